"""Calls a reader in a child process.

pyreadstat holds the interpreter lock for a whole read, and a damaged file can crash it. In a
child, neither stops the window, and Cancel is a kill. Columns come back one at a time, so that no
single message holds the lock for long.
"""

import atexit
import os
import pickle
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from lsagui.data.children import start_child
from lsagui.monitor import Monitor

PARENT_VARIABLE = "LSAGUI_READER_PARENT"
_LAST_MESSAGES = ("done", "problem", "crash")


class ReaderCrashed(Exception):
    """The reading process ended without an answer."""


class _Child:
    def __init__(self) -> None:
        parent = {PARENT_VARIABLE: str(os.getpid())}
        self.process = start_child("lsagui.data.readers.server", "--reader", **parent)
        _running.add(self)

    def ask(self, request: object, take: Callable[[Any], None], monitor: Monitor) -> Any:
        """The problem that the reader met, if any."""
        messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        thread = threading.Thread(target=self._exchange, args=(request, messages), daemon=True)
        thread.start()
        try:
            while True:
                monitor.check()
                try:
                    kind, content = messages.get(timeout=0.05)
                except queue.Empty:
                    continue
                if kind == "progress":
                    monitor.total = 100
                    monitor.advance(round(100 * content) - monitor.done)
                elif kind == "part":
                    take(content)
                elif kind == "crash":
                    raise ReaderCrashed
                else:
                    return content
        except BaseException:
            self.process.kill()
            raise
        finally:
            thread.join()

    def stop(self) -> None:
        _running.discard(self)
        self.process.kill()
        with suppress(OSError), self.process:
            pass

    def _exchange(self, request: object, messages: queue.SimpleQueue[tuple[str, Any]]) -> None:
        assert self.process.stdin
        assert self.process.stdout
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            kind = ""
            while kind not in _LAST_MESSAGES:
                kind, content = pickle.load(self.process.stdout)
                messages.put((kind, content))
        except Exception:
            # Whatever broke the exchange, the caller must not be left waiting.
            messages.put(("crash", None))


_running: set[_Child] = set()
# Starting a child takes longer than most reads, so one that has answered waits for the next.
_idle: list[_Child] = []


def ask_reader(request: object, take: Callable[[Any], None], monitor: Monitor) -> None:
    """`take` receives each part of the answer. A problem of the reader's is raised here."""
    child = _available_child()
    try:
        problem = child.ask(request, take, monitor)
    except BaseException:
        child.stop()
        raise
    _idle.append(child)
    if problem:
        raise problem


def _available_child() -> _Child:
    with suppress(IndexError):
        while (child := _idle.pop()).process.poll() is not None:
            child.stop()
        return child
    return _Child()


@atexit.register
def stop_readers() -> None:
    _idle.clear()
    for child in list(_running):
        child.stop()
