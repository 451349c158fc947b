"""Calls a reader in a child process.

pyreadstat holds the interpreter lock for a whole read, and a damaged file can crash it. In a
child, neither stops the window, and Cancel is a kill.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import lsagui
from lsagui.monitor import Monitor


class ReaderError(Exception):
    """The reader refused the file, or crashed on it."""


class _Child:
    def __init__(self) -> None:
        search = [str(Path(lsagui.__file__).parent.parent), os.environ.get("PYTHONPATH", "")]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lsagui.data.readers.server"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, search))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: tuple[str, tuple[Any, ...]], monitor: Monitor) -> tuple[bool, Any]:
        answers: queue.SimpleQueue[tuple[bool, Any]] = queue.SimpleQueue()
        thread = threading.Thread(target=lambda: answers.put(self._exchange(request)), daemon=True)
        thread.start()
        try:
            while True:
                with suppress(queue.Empty):
                    return answers.get(timeout=0.05)
                monitor.check()
        except BaseException:
            self._process.kill()
            raise
        finally:
            thread.join()

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass

    def _exchange(self, request: tuple[str, tuple[Any, ...]]) -> tuple[bool, Any]:
        assert self._process.stdin
        assert self._process.stdout
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self._process.kill()
            self._process.wait()
            return False, "the reader crashed"


# Starting a child takes longer than most reads, so one that has answered waits for the next.
_idle: list[_Child] = []


def call_reader(function: str, *arguments: Any, monitor: Monitor) -> Any:
    try:
        child = _idle.pop()
    except IndexError:
        child = _Child()
    if not child.alive:
        child.stop()
        child = _Child()
    try:
        succeeded, answer = child.ask((function, arguments), monitor)
    except BaseException:
        child.stop()
        raise
    _idle.append(child)
    if not succeeded:
        raise ReaderError(answer)
    return answer


@atexit.register
def stop_readers() -> None:
    while _idle:
        _idle.pop().stop()
