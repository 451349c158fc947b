"""A variable's label, type, missing codes and value labels."""

from collections.abc import Iterator, Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from lsagui.data.spelling import amounts, any_number
from lsagui.data.steps.declare import holds_text
from lsagui.data.variable import Variable
from lsagui.spec.base import code_text
from lsagui.spec.data import Declare
from lsagui.ui.base.text import tr
from lsagui.ui.data.code_edit import Counts, Incomplete, line_edit
from lsagui.ui.data.preview_dialog import StepDialog
from lsagui.ui.widgets.basics import Choice, describe, form
from lsagui.ui.widgets.variable_list import missing_codes
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.workspace import Workspace

_MOST_LISTED = 60


class DeclareDialog(StepDialog):
    """Only what differs from the variable as it was goes into the step."""

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        place: int,
        name: str | None,
        proposal: Declare | None = None,
    ) -> None:
        """A `proposal` is a further step, to be put in at `place`."""
        title = tr("Labels, type and missing codes")
        super().__init__(parent, workspace, title, place, is_inserted=bool(proposal))
        self.source = VariablePicker(
            tr("Variable"), self.offered, tr("The variable to describe"), optional=False
        )
        self.label = line_edit(tr("Label"), tr("What lists and tables call it"))
        types = [("number", tr("Number")), ("text", tr("Text"))]
        self.type = Choice(tr("Type"), types, tr("Text that is no number becomes missing"))
        measures = [
            (None, tr("As its labels suggest")),
            ("nominal", tr("Categorical")),
            ("ordinal", tr("Ordered categorical")),
            ("scale", tr("Scale")),
        ]
        self.measure = Choice(tr("Treat as"), measures, tr("How it enters a model at first"))
        tip = tr("Values to treat as missing, besides those that are already")
        self.missing = self.code_edit(tr("Missing codes"), tip)
        tip = tr("Values that look like missing codes, but are not: no warning names them")
        self.valid = self.code_edit(tr("Not missing"), tip, missing_too=False)
        self.numbers_for = QTableWidget(0, 2)
        self.numbers_for.setHorizontalHeaderLabels([tr("Text"), tr("Its number")])
        self.numbers_for.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.numbers_for.verticalHeader().hide()
        self.numbers_for.setTabKeyNavigation(False)
        tip = tr("Such as the words at the ends of a scale. Text without a number becomes missing.")
        describe(self.numbers_for, tr("Numbers for text"), tip)
        self.value_labels = QTableWidget(0, 2)
        self.value_labels.setHorizontalHeaderLabels([tr("Value"), tr("Value label")])
        self.value_labels.horizontalHeader().setStretchLastSection(True)
        self.value_labels.verticalHeader().hide()
        self.value_labels.setTabKeyNavigation(False)
        triggers = QAbstractItemView.EditTrigger
        for table in (self.value_labels, self.numbers_for):
            table.setEditTriggers(triggers.AllEditTriggers & ~triggers.CurrentChanged)
        tip = tr("Double-click a label, or just type. The last row takes a new value.")
        describe(self.value_labels, tr("Value labels"), tip)
        self._step = self.old or proposal
        if found := self.before.find(self._step.of if self._step else name or ""):
            self._fill(self._step or Declare(op="declare", of=found.name))
        self.source.chosen.connect(lambda names: self._fill(Declare(op="declare", of=names[0])))
        self.value_labels.itemChanged.connect(self._on_labels)
        self.numbers_for.itemChanged.connect(self.refresh)
        self.type.chosen.connect(self._show_tables)
        for signal in (self.label.textChanged, self.type.chosen, self.measure.chosen):
            signal.connect(self.refresh)
        codes = (tr("Missing codes"), self.missing), (tr("Not missing"), self.valid)
        fields = form(self.source, self.label, self.type, self.measure, *codes)
        text = tr("Changes the variable for later steps and all analyses, but not in its file.")
        self.lay_out(text, fields, self.numbers_for, self.value_labels)
        self._show_tables()

    def keys(self) -> dict[str, Any]:
        if not (variable := self.missing.variable):
            raise Incomplete(tr("Choose a variable."))
        label, known = self.label.text().strip(), _labels(variable)
        return {
            "op": "declare",
            "of": variable.name,
            "label": None if label == variable.label else label,
            "type": None
            if (self.type.value == "text") == holds_text(variable)
            else self.type.value,
            "measure": self.measure.value,
            "missing": self.missing.codes,
            "valid": self.valid.codes,
            "replace": self._numbers() if self._becomes_numbers else self._kept_replacements(),
            "value_labels": {c: t for c, t in self._typed().items() if t != known.get(c, "")},
        }

    def apply(self) -> bool:
        data = self._valid_data()
        if data and not self.old and data.derive[self._place].model_fields_set == {"op", "of"}:
            return True
        return super().apply()

    def _fill(self, step: Declare) -> None:
        variable = self.missing.variable = self.valid.variable = self.before.variable(step.of)
        self._step = step
        self._list_words(step.replace if variable.is_text else {})
        self.valid.show_codes(step.valid)
        self._list({**_labels(variable), **step.value_labels})
        self.source.show_names([variable.name])
        self.type.show_value(step.type or ("text" if holds_text(variable) else "number"))
        self.measure.show_value(step.measure)
        self.label.setText(variable.label if step.label is None else step.label)
        self.label.setCursorPosition(0)
        self.missing.show_codes(step.missing)
        already = tr("Already missing: {}").format(missing_codes(variable))
        self.missing.text.setPlaceholderText(already if variable.missing else "")
        self.with_counts(variable.name, self._on_counts)
        self.refresh()

    def _on_counts(self, counts: Counts) -> None:
        is_typing = self.value_labels.state() == QAbstractItemView.State.EditingState
        if len(counts) <= _MOST_LISTED and not is_typing:
            self._list(dict.fromkeys(map(code_text, counts), "") | self._typed())
        texts = [code for code in counts if isinstance(code, str)]
        numbers = amounts(texts)[0]
        words = [text for text in texts if text not in numbers and text not in self.missing.codes]
        given = dict(self._rows(self.numbers_for))
        self._list_words(dict.fromkeys(words[:_MOST_LISTED], "") | given)

    @property
    def _becomes_numbers(self) -> bool:
        variable = self.missing.variable
        return bool(variable and variable.is_text and self.type.value == "number")

    def _show_tables(self) -> None:
        """Words that are given numbers become their labels, so one table is enough."""
        has_words = self._becomes_numbers and self.numbers_for.rowCount() > 0
        if self.numbers_for.parent():
            self.numbers_for.setVisible(has_words)
            self.value_labels.setVisible(not has_words)

    def _list_words(self, numbers: Mapping[str, float | str]) -> None:
        with QSignalBlocker(self.numbers_for):
            self.numbers_for.setRowCount(len(numbers))
            for place, (word, number) in enumerate(numbers.items()):
                item = QTableWidgetItem(word)
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                self.numbers_for.setItem(place, 0, item)
                self.numbers_for.setItem(place, 1, QTableWidgetItem(code_text(number)))
        self._show_tables()

    def _numbers(self) -> dict[str, float]:
        numbers = {}
        for word, text in self._rows(self.numbers_for):
            if (number := any_number(text)) is not None:
                numbers[word] = number
            elif text:
                raise Incomplete(tr("Type a number for “{}”, or nothing.").format(word))
        return numbers

    def _kept_replacements(self) -> Mapping[str, float | str]:
        """Those of a step from an analysis file, for which there is no control."""
        return self._step.replace if self._step and self._step.type != "number" else {}

    def _list(self, labels: dict[str, str]) -> None:
        with QSignalBlocker(self.value_labels):
            self.value_labels.clearContents()
            self.value_labels.setRowCount(len(labels) + 1)
            for place, pair in enumerate(labels.items()):
                for index, text in enumerate(pair):
                    self.value_labels.setItem(place, index, QTableWidgetItem(text))

    def _typed(self) -> dict[str, str]:
        return {code: text for code, text in self._rows(self.value_labels) if code}

    @staticmethod
    def _rows(table: QTableWidget) -> Iterator[tuple[str, str]]:
        for place in range(table.rowCount()):
            first, second = table.item(place, 0), table.item(place, 1)
            yield first.text().strip() if first else "", second.text().strip() if second else ""

    def _on_labels(self, item: QTableWidgetItem) -> None:
        if item.row() == self.value_labels.rowCount() - 1:
            self.value_labels.insertRow(item.row() + 1)
        self.refresh()


def _labels(variable: Variable) -> dict[str, str]:
    return {code_text(code): text.strip() for code, text in variable.value_labels.items()}
