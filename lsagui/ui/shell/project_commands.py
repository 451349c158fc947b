"""The File menu's entries for projects, and the recent files."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from lsagui.ui.base.text import literal, tooltip, tr
from lsagui.ui.shell.recent_files import RecentFiles

if TYPE_CHECKING:
    from lsagui.ui.shell.commands import Commands
    from lsagui.ui.shell.main_window import MainWindow


class ProjectCommands(QObject):
    def __init__(self, window: "MainWindow", commands: "Commands") -> None:
        super().__init__(window)
        self._window, self._add = window, commands.add
        self.recent = RecentFiles(self)
        self.recent_menu = QMenu(tr("Open &recent"), commands.menus["file"])
        self.recent_menu.setToolTipsVisible(True)
        window.saving.saved.connect(self.recent.add)
        window.saving.opened.connect(self._on_opened)
        window.opening.data_opened.connect(self._on_data_opened)
        self.recent.changed.connect(self._list_recent)
        self._list_recent()

    def add_data_commands(self, menu: QMenu) -> None:
        workspace, saving, add = self._window.workspace, self._window.saving, self._add
        self._copy = add(menu, tr("Save a copy with the &variables in use…"), saving.save_copy)
        self._with_data = add(
            menu,
            tr("Include the &data in the project"),
            lambda: workspace.include_data(self._with_data.isChecked()),
        )
        self._with_data.setCheckable(True)
        add(menu, tr("&Locate data files…"), saving.restoring.locate, needs_data=True)
        workspace.modified.connect(self._refresh)
        self._refresh()

    def _on_opened(self) -> None:
        if path := self._window.workspace.path:
            self.recent.add(path)

    def _on_data_opened(self) -> None:
        """One of several stacked files would not bring the same data back."""
        paths = self._window.workspace.document.data.paths
        if len(paths) == 1:
            self.recent.add(Path(paths[0]))

    def _open(self, path: Path) -> None:
        self._window.opening.open([path])

    def _list_recent(self) -> None:
        paths, menu, add = self.recent.paths, self.recent_menu, self._add
        for action in menu.actions():
            # One of them may be the action that is being carried out.
            menu.removeAction(action)
            action.deleteLater()
        names = [path.name for path in paths]
        for path in paths:
            text = path.name if names.count(path.name) == 1 else f"{path.name} ({path.parent})"
            add(menu, literal(text), partial(self._open, path)).setToolTip(tooltip(str(path)))
        menu.addSeparator()
        add(menu, tr("Clear this list"), self.recent.clear)
        menu.menuAction().setEnabled(bool(paths))
        self._window.start_page.show_recent(paths, self._open)

    def _refresh(self) -> None:
        workspace = self._window.workspace
        self._with_data.setChecked(workspace.with_data)
        for action in (self._copy, self._with_data):
            action.setEnabled(workspace.dataset is not None)
