"""The link error of a trend, and the other cycle's names for variables."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from lsagui.analyses.model.design_matrix.layout import Category
from lsagui.analyses.tables.trends import link_error_from_items
from lsagui.data.studies.link_errors import PublishedError
from lsagui.data.variable import Variable
from lsagui.spec.base import same_name
from lsagui.spec.problems import BadModel, Note, Problem
from lsagui.spec.tables import TableSpec, Trend
from lsagui.ui.base.text import tr
from lsagui.ui.base.theme import char_width
from lsagui.ui.widgets.basics import (
    Choice,
    Dialog,
    button,
    column,
    describe,
    form,
    frame,
    label,
    row,
)
from lsagui.ui.widgets.notes import NoteList
from lsagui.ui.widgets.variable_picker import VariablePicker


def _number(text: str) -> float:
    """With a point or a comma as its decimal mark; NaN if it is no number."""
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _size(field: QLineEdit) -> float:
    if not (value := _number(field.text())) >= 0:
        raise BadModel(
            tr("{} must be a number, zero or more.").format(field.accessibleName()),
            tr("Type one such as 3.75."),
        )
    return value


def read_items(text: str) -> list[tuple[float, float]]:
    """A line for each item: any name, and its two difficulties. The first may be a heading."""
    items = []
    for number, line in enumerate(text.strip().splitlines(), 1):
        words = re.split(r"[\t;]|,?\s+", line.strip())
        if len(words) == 1:
            words = words[0].split(",")
        values = [value for value in map(_number, words) if not math.isnan(value)]
        is_heading = number == 1 and all(each % 1 == 0 and each > 1900 for each in values)
        if is_heading or not line.strip():
            continue
        if len(values) != 2:
            raise BadModel(
                tr("Line {} does not have exactly two numbers.").format(number),
                tr(
                    "Give each item's difficulty in the two cycles, and no other column of numbers."
                ),
            )
        items.append((values[0], values[1]))
    if len(items) < 2:
        raise BadModel(tr("A link error needs at least two items."), tr("Paste a line for each."))
    return items


class LinkDialog(Dialog):
    """`earlier` are the cycles before the last, where a variable tells them apart.

    `published` has an error for each of those codes, or just one.
    """

    def __init__(
        self,
        parent: QWidget,
        trend: Trend,
        earlier: Sequence[Category],
        published: Mapping[str, PublishedError],
        edit: Callable[..., object],
    ) -> None:
        super().__init__(parent, tr("Link error"))
        self._edit, self._earlier = edit, earlier if len(earlier) > 1 else ()
        self.source = Choice(
            tr("Source"),
            [
                ("typed", tr("Typed in, from the technical report")),
                ("items", tr("Computed from the link items")),
                ("none", tr("None")),
            ],
            tr("It is added to the errors of changes in means"),
        )
        self.source.show_value("items" if trend.link_items else "typed")
        names = {each.text: tr("Since {}").format(each.label) for each in self._earlier}
        self.errors = {
            code: self._field(name, trend.link_errors.get(code, trend.link_error))
            for code, name in (names or {"": tr("Link error")}).items()
        }
        self.items = QPlainTextEdit("\n".join(f"{a!r}\t{b!r}" for a, b in trend.link_items))
        self.items.setTabChangesFocus(True)
        describe(self.items, tr("Link items"))
        self.scale = self._field(tr("Score points per logit"), trend.link_scale)
        advice = tr(
            "Paste a line for each link item, with its difficulty in each of the two cycles."
        )
        self._typed = frame(form(*((f.accessibleName(), f) for f in self.errors.values())))
        scale = form((self.scale.accessibleName(), self.scale))
        self._computed = frame(column(label(advice, "muted", wrap=True), self.items, scale))
        self._published = published
        offer = button(tr("Use the published one"), self._fill_in, "link")
        sources = "; ".join(dict.fromkeys(each.source for each in published.values()))
        source = label(tr("Source: {}").format(sources), "note", wrap=True)
        self._offer = frame(column(row(offer, None), source, spacing=2))
        self.notes = NoteList()
        self.set_content(self.source, self._typed, self._offer, self._computed, self.notes)
        self.setMinimumWidth(58 * char_width(self.font()))
        self.source.chosen.connect(self._show)
        self.items.textChanged.connect(self._show)
        self.scale.textChanged.connect(self._show)
        self._show()

    def _field(self, name: str, value: float | None) -> QLineEdit:
        field = QLineEdit("" if value is None else f"{value:.10g}")
        describe(field, name, tr("In score points"))
        return field

    def _fill_in(self) -> None:
        for field, each in zip(self.errors.values(), self._published.values(), strict=True):
            field.setText(f"{each.error:g}")

    def _show(self) -> None:
        self._typed.setVisible(self.source.value == "typed")
        self._offer.setVisible(self.source.value == "typed" and bool(self._published))
        self._computed.setVisible(self.source.value == "items")
        notes = []
        if self.source.value == "items" and self.items.toPlainText().strip():
            try:
                items = read_items(self.items.toPlainText())
                error = _size(self.scale) * link_error_from_items(items)
                notes = [
                    Note(tr("{} items give a link error of {:.4g}.").format(len(items), error))
                ]
            except Problem as problem:
                notes = [problem.note]
        self.notes.show_notes(notes)

    def apply(self) -> bool:
        keys: dict[str, object] = {"link_error": None, "link_errors": {}, "link_items": ()}
        try:
            if self.source.value == "items":
                keys["link_items"] = read_items(self.items.toPlainText())
                keys["link_scale"] = _size(self.scale)
            elif self.source.value == "typed" and self._earlier:
                keys["link_errors"] = {code: _size(field) for code, field in self.errors.items()}
            elif self.source.value == "typed":
                keys["link_error"] = _size(self.errors[""])
        except Problem as problem:
            self.notes.show_notes([problem.note])
            return False
        self._edit(**keys)
        return True


class NamesDialog(Dialog):
    """`variables` are the other cycle's."""

    def __init__(
        self,
        parent: QWidget,
        spec: TableSpec,
        variables: list[Variable],
        edit: Callable[..., object],
    ) -> None:
        super().__init__(parent, tr("Match variables"))
        assert spec.trend
        self._edit, self.pickers = edit, {}
        for name in spec.variables:
            self.pickers[name] = picker = VariablePicker(
                tr("{} in the other cycle").format(name),
                lambda: variables,
                tr("It must have the same meaning and the same codes"),
                placeholder=tr("The same name"),
            )
            picker.show_names(
                [new for old, new in spec.trend.rename.items() if same_name(old, name)]
            )
        advice = label(tr("What each variable is called in the other cycle's files:"), "muted")
        self.set_content(advice, form(*self.pickers.items()))

    def apply(self) -> bool:
        self._edit(rename={old: each.name for old, each in self.pickers.items() if each.name})
        return True
