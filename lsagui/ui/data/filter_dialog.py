"""Choosing the cases to keep."""

from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtWidgets import QStackedWidget, QWidget

from lsagui.data.steps.conditions import TESTS, Clause, from_expression, to_expression
from lsagui.spec.problems import Problem
from lsagui.ui.base.text import tr
from lsagui.ui.data.code_edit import Incomplete, number
from lsagui.ui.data.compute_dialog import ExpressionEdit
from lsagui.ui.data.preview_dialog import StepDialog
from lsagui.ui.widgets.basics import (
    Choice,
    button,
    check_box,
    column,
    frame,
    icon_button,
    row,
    scrolling,
)
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.workspace import Workspace


class _ConditionRow(QWidget):
    def __init__(self, dialog: "FilterDialog", given: Clause) -> None:
        super().__init__()
        self._dialog = dialog
        self.picker = VariablePicker(
            tr("Variable"), dialog.singles, tr("What the condition is about"), optional=False
        )
        self.test = Choice(tr("Test"), TESTS.items(), tr("How its value is compared"))
        self.test.setMinimumContentsLength(11)
        self.values = dialog.code_edit(tr("Values"), tr("Separate several by commas"), False)
        policy = self.values.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.values.setSizePolicy(policy)
        remove = icon_button("close", tr("Remove this condition"), partial(dialog.remove, self))
        self.setLayout(row((self.picker, 1), self.test, (self.values, 1), remove, spacing=6))
        self.picker.show_names([given.name])
        self.test.show_value(given.test)
        self.values.show_codes(given.values)
        self._follow()
        self.picker.chosen.connect(self.values.text.clear)
        self.picker.chosen.connect(self._follow)
        self.test.chosen.connect(self._follow)

    @property
    def condition(self) -> Clause:
        if not (variable := self.values.variable):
            raise Incomplete(tr("Choose a variable."))
        test = self.test.value
        if test.endswith("missing"):
            return Clause(variable.name, test)
        if not (values := self.values.codes):
            raise Incomplete(tr("Type a value of {}, or pick from its list.").format(variable.name))
        if not test.endswith("in") and not variable.is_text:
            values = (number(self.values.text.text()) or 0.0,)
        return Clause(variable.name, test, values)

    def _follow(self) -> None:
        self.values.variable = self._dialog.before.find(self.picker.name or "")
        self.values.setVisible(not self.test.value.endswith("missing"))
        self.values.opener.setVisible(self.test.value.endswith("in"))
        self._dialog.refresh()


class FilterDialog(StepDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, place: int, name: str | None) -> None:
        super().__init__(parent, workspace, tr("Filter cases"), place)
        joiners = [
            ("and", tr("Keep the cases that meet all of these conditions")),
            ("or", tr("Keep the cases that meet any of these conditions")),
        ]
        self.joiner = Choice(
            tr("Conditions to meet"), joiners, tr("Whether a case must meet all or one")
        )
        self.joiner.chosen.connect(self.refresh)
        self.rows: list[_ConditionRow] = []
        self._lines = column(spacing=6)
        add = button(tr("Add a condition"), partial(self._add, Clause("", "in")), "link", "plus")
        lines = scrolling(column(self._lines, row(add, None), None, spacing=6))
        self.editor = ExpressionEdit(self, tr('For example: CNT = "NLD" and (A = 1 or B > 2)'))
        self._pages = QStackedWidget()
        self._pages.addWidget(frame(column(self.joiner, lines)))
        self._pages.addWidget(self.editor)
        tip = tr("For conditions that mix and with or, or that compute")
        self.typed = check_box(tr("Write an expression"), self._switch, tip)
        if self.old:
            self.editor.text.setPlainText(self.old.keep)
            self._switch(False)
        else:
            single = any(each.name == name for each in self.singles())
            self._add(Clause(name if name and single else "", "in"))
        text = tr(
            "Later steps and all analyses use only the cases that are kept. A case for which a "
            "missing value leaves the answer open is left out."
        )
        self.lay_out(text, self._pages, row(self.typed, None), wide=True)

    def keys(self) -> dict[str, Any]:
        keep = self.editor.expression if self.typed.isChecked() else self._built()
        return {"op": "filter", "keep": keep}

    def remove(self, line: _ConditionRow) -> None:
        self.listing.cancel()
        self.rows.remove(line)
        line.hide()
        line.deleteLater()
        self.refresh()

    def _built(self) -> str:
        if not self.rows:
            raise Incomplete(tr("Add a condition."))
        return to_expression([line.condition for line in self.rows], self.joiner.value)

    def _add(self, condition: Clause) -> None:
        self.rows.append(_ConditionRow(self, condition))
        self._lines.addWidget(self.rows[-1])
        self.refresh()

    def _switch(self, typed: bool) -> None:
        """An expression that the list cannot show stays an expression."""
        text, simple = self.editor.text.toPlainText(), None
        with suppress(Incomplete, Problem):
            if typed:
                self.editor.text.setPlainText(self._built())
            else:
                simple = from_expression(text)
        if simple:
            for line in list(self.rows):
                self.remove(line)
            self.joiner.show_value(simple[1])
            for condition in simple[0]:
                self._add(condition)
        stays = not typed and not simple and bool(text.strip())
        self.typed.setChecked(typed or stays)
        self._pages.setCurrentIndex(typed or stays)
        self.refresh()
        if stays and self.isVisible():
            self.previewing.cancel()
            said = tr("This expression is more than a list of conditions can show.")
            self.refuse(Problem(said, tr("Clear it to go back to the list.")))
