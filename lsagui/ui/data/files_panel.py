"""The files that make up the data, with ways to add and remove them."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QSizePolicy, QWidget

from lsagui.spec.problems import listed
from lsagui.ui.data.join_dialog import JoinDialog
from lsagui.ui.opening import data_filter, data_of
from lsagui.ui.text import tooltip, tr
from lsagui.ui.widgets.basics import button, clear, column, icon_button, label, row
from lsagui.ui.widgets.file_dialogs import ask_to_open
from lsagui.ui.workspace import Workspace


class FilesPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._files = column(spacing=0)
        self.join = button(
            tr("Add a school or class file…"),
            self._ask_to_join,
            "link",
            "plus",
            tr("Join the variables of another file to each case, by a key such as the school id"),
        )
        self.stack = button(
            tr("Add more cases…"),
            self._ask_to_stack,
            "link",
            "plus",
            tr("Put the cases of another file, such as another country's, below these"),
        )
        adders = column(row(self.join, None), row(self.stack, None), spacing=0)
        self.setLayout(column(label(tr("Files"), "heading"), self._files, adders, spacing=4))
        workspace.dataset_changed.connect(self._refresh)

    def _refresh(self) -> None:
        clear(self._files)
        data = self._workspace.document.data
        self._add_line(data.files, "", None)
        for index, merge in enumerate(data.merge):
            self._add_line(merge.files, tr("joined on {}").format(listed(merge.on)), index)

    def _add_line(self, files: tuple[str, ...], how: str, merge: int | None) -> None:
        name = label(listed((Path(each).name for each in files), most=2), wrap=True)
        name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        name.setToolTip(tooltip("\n".join(files)))
        line = row(
            column(name, *[label(how, "note", wrap=True) for _ in range(bool(how))], spacing=0)
        )
        line.setContentsMargins(0, 2, 0, 2)
        if merge is not None:
            line.addWidget(
                icon_button("close", tr("Remove this file"), partial(self._remove, merge))
            )
        self._files.addLayout(line)

    def _remove(self, index: int) -> None:
        document = self._workspace.document
        kept = tuple(each for place, each in enumerate(document.data.merge) if place != index)
        data = document.data.edited(merge=kept)
        self._workspace.edit_data(tr("Remove file"), document.edited(data=data))

    def _ask_to_join(self) -> None:
        workspace = self._workspace
        if paths := ask_to_open(self, tr("Add a school or class file"), [data_filter()]):
            added = data_of(paths)
            workspace.reading.start(
                partial(workspace.shelf.stacked, added.files, added),
                lambda table: JoinDialog(self, workspace, added, table).open(),
                workspace.problem.emit,
            )

    def _ask_to_stack(self) -> None:
        if paths := ask_to_open(self, tr("Add more cases"), [data_filter()]):
            document, added = self._workspace.document, data_of(paths)
            data = document.data.edited(
                files=document.data.files + added.files, read=document.data.read | added.read
            )
            self._workspace.edit_data(tr("Add cases"), document.edited(data=data))
