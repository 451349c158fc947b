"""The dialogs that change the data: settings on the left, and what they would do on the right."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import Any

from pydantic import TypeAdapter, ValidationError
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QHeaderView,
    QLabel,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from lsagui.analyses.usage import dependants
from lsagui.data.preview import Preview, frequencies, preview
from lsagui.data.variable import Variable
from lsagui.monitor import Monitor
from lsagui.report.table import printable
from lsagui.spec.base import same_name
from lsagui.spec.data import Data, NewVariable, Step
from lsagui.spec.problems import Problem, listed
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tooltip, tr
from lsagui.ui.data.code_edit import CodeEdit, Counts, Incomplete, line_edit
from lsagui.ui.widgets.basics import Dialog, FormRow, Item, card, column, form, label, row
from lsagui.ui.widgets.case_grid import bare_table
from lsagui.ui.widgets.notes import NoteList
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.workspace import Workspace

_STEP: TypeAdapter[Step] = TypeAdapter(Step)


class PreviewDialog(Dialog):
    """Subclasses call `lay_out` once, and `refresh` after every change.

    It stays open, with the reason, if the change is refused.
    """

    def __init__(self, parent: QWidget, workspace: Workspace, title: str) -> None:
        super().__init__(parent, title)
        assert workspace.dataset
        self.workspace, self.dataset = workspace, workspace.dataset
        self.previewing, self.listing = Runner(workspace, self), Runner(workspace, self)
        # An earlier change may land while the dialog is open, and this one is then carried over.
        self.document = workspace.document
        self._is_stale = False
        self.table = bare_table(QTableWidget(), tr("Preview"))
        self.table.setShowGrid(False)
        self.table.setStyleSheet("QTableView::item { padding: 0 5px }")
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.table.verticalHeader().hide()
        self.summary, self.notes = label("", wrap=True), NoteList()
        self.previewing.busy_changed.connect(self._catch_up)

    def lay_out(self, explanation: str, *items: Item, wide: bool = False) -> None:
        settings = column(label(explanation, "muted", wrap=True), *items, spacing=10)
        for item in items:
            if isinstance(item, QWidget) and not isinstance(item, QLabel):
                settings.setStretchFactor(item, 1)
        shown = card(label(tr("Preview"), "heading"), self.summary, self.table, margin=10)
        shares = (3, 2) if wide else (1, 1)
        self.set_content(row((settings, shares[0]), (shown, shares[1]), spacing=16), self.notes)
        unit, screen = self.fontMetrics().height(), self.screen().availableSize()
        width, height = (66 if wide else 54) * unit, (31 if wide else 28) * unit
        self.resize(min(width, screen.width() - 40), min(height, screen.height() - 120))
        self.refresh()

    def edited_data(self) -> Data:
        """Raises `Incomplete`, a `Problem` or a `ValidationError`."""
        raise NotImplementedError

    def look(self, data: Data) -> Callable[[Monitor], Preview]:
        """The work of the preview, for a thread."""
        raise NotImplementedError

    def refresh(self) -> None:
        if not self.layout():
            return
        # Starting again at every key would throw away the reading of a large file.
        self._is_stale = self.previewing.busy
        data = self._valid_data()
        self.ok.setEnabled(data is not None)
        if data and not self._is_stale:
            if not self.table.rowCount():
                self.summary.setText(tr("Reading…"))
            self.previewing.start(self.look(data), self._on_preview, self.refuse)

    def apply(self) -> bool:
        if data := self._valid_data():
            edited = self.document.edited(data=data)
            self.workspace.edit_data(self.windowTitle(), edited, self.refuse, self, self.document)
        return False

    def refuse(self, problem: Problem) -> None:
        self._show(Preview((), (), "", (problem.note,)))

    def done(self, result: int) -> None:
        self._is_stale = False
        super().done(result)

    def _valid_data(self) -> Data | None:
        try:
            return self.edited_data()
        except Incomplete as hint:
            self._show(Preview((), (), str(hint)))
        except ValidationError as error:
            reason = error.errors()[0]["msg"].removeprefix("Value error, ")
            self.refuse(Problem(f"{reason[0].upper()}{reason[1:]}.", ""))
        except Problem as problem:
            self.refuse(problem)
        return None

    def _catch_up(self) -> None:
        if self._is_stale and not self.previewing.busy:
            self.refresh()

    def _on_preview(self, shown: Preview) -> None:
        if not self._is_stale:
            self._show(shown)

    def _show(self, shown: Preview) -> None:
        self.summary.setText(printable(shown.summary))
        self.notes.show_notes(shown.notes)
        self.table.setColumnCount(len(shown.columns))
        self.table.setRowCount(len(shown.rows))
        self.table.setHorizontalHeaderLabels([printable(title) for title in shown.columns])
        for place, cells in enumerate(shown.rows):
            for index, text in enumerate(cells):
                item = QTableWidgetItem(printable(text))
                item.setToolTip(tooltip(text))
                self.table.setItem(place, index, item)
        modes = QHeaderView.ResizeMode
        for index, title in enumerate(shown.columns):
            is_tight = title in ("Case", "Cases", "Result") or len(shown.columns) > 5
            self.table.horizontalHeader().setSectionResizeMode(
                index, modes.ResizeToContents if is_tight else modes.Stretch
            )


class StepDialog(PreviewDialog):
    """Edits the step at `place`, or adds one there. `before` is the data that it meets."""

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        title: str,
        place: int,
        is_inserted: bool = False,
    ) -> None:
        super().__init__(parent, workspace, title)
        data, self._place = self.dataset.data, place
        self.old: Any = data.derive[place] if place < len(data.derive) and not is_inserted else None
        self.before = self.dataset.prepared_as(data.edited(derive=data.derive[:place]), Monitor())

    def keys(self) -> dict[str, Any]:
        """Of the step as the controls have it."""
        raise NotImplementedError

    def edited_data(self) -> Data:
        # What is at its default stays out of the analysis file.
        step = _STEP.validate_python(self.keys()).model_dump(exclude_defaults=True)
        document, place = self.document, self._place
        renamed = isinstance(self.old, NewVariable) and not same_name(self.old.name, step["name"])
        if renamed and (users := dependants(document, self.dataset, place)):
            raise Problem(
                tr("{} is used by {}.").format(self.old.name, listed(users)),
                tr("Keep its name, or take it out there first."),
            )
        steps = document.data.derive
        later = steps[place + 1 :] if self.old else steps[place:]
        return document.data.edited(derive=(*steps[:place], step, *later))

    def look(self, data: Data) -> Callable[[Monitor], Preview]:
        return partial(preview, self.before, data.derive[self._place])

    def offered(self) -> list[Variable]:
        return self.before.offered

    def singles(self) -> list[Variable]:
        return [each for each in self.offered() if not each.members]

    def numbers(self) -> list[Variable]:
        return [each for each in self.offered() if not each.is_text]

    def with_counts(self, name: str, then: Callable[[Counts], None]) -> None:
        self.listing.start(partial(frequencies, self.before, name), then, self.refuse)

    def code_edit(self, name: str, tip: str, missing_too: bool = True) -> CodeEdit:
        edit = CodeEdit(name, tip, self.with_counts, missing_too)
        edit.text.textChanged.connect(self.refresh)
        return edit


class VariableDialog(StepDialog):
    """A step that makes a variable from the one in `source`.

    Subclasses make their controls, fill them from `old`, and end with `begin`.
    """

    ending = ""

    def __init__(
        self, parent: QWidget, workspace: Workspace, title: str, place: int, text_too: bool = False
    ) -> None:
        super().__init__(parent, workspace, title, place)
        offer = self.offered if text_too else self.numbers
        self.source = VariablePicker(
            tr("Variable"), offer, tr("What to start from"), optional=False
        )
        self.name = line_edit(tr("New name"), tr("The name of the new variable"))
        self.label = line_edit(tr("Label"), tr("What tables call it"), tr("Optional"))
        self._suggested = ""
        if self.old:
            self.name.setText(self.old.name)
            self.label.setText(self.old.label)
        self.source.chosen.connect(self._on_source)
        for edit in (self.name, self.label):
            edit.textChanged.connect(self.refresh)

    @property
    def variable(self) -> Variable:
        if not self.source.name:
            raise Incomplete(tr("Choose a variable."))
        return self.before.variable(self.source.name)

    def begin(
        self,
        name: str | None,
        explanation: str,
        fields: Sequence[FormRow],
        *below: Item,
        wide: bool = False,
    ) -> None:
        """`name` is the variable that is highlighted in the window."""
        found = self.before.find(self.old.of if self.old else name or "")
        if found and (self.old or self.suits(found)):
            self.source.show_names([found.name])
            self.follow(found)
            if not self.old:
                self._on_source()
        rows = form(self.source, self.name, self.label, *fields)
        self.lay_out(explanation, rows, *(below or [None]), wide=wide)

    def suits(self, variable: Variable) -> bool:
        return not variable.is_text

    def follow(self, variable: Variable) -> None:
        """Adapts the controls to the variable, and keeps what they hold."""

    def suggest(self, variable: Variable) -> None:
        """Fills the controls for a variable that has just been chosen."""

    def named(self, op: str, **keys: Any) -> dict[str, Any]:
        if not (name := self.name.text().strip()):
            raise Incomplete(tr("Give the new variable a name."))
        return {"name": name, "label": self.label.text().strip(), "op": op, **keys}

    def _on_source(self) -> None:
        if self.name.text() in ("", self._suggested):
            stem = f"{self.variable.name}_{self.ending}"
            names = (stem + (str(number) if number > 1 else "") for number in count(1))
            self._suggested = next(each for each in names if not self.dataset.find(each))
            self.name.setText(self._suggested)
        self.follow(self.variable)
        self.suggest(self.variable)
        self.refresh()
