"""The files that make up the data, with ways to add and remove them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QSizePolicy, QWidget

from lsagui.data.studies.folder import mixes_kinds
from lsagui.data.studies.kinds_of_file import differ_in_kind
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.problems import Problem, listed
from lsagui.ui.base.text import literal, tooltip, tr
from lsagui.ui.files.folder_dialog import ask_for_folder, folder_tip, offer_folder
from lsagui.ui.files.join_dialog import ask_join_or_stack, offer_joins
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
        self._workspace = workspace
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
        if not (dataset := workspace.dataset):
            return
        identity = recognition_of(dataset).identity if dataset.design.study else None
        self.study.setText(identity.title if identity else "")
        self._add_line(None, "")
        for index, merge in enumerate(data.merge):
            how = tr("linked on {}, weight {}") if merge.link else tr("joined on {}")
            self._add_line(index, how.format(listed(merge.on), merge.link))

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
        data = data.edited(merge=merges, read=data.read | (added.read if added else {}))
        change_files(self._workspace, text, data)

    def _ask_to_join(self) -> None:
        self._ask(tr("Join a file"), (), lambda added: offer_joins(self, self._workspace, [added]))

    def _ask_to_stack(self, index: int | None) -> None:
        workspace, group = self._workspace, self._group(index)

        def compare(added: Data) -> None:
            data = workspace.document.data

            def differ(monitor: Monitor) -> bool:
                own = workspace.loader.stacked(group[:1], data, monitor)
                new = workspace.loader.files(added, monitor)
                return all(differ_in_kind(own, each, monitor) for each in new)

            workspace.reading.start(differ, partial(add, added), workspace.problem.emit)

        def add(added: Data, differs: bool) -> None:
            how = ask_join_or_stack(self, group, added.files) if differs else "stack"
            if how == "join":
                offer_joins(self, workspace, [added])
            elif how == "stack":
                stack(added)

        def stack(added: Data) -> None:
            # Joins may have been removed while the files were being read.
            for place in (None, *range(len(workspace.document.data.merge))):
                if set(group) & set(self._group(place)):
                    self._set_group(tr("Add files"), place, self._group(place) + added.files, added)
                    return
            text = tr("The files that these were to be added to have been removed.")
            workspace.problem.emit(Problem(text, tr("Join the new ones instead.")))

        self._ask(tr("Add files to stack"), group, compare)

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
