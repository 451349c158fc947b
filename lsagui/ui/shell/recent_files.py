"""The files that were opened or saved last."""

import json
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from lsagui.ui.base.user_settings import settings

_MOST = 10


class RecentFiles(QObject):
    """Whether a file is still there is not asked: a disk on the network can take long to say."""

    changed = Signal()

    @property
    def paths(self) -> list[Path]:
        """The latest first."""
        try:
            return [Path(each) for each in json.loads(str(settings().value("recent", "[]")))]
        except (ValueError, TypeError):
            return []

    def add(self, path: Path) -> None:
        self._store([*dict.fromkeys([path.resolve(), *self.paths])][:_MOST])

    def clear(self) -> None:
        self._store([])

    def _store(self, paths: list[Path]) -> None:
        settings().setValue("recent", json.dumps([str(path) for path in paths]))
        self.changed.emit()
