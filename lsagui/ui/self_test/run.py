"""Runs the checks in a folder of their own, so that the user's settings and work stay untouched."""

import os
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication

from lsagui.data.readers.process import stop_readers
from lsagui.locations import user_folder
from lsagui.streams import Output
from lsagui.ui.base.theme import theme
from lsagui.ui.self_test import computing, parts
from lsagui.ui.self_test.expect import Failed, expect
from lsagui.ui.self_test.session import Session
from lsagui.ui.shell.about import versions
from lsagui.ui.shell.application import collect_garbage_here

Check = Callable[[], str]
_NETWORK = ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname")


def self_test() -> int:
    """Prints a line for each check, and keeps them beside the log, as there may be no console."""
    record = user_folder("log") / "self-test.txt"
    lines = []

    def say(line: str) -> None:
        lines.append(line)
        print(line, file=Output(sys.stdout))

    raised: list[BaseException] = []
    sys.excepthook = lambda _kind, error, _trace: raised.append(error)
    say(versions())
    # Users' folders have spaces and letters of any alphabet.
    with tempfile.TemporaryDirectory(prefix="lsagui тест ", ignore_cleanup_errors=True) as scratch:
        os.environ["LSAGUI_HOME"] = scratch
        try:
            passed = [attempt(*each, raised, say) for each in _checks(Path(scratch), raised)]
        finally:
            sys.excepthook = sys.__excepthook__
            stop_readers()
    say(f"self-test: {sum(passed)} passed, {passed.count(False)} failed")
    with suppress(OSError):
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return int(not all(passed))


def attempt(
    name: str, check: Check, raised: list[BaseException], say: Callable[[str], None]
) -> bool:
    """An error that turns up in `raised` meanwhile fails the check too."""
    try:
        outcome = check()
    except Exception as error:
        raised.append(error)
    if not raised:
        say(f"ok      {name}: {outcome}")
        return True
    first = raised[0]
    reason = first if isinstance(first, Failed) else "".join(traceback.format_exception(first))
    say(f"FAILED  {name}: {reason}")
    raised.clear()
    return False


def _checks(folder: Path, raised: list[BaseException]) -> Iterator[tuple[str, Check]]:
    attempts: set[str] = set()
    sys.addaudithook(lambda event, _: attempts.add(event) if event in _NETWORK else None)

    def check_network() -> str:
        expect(not attempts, f"it was used: {', '.join(attempts)}")
        return "not used"

    application = QApplication(sys.argv[:1])
    theme().apply("light")
    collect_garbage_here(application)
    session = Session(folder, raised)
    yield from session.checks.items()
    session.close()
    yield "Data files", partial(computing.check_data_files, folder)
    yield "Estimators", partial(computing.check_estimators, folder)
    yield "Fonts", parts.check_fonts
    yield "Resources", parts.check_resources
    yield "Modules", parts.check_modules
    yield "Network", check_network
