"""On macOS, a file opened in the Finder arrives as an event and not on the command line."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent


class FileEvents(QObject):
    """Files that were chosen together come one by one, and are opened together."""

    def __init__(self, parent: QObject, open_files: Callable[[Sequence[Path]], None]) -> None:
        super().__init__(parent)
        self._open_files = open_files
        self._paths: list[Path] = []
        self._pause = QTimer(self, singleShot=True, interval=50)
        self._pause.timeout.connect(self._open)
        if application := QCoreApplication.instance():
            application.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent) or not event.file():
            return False
        self._paths.append(Path(event.file()))
        self._pause.start()
        return True

    def _open(self) -> None:
        paths, self._paths = self._paths, []
        self._open_files(list(dict.fromkeys(paths)))
