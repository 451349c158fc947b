"""Starts the program."""

import gc
import logging
import logging.handlers
import platform
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from lsagui import __version__
from lsagui.locations import user_folder
from lsagui.project.examples import resolve
from lsagui.ui.commands import restore_presentation
from lsagui.ui.main_window import MainWindow
from lsagui.ui.text import tr
from lsagui.ui.theme import theme
from lsagui.ui.translation import translate
from lsagui.ui.widgets.file_dialogs import settings


def start(files: Sequence[Path]) -> int:
    application = QApplication(sys.argv[:1])
    application.setApplicationName("lsagui")
    application.setApplicationVersion(__version__)
    translate(application)
    theme().apply(str(settings().value("theme", "system")))
    collect_garbage_here(application)
    window = MainWindow()
    restore_presentation()
    sys.excepthook = _ErrorReporter(window)
    window.show()
    QTimer.singleShot(0, window, lambda: window.opening.open([resolve(path) for path in files]))
    return application.exec()


def collect_garbage_here(owner: QObject) -> None:
    """Python's collector would otherwise run in any thread, and a widget freed there crashes Qt."""
    gc.disable()
    gc.freeze()

    def collect() -> None:
        due = [
            count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)
        ]
        if due[0]:
            gc.collect(2 if due[2] else int(due[1]))

    timer = QTimer(owner, interval=1000)
    timer.timeout.connect(collect)
    timer.start()


class _ErrorReporter:
    """Logs an unexpected error and shows one dialog. The work stays open."""

    def __init__(self, window: MainWindow) -> None:
        self._window, self._showing = window, False
        self._log = logging.getLogger("lsagui")
        with suppress(OSError):
            user_folder("log").mkdir(parents=True, exist_ok=True)
            file = user_folder("log") / "lsagui.log"
            self._log.addHandler(
                logging.handlers.RotatingFileHandler(file, "a", 1_000_000, 1, "utf-8", delay=True)
            )

    def __call__(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        # The error's own message is left out, since it can quote values from the data.
        details = f"lsagui {__version__} on {platform.platform()}\n{kind.__name__}\n"
        details += "".join(traceback.format_tb(trace))
        self._log.error(details)
        if self._showing:
            return
        self._showing = True
        box = QMessageBox(
            QMessageBox.Icon.Warning, "lsagui", tr("Something went wrong."), parent=self._window
        )
        box.setInformativeText(tr("Your work is still open. Save it, and try the last step again."))
        box.addButton(QMessageBox.StandardButton.Close)
        copy = box.addButton(tr("Copy details"), QMessageBox.ButtonRole.ActionRole)
        copy.clicked.connect(lambda: QApplication.clipboard().setText(details))
        box.exec()
        box.deleteLater()
        self._showing = False
