"""A variable's label, type, missing codes and value labels."""

from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem, QWidget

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

    def __init__(self, parent: QWidget, workspace: Workspace, place: int, name: str | None) -> None:
        super().__init__(parent, workspace, tr("Labels, type and missing codes"), place)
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
        self.value_labels = QTableWidget(0, 2)
        self.value_labels.setHorizontalHeaderLabels([tr("Value"), tr("Value label")])
        self.value_labels.horizontalHeader().setStretchLastSection(True)
        self.value_labels.verticalHeader().hide()
        self.value_labels.setTabKeyNavigation(False)
        triggers = QAbstractItemView.EditTrigger
        self.value_labels.setEditTriggers(triggers.AllEditTriggers & ~triggers.CurrentChanged)
        tip = tr("Double-click a label, or just type. The last row takes a new value.")
        describe(self.value_labels, tr("Value labels"), tip)
        if found := self.before.find(self.old.of if self.old else name or ""):
            self._fill(self.old or Declare(op="declare", of=found.name))
        self.source.chosen.connect(lambda names: self._fill(Declare(op="declare", of=names[0])))
        self.value_labels.itemChanged.connect(self._on_labels)
        for signal in (self.label.textChanged, self.type.chosen, self.measure.chosen):
            signal.connect(self.refresh)
        fields = form(self.source, self.label, self.type, self.measure, self.missing)
        text = tr("Changes the variable for later steps and all analyses, but not in its file.")
        self.lay_out(text, fields, self.value_labels)

    def keys(self) -> dict[str, Any]:
        if not (variable := self.missing.variable):
            raise Incomplete(tr("Choose a variable."))
        label, known = self.label.text().strip(), _labels(variable)
        return {
            "op": "declare",
            "of": variable.name,
            "label": None if label == variable.label else label,
            "type": None if (self.type.value == "text") == variable.is_text else self.type.value,
            "measure": self.measure.value,
            "missing": self.missing.codes,
            "value_labels": {c: t for c, t in self._typed().items() if t != known.get(c, "")},
        }

    def apply(self) -> bool:
        data = self._valid_data()
        if data and not self.old and data.derive[-1].model_fields_set == {"op", "of"}:
            return True
        return super().apply()

    def _fill(self, step: Declare) -> None:
        variable = self.missing.variable = self.before.variable(step.of)
        self._list({**_labels(variable), **step.value_labels})
        self.source.show_names([variable.name])
        self.type.show_value(step.type or ("text" if variable.is_text else "number"))
        self.measure.show_value(step.measure)
        self.label.setText(variable.label if step.label is None else step.label)
        self.label.setCursorPosition(0)
        self.missing.show_codes(step.missing)
        already = tr("Already missing: {}").format(missing_codes(variable))
        self.missing.text.setPlaceholderText(already if variable.missing else "")
        self.with_counts(variable.name, self._on_counts)
        self.refresh()

    def _on_counts(self, counts: Counts) -> None:
        if len(counts) <= _MOST_LISTED:
            self._list(dict.fromkeys(map(code_text, counts), "") | self._typed())

    def _list(self, labels: dict[str, str]) -> None:
        with QSignalBlocker(self.value_labels):
            self.value_labels.clearContents()
            self.value_labels.setRowCount(len(labels) + 1)
            for place, pair in enumerate(labels.items()):
                for index, text in enumerate(pair):
                    self.value_labels.setItem(place, index, QTableWidgetItem(text))

    def _typed(self) -> dict[str, str]:
        table = self.value_labels
        rows = ((table.item(place, 0), table.item(place, 1)) for place in range(table.rowCount()))
        pairs = ([item.text().strip() if item else "" for item in each] for each in rows)
        return {code: text for code, text in pairs if code}

    def _on_labels(self, item: QTableWidgetItem) -> None:
        if item.row() == self.value_labels.rowCount() - 1:
            self.value_labels.insertRow(item.row() + 1)
        self.refresh()


def _labels(variable: Variable) -> dict[str, str]:
    return {code_text(code): text.strip() for code, text in variable.value_labels.items()}
