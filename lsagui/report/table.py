"""The one table structure behind the screen, the clipboard and every export."""

import math
import re
import statistics
from dataclasses import dataclass
from typing import Literal

from lsagui.spec.report import Style

NumberKind = Literal["estimate", "statistic", "proportion", "percent", "count", "df", "p", "code"]
ABSENT = "–"
_DECIMALS: dict[NumberKind, int] = {"statistic": 2, "proportion": 3, "percent": 1, "p": 3}
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Number:
    """Stays a number until it is drawn. NaN is drawn as a dash."""

    value: float
    kind: NumberKind = "estimate"


Cell = str | Number


@dataclass(frozen=True)
class Row:
    """A `heading` has one cell, across the table. `term` links the row to the equations."""

    cells: tuple[Cell, ...]
    heading: bool = False
    indented: bool = False
    term: str = ""


@dataclass(frozen=True)
class Table:
    """Rows may be shorter than `columns`. See `report.document` for `key`, `topic` and `detail`."""

    key: str
    topic: str
    title: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()
    detail: bool = False

    @property
    def numeric(self) -> list[bool]:
        """For each column: whether it holds numbers, and so is aligned to the right."""
        found = {i for r in self.rows for i, c in enumerate(r.cells) if isinstance(c, Number)}
        return [index in found for index in range(len(self.columns))]


def heading(text: str) -> Row:
    return Row((text,), heading=True)


def printable(text: str) -> str:
    """Control characters, which no document can hold, become spaces."""
    return _UNPRINTABLE.sub(" ", text)


def inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula when it is pasted or imported."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


class Formatter:
    """Draws one table's cells."""

    def __init__(self, table: Table, style: Style) -> None:
        cells = (cell for row in table.rows for cell in row.cells if isinstance(cell, Number))
        sizes = [abs(c.value) for c in cells if c.kind == "estimate" and math.isfinite(c.value)]
        automatic = 3 if sizes and statistics.median(sizes) < 1.5 else 2
        self._decimals = automatic if style.decimals is None else style.decimals
        self._width = len(table.columns)

    def decimals(self, number: Number) -> int:
        if number.kind in ("count", "df", "code"):
            return 0 if number.kind != "code" and float(number.value).is_integer() else 1
        if number.kind != "estimate":
            return _DECIMALS[number.kind]
        size = abs(number.value)
        # An effect per dollar or per student is small but not zero, and must not look so.
        if 1e-12 < size < 10**-self._decimals:
            return 1 - math.floor(math.log10(size))
        return self._decimals

    def text(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return printable(cell)
        if not math.isfinite(cell.value):
            return ABSENT
        if cell.kind == "code":
            return f"{cell.value:.17g}" if cell.value % 1 == 0 else repr(cell.value)
        if cell.kind == "p" and not 0.001 <= cell.value <= 0.999:
            return "< .001" if cell.value < 0.001 else "> .999"
        text = f"{cell.value:z,.{self.decimals(cell)}f}".replace("-", "−")
        return text.removeprefix("0") if cell.kind == "p" else text

    def pasteable(self, cell: Cell) -> str:
        """As a spreadsheet reads it: numbers plain, and text never a formula."""
        text = self.text(cell)
        return inert(text) if isinstance(cell, str) else text.replace("−", "-").replace(",", "")

    def texts(self, row: Row) -> list[str]:
        """One for each column."""
        return [*map(self.text, row.cells), *[""] * (self._width - len(row.cells))]
