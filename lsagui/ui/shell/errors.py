"""An unexpected error goes to the log and to one dialog. The work stays open."""

import faulthandler
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QWidget

from lsagui.locations import user_folder
from lsagui.ui.base.text import tr
from lsagui.ui.base.theme import theme
from lsagui.ui.shell.about import Notice, copy_text_button, fixed_text, versions
from lsagui.ui.widgets.basics import label

_MOST_BYTES = 1_000_000
_QUIET_SECONDS = 2


def details(error: BaseException) -> str:
    """The versions, and the kind and place in the code of the error and of those that led to it.

    Messages are left out, since they can quote the data, and so are the user's folders.
    """
    chain: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and link not in chain:
        chain.append(link)
        link = link.__cause__ or link.__context__
    return f"{versions()}\n" + "\nwhile handling ".join(map(_describe, chain))


def _describe(error: BaseException) -> str:
    lines = [type(error).__name__]
    if isinstance(error, ImportError) and error.name:
        lines[0] += f" of {error.name}"
    elif isinstance(error, OSError) and isinstance(error.errno, int):
        lines[0] += f" {error.errno}"
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))[-40:]):
        lines.append(f"  {frame.f_globals.get('__name__')}:{line} in {frame.f_code.co_qualname}")
    return "\n".join(lines)


def log_path() -> Path:
    return user_folder("log") / "lsagui.log"


def _open_log() -> TextIO | None:
    path = log_path()
    with suppress(OSError):
        if path.stat().st_size > _MOST_BYTES:
            path.replace(path.with_suffix(".old.log"))
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("a", encoding="utf-8")
    return None


def _record(log: TextIO | None, text: str) -> None:
    if log:
        with suppress(OSError):
            print(time.strftime("%Y-%m-%d %H:%M:%S"), text, file=log, flush=True)


def log_failed_start(error: Exception) -> None:
    """For an error that leaves no window to tell of it."""
    if log := _open_log():
        with suppress(OSError), log:
            _record(log, details(error))


class ErrorDialog(Notice):
    def __init__(self, window: QWidget, text: str, logged: bool) -> None:
        super().__init__(window, tr("Unexpected error"))
        advice = tr(
            "Your work is still open. Save it, and try the last step again. If the error comes "
            "back, send the details to your instructor or to the developers. They hold none of "
            "your data."
        )
        copy = copy_text_button(tr("Copy details"), text)
        self.buttons.addButton(copy, QDialogButtonBox.ButtonRole.ActionRole)
        place = label(tr("They are also in {}").format(log_path()), "note", wrap=True)
        self.set_content(
            label(tr("Something went wrong in lsagui"), "heading"),
            label(advice, wrap=True),
            fixed_text(tr("Details"), text),
            place,
        )
        place.setVisible(logged)
        self.resize(round(620 * theme().scale), round(340 * theme().scale))


class ErrorReporter(QObject):
    """`report` may be called from any thread."""

    _happened = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window, self._log = window, _open_log()
        self._last, self._showing, self._quiet_until = "", False, 0.0
        # Queued, because no dialog may open in the middle of drawing, or in another thread.
        self._happened.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def install(self) -> None:
        sys.excepthook = self._hook
        threading.excepthook = lambda raised: self._hook(*raised[:3])
        if self._log:
            # A crash inside a C library leaves at least the place in the code.
            faulthandler.enable(self._log)

    def report(self, error: BaseException) -> None:
        text = details(error)
        # An error in drawing comes again with every frame.
        is_echo = text == self._last and (self._showing or time.monotonic() < self._quiet_until)
        self._last = text
        if not is_echo:
            _record(self._log, text)
            self._happened.emit(text)

    def _hook(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._window.close()
        elif isinstance(error, Exception):
            self.report(error)

    def _show(self, text: str) -> None:
        if not self._showing:
            self._showing = True
            parent = QApplication.activeModalWidget() or self._window
            dialog = ErrorDialog(parent, text, self._log is not None)
            dialog.destroyed.connect(self._on_closed)
            dialog.open()

    def _on_closed(self) -> None:
        self._showing, self._quiet_until = False, time.monotonic() + _QUIET_SECONDS
