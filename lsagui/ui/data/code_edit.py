"""Fields for typing numbers and values, or picking values from a list."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidgetItem, QWidget

from lsagui.data.preview import value_text
from lsagui.data.variable import Variable
from lsagui.spec.base import code_text
from lsagui.spec.problems import Problem
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import button, column, describe, icon_button, label, row
from lsagui.ui.widgets.tick_list import TickList, tick
from lsagui.ui.widgets.variable_picker import Popup

Counts = dict[float | str, int]
WithCounts = Callable[[str, Callable[[Counts], None]], None]


class Incomplete(Exception):
    """Says what must still be filled in, which is no fault of the user's."""


def line_edit(name: str, tip: str = "", placeholder: str = "") -> QLineEdit:
    return describe(QLineEdit(placeholderText=placeholder), name, tip)


def number(text: str) -> float | None:
    """With a decimal point or comma; None for an empty field."""
    if not text.strip():
        return None
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise Problem(
            tr("“{}” is not a number.").format(text.strip()), tr("Type one, such as 2.5.")
        )
    return value


def read_codes(text: str, is_text: bool) -> tuple[float | str, ...]:
    """Commas separate values, unless semicolons do; then a comma is a decimal mark."""
    if is_text:
        cells = re.findall(r'\s*(?:"((?:[^"]|"")*)"|([^,]+))', text)
        found = (quoted.replace('""', '"') or plain.strip() for quoted, plain in cells)
        return tuple(filter(None, found))
    parts = filter(None, re.split(r"[;\s]+" if ";" in text else r"[,\s]+", text))
    return tuple(
        part if re.fullmatch(r"\.[A-Za-z_]", part) else number(part) or 0.0 for part in parts
    )


def written_codes(codes: Sequence[float | str]) -> str:
    texts = map(code_text, codes)
    return ", ".join('"' + t.replace('"', '""') + '"' if re.search('[,"]', t) else t for t in texts)


class CodeEdit(QWidget):
    """Values of `variable`, typed or ticked. With `missing_too`, its missing codes are offered."""

    def __init__(self, name: str, tip: str, with_counts: WithCounts, missing_too: bool) -> None:
        super().__init__()
        self._with_counts, self._missing_too = with_counts, missing_too
        self.variable: Variable | None = None
        self.text = line_edit(name, tip)
        self.text.setMinimumWidth(60)
        self.opener = icon_button("down", tr("Pick from the list: {}").format(name), self._ask)
        self.setLayout(row(self.text, self.opener, spacing=2))

    @property
    def codes(self) -> tuple[float | str, ...]:
        return read_codes(self.text.text(), bool(self.variable and self.variable.is_text))

    def show_codes(self, codes: Sequence[float | str]) -> None:
        self.text.setText(written_codes(codes))

    def _ask(self) -> None:
        if self.variable:
            self._with_counts(self.variable.name, partial(self._open, self.variable))

    def _open(self, variable: Variable, counts: Counts) -> None:
        entries = {code: f"{value_text(code, variable)}   ({n:,})" for code, n in counts.items()}
        if self._missing_too:
            for code in variable.value_labels:
                entries.setdefault(code, value_text(code, variable))
        try:
            chosen = self.codes
        except Problem:
            chosen = ()
        CodePopup(self, entries, chosen, self.show_codes)


class CodePopup(Popup):
    """A click or the space bar ticks a value."""

    def __init__(
        self,
        anchor: QWidget,
        entries: dict[float | str, str],
        chosen: Sequence[float | str],
        on_change: Callable[[Sequence[float | str]], None],
    ) -> None:
        super().__init__(anchor)
        self._codes, self._chosen, self._on_change = list(entries), list(chosen), on_change
        self.values = TickList(tr("Values"))
        self.values.setProperty("role", "bare")
        self.values.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        for code, text in entries.items():
            self.values.add(text, code in chosen)
        self._pressed_in: Qt.CheckState | None = None
        self.values.itemPressed.connect(self._on_press)
        self.values.itemClicked.connect(self._on_click)
        self.values.itemChanged.connect(self._on_tick)
        empty = label(tr("There are no values, or too many to list."), "muted", wrap=True)
        done = button(tr("Done"), self.close, "primary")
        self.setLayout(column(self.values, empty, row(None, done), margin=8))
        empty.setVisible(not entries)
        unit = self.fontMetrics().height()
        width = min(max(self.values.sizeHintForColumn(0) + 3 * unit, 16 * unit), 36 * unit)
        self.show_below(anchor, width, round(min(1.6 * len(entries) + 5, 20) * unit))
        self.values.setFocus()

    def _on_press(self, item: QListWidgetItem) -> None:
        self._pressed_in = item.checkState()

    def _on_click(self, item: QListWidgetItem) -> None:
        # A click on the box itself has ticked it already.
        if item.checkState() == self._pressed_in:
            tick(item, self._pressed_in != Qt.CheckState.Checked)

    def _on_tick(self, item: QListWidgetItem) -> None:
        code = self._codes[self.values.row(item)]
        self._chosen = [each for each in self._chosen if each != code]
        if item.checkState() == Qt.CheckState.Checked:
            self._chosen.append(code)
        self._on_change(self._chosen)
