"""Starts the program."""

import gc
import sys
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QApplication

from lsagui import __version__
from lsagui.project.examples import resolve
from lsagui.ui.base.theme import theme
from lsagui.ui.base.user_settings import settings
from lsagui.ui.shell.commands import restore_presentation
from lsagui.ui.shell.errors import ErrorReporter
from lsagui.ui.shell.main_window import MainWindow
from lsagui.ui.shell.translation import translate


def start(files: Sequence[Path]) -> int:
    application = QApplication(sys.argv[:1])
    application.setApplicationName("lsagui")
    application.setApplicationVersion(__version__)
    translate(application)
    theme().apply(str(settings().value("theme", "system")))
    collect_garbage_here(application)
    window = MainWindow()
    restore_presentation()
    ErrorReporter(window).install()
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
            gc.collect(2 if due[2] else 1 if due[1] else 0)

    timer = QTimer(owner, interval=1000)
    timer.timeout.connect(collect)
    timer.start()
