"""The files that make up the data, with ways to add and remove them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QSizePolicy, QWidget

from lsagui.data.studies.folder import mixes_kinds
from lsagui.spec.data import Data
from lsagui.spec.problems import listed
from lsagui.ui.base.text import literal, tooltip, tr
from lsagui.ui.files.folder_dialog import ask_for_folder, folder_tip, offer_folder
from lsagui.ui.files.join_dialog import JoinDialog
from lsagui.ui.files.opening import data_filter, data_of, settle
from lsagui.ui.widgets.basics import (
    add_action,
    below,
    button,
    clear,
    column,
    icon_button,
    label,
    popup_menu,
    row,
)
from lsagui.ui.widgets.file_dialogs import ask_to_open
from lsagui.ui.work.first_steps import change_files, recognition_of
from lsagui.ui.work.workspace import Workspace


class FilesPanel(QWidget):
    """A group of stacked files is known by its place among the joins, or by None for the cases."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._begun = workspace, workspace.begun
        self._files = column(spacing=0)
        self.study = label("", "muted")
        self.join = button(
            tr("Join a file…"),
            self._ask_to_join,
            "link",
            "plus",
            tr("Add the variables of a school, home, link or teacher file to each case, by key"),
        )
        self.stack = button(
            tr("Add cases…"),
            partial(self._ask_to_stack, None),
            "link",
            "plus",
            tr("Put the cases of another file, such as another country's, below these"),
        )
        self.folder = button(
            tr("Merge from a folder of IEA files…"),
            lambda: ask_for_folder(self, workspace),
            "link",
            "plus",
            folder_tip(),
        )
        adders = column(row(self.join, self.stack, None), row(self.folder, None), spacing=0)
        heading = row(label(tr("Files"), "heading"), None, self.study)
        self.setLayout(column(heading, self._files, adders, spacing=4))
        workspace.dataset_changed.connect(self._refresh)

    def _refresh(self) -> None:
        clear(self._files)
        self.study.clear()
        workspace, data = self._workspace, self._workspace.document.data
        is_new, self._begun = self._begun != workspace.begun, workspace.begun
        if not (dataset := workspace.dataset):
            return
        identity = recognition_of(dataset).identity if dataset.design.study else None
        self.study.setText(identity.title if identity else "")
        self._add_line(None, "")
        for index, merge in enumerate(data.merge):
            how = tr("linked on {}, weight {}") if merge.link else tr("joined on {}")
            self._add_line(index, how.format(listed(merge.on), merge.link))
        if is_new and not workspace.path and mixes_kinds(data.files):
            folder = Path(data.files[0]).parent
            offer_folder(self, workspace, folder, data.files, on_begun=lambda: None)

    def _group(self, index: int | None) -> tuple[str, ...]:
        data = self._workspace.document.data
        return data.files if index is None else data.merge[index].files

    def _add_line(self, index: int | None, how: str) -> None:
        files = self._group(index)
        title = listed((Path(each).name for each in files), most=2)
        name = label(title, wrap=True)
        name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        name.setToolTip(tooltip("\n".join(files)))
        more = icon_button(
            "more", tr("Change {}").format(title), lambda: self._show_menu(index, more)
        )
        texts = column(name, spacing=0)
        if how:
            texts.addWidget(label(how, "note", wrap=True))
        self._files.addLayout(row((texts, 1), more))

    def _show_menu(self, index: int | None, anchor: QWidget) -> None:
        menu, files = popup_menu(self), self._group(index)
        menu.setStyleSheet("menu-scrollable: 1")
        add_action(menu, tr("Add more files of this kind…"), partial(self._ask_to_stack, index))
        remove = partial(self._set_group, tr("Remove file"), index)
        if index is not None:
            add_action(menu, tr("Remove this join"), partial(remove, ()))
        for path in files:
            if kept := tuple(each for each in files if each != path):
                text = literal(tr("Remove {}").format(Path(path).name))
                add_action(menu, text, partial(remove, kept))
        menu.popup(below(anchor))

    def _set_group(
        self, text: str, index: int | None, files: tuple[str, ...], added: Data | None = None
    ) -> None:
        data = self._workspace.document.data
        merges = list(data.merge)
        if index is None:
            data = data.edited(files=files)
        elif files:
            merges[index] = merges[index].edited(files=files)
        else:
            del merges[index]
        read = data.read | (added.read if added else {})
        data = data.edited(merge=merges)
        data = data.edited(read={path: each for path, each in read.items() if path in data.paths})
        change_files(self._workspace, text, data)

    def _ask_to_join(self) -> None:
        workspace = self._workspace

        def show(added: Data) -> None:
            workspace.reading.start(
                partial(workspace.loader.stacked, added.files, added),
                lambda table: JoinDialog(self, workspace, added, table).open(),
                workspace.problem.emit,
            )

        self._ask(tr("Join a file"), (), show)

    def _ask_to_stack(self, index: int | None) -> None:
        def stack(added: Data) -> None:
            self._set_group(tr("Add files"), index, self._group(index) + added.files, added)

        self._ask(tr("Add files to stack"), self._group(index), stack)

    def _ask(self, title: str, beside: tuple[str, ...], then: Callable[[Data], None]) -> None:
        """IEA files of several kinds cannot be stacked, and go to the dialog for a folder."""
        if not (paths := ask_to_open(self, title, [data_filter()])):
            return
        added, workspace = data_of(paths), self._workspace
        if mixes_kinds((*beside, *added.files)):
            ticked = (*workspace.document.data.paths, *added.files)
            offer_folder(self, workspace, paths[0].parent, ticked)
        else:
            settle(self, workspace, added, then)
