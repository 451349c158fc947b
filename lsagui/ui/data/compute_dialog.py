"""Computing a variable, and the editor of expressions."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from lsagui.data.steps.evaluation import FUNCTIONS
from lsagui.data.steps.expression import written_name
from lsagui.ui.base.text import tr
from lsagui.ui.data.code_edit import Incomplete
from lsagui.ui.data.preview_dialog import StepDialog, VariableDialog
from lsagui.ui.widgets.basics import below, button, column, describe, form, popup_menu, row
from lsagui.ui.widgets.variable_picker import VariablePopup
from lsagui.ui.work.workspace import Workspace


class ExpressionEdit(QWidget):
    """Everything can be typed, or inserted at the cursor from a list."""

    def __init__(self, dialog: StepDialog, example: str) -> None:
        super().__init__()
        self._dialog = dialog
        self.text = QPlainTextEdit(tabChangesFocus=True, placeholderText=example)
        tip = tr("Decimals take a point, and text goes in quotation marks")
        describe(self.text, tr("Expression"), tip)
        self.text.textChanged.connect(dialog.refresh)
        self._variable = button(tr("Variable"), self._offer_variables, "link", "plus")
        self._operator = button(tr("Operator"), self._offer_operators, "link", "plus")
        self._function = button(tr("Function"), self._offer_functions, "link", "plus")
        adders = row(self._variable, self._operator, self._function, None, spacing=2)
        self.setLayout(column(self.text, adders, spacing=4))

    @property
    def expression(self) -> str:
        if not (text := self.text.toPlainText().strip()):
            raise Incomplete(tr("Type an expression, or put one together from the lists."))
        return text

    def _insert(self, text: str) -> None:
        """Inside brackets, the cursor goes before the closing one."""
        cursor = self.text.textCursor()
        cursor.insertText(text)
        if text.endswith(")"):
            cursor.setPosition(cursor.position() - 1)
        self.text.setTextCursor(cursor)
        self.text.setFocus()

    def _offer_variables(self) -> None:
        groups = [("", self._dialog.offered())]
        VariablePopup(self._variable, groups, lambda names: self._insert(written_name(names[0])))

    def _offer_operators(self) -> None:
        meanings = {
            " + ": tr("plus"), " - ": tr("minus"), " * ": tr("times"), " / ": tr("divided by"),
            " ^ ": tr("to the power of"), "()": tr("brackets"), ", ": tr("next value"),
            " = ": tr("is"), " != ": tr("is not"), " < ": tr("is below"), " <= ": tr("is at most"),
            " > ": tr("is above"), " >= ": tr("is at least"), " in ()": tr("is one of"),
            " and ": tr("both hold"), " or ": tr("either holds"), "not ": tr("does not hold"),
        }  # fmt: skip
        self._offer(self._operator, {t: f"{t.strip()}\t{said}" for t, said in meanings.items()})

    def _offer_functions(self) -> None:
        entries = {f"{name}()": f"{f.usage}\t{f.meaning}" for name, f in FUNCTIONS.items()}
        self._offer(self._function, entries)

    def _offer(self, anchor: QWidget, entries: dict[str, str]) -> None:
        menu = popup_menu(self)
        for inserted, text in entries.items():
            menu.addAction(text, partial(self._insert, inserted))
        menu.popup(below(anchor))


class ComputeDialog(VariableDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, place: int, name: str | None) -> None:
        super().__init__(parent, workspace, tr("Compute a variable"), place)
        self.editor = ExpressionEdit(self, tr("For example: mean(Q1, Q2, 5 - Q3)"))
        self.editor.text.setPlainText(self.old.expression if self.old else "")
        text = tr("A comparison gives 1 or 0. Arithmetic on a missing value gives a missing value.")
        self.lay_out(
            text, form((tr("New name"), self.name), (tr("Label"), self.label)), self.editor
        )

    def keys(self) -> dict[str, Any]:
        return self.named("compute", expression=self.editor.expression)
