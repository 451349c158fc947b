"""Why a part of the design is as it is, and what the data's values say about it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from lsagui.data.studies.checks import DesignCheck
from lsagui.data.studies.overrides import PARTS, is_as_proposed
from lsagui.data.table import DataTable
from lsagui.spec.design import Design
from lsagui.spec.problems import Note
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import button, clear, column, label, row
from lsagui.ui.widgets.notes import note_frame
from lsagui.ui.work.first_steps import change_design, recognition_of
from lsagui.ui.work.workspace import Workspace


class Reasons(QWidget):
    """The study's reasons for `parts` of the design, or a way back where they were changed."""

    def __init__(self, workspace: Workspace, name: str, *parts: str) -> None:
        super().__init__()
        self._workspace, self._name, self._parts = workspace, name, parts
        self.notes: list[Note] = []
        self._layout = column(spacing=4)
        self.setLayout(self._layout)
        workspace.dataset_changed.connect(self._refresh)

    def _refresh(self) -> None:
        clear(self._layout)
        if not (dataset := self._workspace.dataset):
            return
        design, recognition = dataset.design, recognition_of(dataset)
        kept = [part for part in self._parts if is_as_proposed(design, recognition.design, part)]
        self.notes = [note for part in kept for note in recognition.reasons.get(part, ())]
        for note in self.notes:
            is_plain = note.severity == "info"
            self._layout.addWidget(label(note.text, "note", True) if is_plain else note_frame(note))
        if design.study and not recognition.question and len(kept) < len(self._parts):
            restore = button(tr("Restore"), self._restore, "link", tip=tr("Use the study's own"))
            restore.setAccessibleName(tr("Restore the {}").format(self._name))
            changed = label(tr("Changed from the study's own {}.").format(self._name), "note")
            self._layout.addLayout(row(changed, restore, None))
        self.setVisible(self._layout.count() > 0)

    def _restore(self) -> None:
        dataset = self._workspace.dataset
        assert dataset
        proposal = recognition_of(dataset).design
        own = {key: getattr(proposal, key) for part in self._parts for key in PARTS[part]}
        change_design(self._workspace, tr("Restore the design"), dataset.design.edited(**own))


class CheckNote(QWidget):
    """The result of a check, made in the background. With a `remedy`, it is a warning.

    A remedy is a button's text and tooltip, and the change that it makes to the design.
    """

    def __init__(
        self,
        workspace: Workspace,
        make_check: Callable[[DataTable, Design], DesignCheck | None],
        remedy: tuple[str, str, Callable[[Design], Design]] | None = None,
    ) -> None:
        super().__init__()
        self._workspace, self._make_check, self._remedy = workspace, make_check, remedy
        self._checking, self.text = Runner(workspace), ""
        self._layout = column()
        self.setLayout(self._layout)
        workspace.dataset_changed.connect(self._refresh)

    def _refresh(self) -> None:
        self._checking.cancel()
        self._show("")
        dataset = self._workspace.dataset
        if dataset and (check := self._make_check(dataset, dataset.design)):
            # A column that cannot be read is reported where an analysis uses it.
            self._checking.start(partial(check.text, dataset), self._show, lambda problem: None)

    def _show(self, text: str) -> None:
        clear(self._layout)
        self.text = text
        if text and self._remedy:
            title, tip, change = self._remedy
            workspace = self._workspace
            act = button(
                title, lambda: change_design(workspace, title, change(workspace.design)), tip=tip
            )
            self._layout.addWidget(note_frame(Note(text, "warning"), act))
        elif text:
            self._layout.addWidget(note_frame(Note(text)))
        self.setVisible(bool(text))
