"""Giving old values new ones."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from lsagui.data.variable import Variable
from lsagui.spec.base import code_text
from lsagui.spec.data import Rule
from lsagui.ui.base.text import tr
from lsagui.ui.base.theme import char_width
from lsagui.ui.data.code_edit import Counts, Incomplete, line_edit, number
from lsagui.ui.data.preview_dialog import VariableDialog
from lsagui.ui.widgets.basics import (
    Choice,
    button,
    column,
    form,
    frame,
    icon_button,
    label,
    row,
    scrolling,
)
from lsagui.ui.work.workspace import Workspace

_MOST_SUGGESTED = 20


class _RuleRow(QWidget):
    def __init__(self, dialog: "RecodeDialog", rule: Rule | None) -> None:
        super().__init__()
        kinds = {
            "values": tr("Values"),
            "range": tr("Range"),
            "missing": tr("Missing"),
            "rest": tr("The rest"),
        }
        self.kind = Choice(tr("What the rule takes"), kinds.items())
        self.values = dialog.code_edit(tr("Old values"), tr("Separate several by commas"))
        self.low = line_edit(tr("From"), tr("This value is included"), tr("lowest"))
        self.high = line_edit(tr("Up to"), tr("This value is included"), tr("highest"))
        self.to = line_edit(tr("New value"), tr("Leave it empty for missing"), tr("missing"))
        self.to.setFixedWidth(11 * char_width(self.font()))
        self.label = line_edit(tr("New value's label"), placeholder=tr("Label"))
        taken = frame(row(self.values, self.low, self.high, spacing=4))
        taken.setFixedWidth(22 * char_width(self.font()))
        remove = icon_button("close", tr("Remove this rule"), partial(dialog.remove, self))
        self.setLayout(row(self.kind, taken, label("→"), self.to, self.label, remove, spacing=6))
        if rule:
            self._fill(rule)
        self._show_kind()
        self.kind.chosen.connect(self._show_kind)
        self.kind.chosen.connect(dialog.refresh)
        for edit in (self.low, self.high, self.to, self.label):
            edit.textChanged.connect(dialog.refresh)

    @property
    def keys(self) -> dict[str, Any]:
        taken: dict[str, Any] = {"missing": self.kind.value == "missing"}
        if self.kind.value == "values":
            taken = {"values": self.values.codes}
        elif self.kind.value == "range":
            taken = {"low": number(self.low.text()), "high": number(self.high.text())}
        if self.kind.value in ("values", "range") and set(taken.values()) <= {None, ()}:
            raise Incomplete(tr("Give each rule its old values, or remove it."))
        return {**taken, "to": number(self.to.text()), "label": self.label.text().strip()}

    def _fill(self, rule: Rule) -> None:
        kinds = {"values": rule.values, "range": rule.is_range, "missing": rule.missing}
        self.kind.show_value(next(filter(kinds.get, kinds), "rest"))
        self.values.show_codes(rule.values)
        for edit, value in ((self.low, rule.low), (self.high, rule.high), (self.to, rule.to)):
            edit.setText("" if value is None else code_text(value))
        self.label.setText(rule.label)
        self.label.setCursorPosition(0)

    def _show_kind(self) -> None:
        self.values.setVisible(self.kind.value == "values")
        for edit in (self.low, self.high):
            edit.setVisible(self.kind.value == "range")


class RecodeDialog(VariableDialog):
    ending = "r"

    def __init__(self, parent: QWidget, workspace: Workspace, place: int, name: str | None) -> None:
        super().__init__(parent, workspace, tr("Recode"), place, text_too=True)
        self.rows: list[_RuleRow] = []
        self._lines = column(spacing=4)
        fates = [("missing", tr("become missing")), ("keep", tr("stay as they are"))]
        self.others = Choice(tr("Other values"), fates, tr("The values that no rule takes"))
        self.others.chosen.connect(self.refresh)
        self._show_rules(self.old.rules if self.old else ())
        if self.old:
            self.others.show_value(self.old.others)
        add = button(tr("Add a rule"), self._add_empty, "link", "plus")
        self.begin(
            name,
            tr(
                "The first rule that takes a value decides. Give values the same new one to merge "
                "them."
            ),
            [],
            scrolling(column(self._lines, row(add, None), None, spacing=6)),
            form(self.others),
            wide=True,
        )

    def suits(self, variable: Variable) -> bool:
        return True

    def follow(self, variable: Variable) -> None:
        for line in self.rows:
            line.values.variable = variable

    def suggest(self, variable: Variable) -> None:
        self.with_counts(variable.name, partial(self._one_rule_each, variable))

    def keys(self) -> dict[str, Any]:
        of = self.variable.name
        if not self.rows:
            raise Incomplete(tr("Add a rule."))
        rules = [line.keys for line in self.rows]
        return self.named("recode", of=of, rules=rules, others=self.others.value)

    def remove(self, line: _RuleRow) -> None:
        self.listing.cancel()
        self._drop(line)
        self.refresh()

    def _drop(self, line: _RuleRow) -> None:
        self.rows.remove(line)
        line.hide()
        line.deleteLater()

    def _show_rules(self, rules: tuple[Rule | None, ...]) -> None:
        for rule in rules:
            self.rows.append(_RuleRow(self, rule))
            self.rows[-1].values.variable = self.before.find(self.source.name or "")
            self._lines.addWidget(self.rows[-1])
        self.refresh()

    def _add_empty(self) -> None:
        self.listing.cancel()
        self._show_rules((None,))
        self.rows[-1].values.text.setFocus()

    def _one_rule_each(self, variable: Variable, counts: Counts) -> None:
        for line in list(self.rows):
            self._drop(line)
        rules = tuple(
            Rule(values=(code,), to=place, label=variable.label_of(code))
            if isinstance(code, str)
            else Rule(values=(code,), to=code, label=variable.value_labels.get(code, ""))
            for place, code in enumerate(counts, 1)
        )
        self._show_rules(rules if 0 < len(rules) <= _MOST_SUGGESTED else (None,))
