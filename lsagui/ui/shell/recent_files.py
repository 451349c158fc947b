"""The menu of the files that were opened or saved last, which the start page lists too."""

import json
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from lsagui.ui.base.text import literal, tooltip, tr
from lsagui.ui.base.user_settings import settings
from lsagui.ui.step_window import StepWindow

_MOST = 10


class RecentMenu(QMenu):
    """Whether a file is still there is not asked: a disk on the network can take long to say."""

    def __init__(self, parent: QMenu, window: StepWindow) -> None:
        super().__init__(tr("Open &recent"), parent, toolTipsVisible=True)
        self._window = window
        window.saving.saved.connect(self._add)
        window.saving.opened.connect(lambda: self._add(window.workspace.path))
        window.opening.data_opened.connect(self._on_data_opened)
        self._list()

    def _on_data_opened(self) -> None:
        """One of several stacked files would not bring the same data back."""
        paths = self._window.workspace.document.data.paths
        if len(paths) == 1:
            self._add(Path(paths[0]))

    def _add(self, path: Path | None) -> None:
        if path:
            self._store([*dict.fromkeys([path.resolve(), *_stored()])][:_MOST])

    def _store(self, paths: list[Path]) -> None:
        settings().setValue("recent", json.dumps([str(path) for path in paths]))
        self._list()

    def _open(self, path: Path) -> None:
        self._window.opening.open([path])

    def _list(self) -> None:
        for action in self.actions():
            # One of them may be the action that is being carried out.
            self.removeAction(action)
            action.deleteLater()
        paths = _stored()
        names = [path.name for path in paths]
        for path in paths:
            text = path.name if names.count(path.name) == 1 else f"{path.name} ({path.parent})"
            self.addAction(literal(text), partial(self._open, path)).setToolTip(tooltip(str(path)))
        self.addSeparator()
        self.addAction(tr("Clear this list"), partial(self._store, []))
        self.menuAction().setEnabled(bool(paths))
        self._window.start_page.show_recent(paths, self._open)


def _stored() -> list[Path]:
    """The latest first."""
    try:
        return [Path(each) for each in json.loads(str(settings().value("recent", "[]")))]
    except (ValueError, TypeError):
        return []
