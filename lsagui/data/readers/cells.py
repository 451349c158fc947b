"""What the cells of a text file or a sheet mean: numbers, missing values or text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lsagui.data.spelling import any_number, number
from lsagui.data.variable import Column
from lsagui.spec.base import code_text
from lsagui.spec.problems import Note

Cell = float | str
"""A float is a cell that a workbook itself holds as a number."""

# A spreadsheet saves its errors in its own language: #VALUE!, #WERT!, #¿NOMBRE?, #Н/Д.
_ERRORS = r"#(\w/\w|NV|[¡¿]?[^\W\d]{3,8}(/0)?[!?])"
_NO_NUMBER = re.compile(
    rf"|\.[a-z_]?|\.+|[-–—]+|n/?a|n\.a\.|nan|null|missing|<na>|\\N|[+-]?inf(inity)?|{_ERRORS}", re.I
)
_NO_TEXT = re.compile(rf"NA|NaN|<NA>|NULL|\.[A-Za-z]?|{_ERRORS}")
_PLAIN_LINES = re.compile(r"(?:-?(?:0|[1-9]\d{0,14})(?:\.\d+)?\n)*+", re.A)
_POINT_FOR_CERTAIN = re.compile(r"\.(?!\d{3}\n)|(?:\d{4}|\b0)\.")
_TENTH = re.compile(r"^\d++\.\d0$", re.M)
_BEYOND_FLOATS = re.compile(r"[+-]?\d{16,}([.,]0*)?")
_USUAL_BLANKS = ("NA", " ", ".", "#NULL!")
_TRUTHS = {"false": 0.0, "true": 1.0}
_CODES = (0, 6, 7, 8, 9, *range(95, 100), 999, 9999, -9, -99)
_MOST_WORDS = 5000


def tidy(cell: Cell) -> str:
    """Without the differences that nobody can see."""
    if not isinstance(cell, str):
        return code_text(cell)
    if cell.startswith('="') and cell.endswith('"'):
        # How exports keep a spreadsheet from dropping leading zeros.
        cell = cell[2:-1]
    if cell.isascii():
        return cell.replace("\0", "").strip().strip("\x1a")
    visible = re.sub("[\0\u200b\ufeff]", "", re.sub("[\xa0\u2009\u202f]", " ", cell))
    return unicodedata.normalize("NFC", visible).strip()


def is_no_number(text: str) -> bool:
    """Whether it is one of the usual ways to write that a number is missing."""
    return bool(_NO_NUMBER.fullmatch(text))


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any_number(tidy(cell)) is not None


@dataclass
class ColumnProfile:
    """What has been seen of one column, in memory that does not grow with its length.

    `marks` has the decimal marks that some cell proves, and `unclear` a cell such as "1,234" for
    each sign that could be either. `has_answers` says that some number is no missing code.
    `twin` is a cell such as "1.10" where "1.1" occurs too, and `shortened` one such as "1.2E+15".
    """

    declared: frozenset[str]
    numbers: int = 0
    words: Counter[str] = field(default_factory=Counter)
    blanks: set[str] = field(default_factory=set)
    marks: set[str] = field(default_factory=set)
    unclear: dict[str, str] = field(default_factory=dict)
    has_answers: bool = False
    padded: set[str] = field(default_factory=set)
    fractions: bool = False
    too_long: bool = False
    shortened: str = ""
    twin: str = ""
    short: set[str] = field(default_factory=set)

    def see(self, cells: Sequence[Cell]) -> None:
        counts = Counter(cells)
        counts.pop("", None)
        self.short.update(digit for digit in "0123456789" if digit in counts)
        usual: dict[Cell, int] = {c: counts.pop(c) for c in _USUAL_BLANKS if c in counts}
        plain = self._see_plain(counts)
        rest = {**usual, **counts} if plain is None else usual
        found = (self._see_cell(cell, count) for cell, count in rest.items())
        values = [value for value in found if value is not None]
        every = np.concatenate([[] if plain is None else plain, values])
        self.has_answers |= not np.isin(every, _CODES).all()

    @property
    def is_identifier(self) -> bool:
        """Whether reading it as numbers would round ids, or make one of "007" and "7"."""
        if self.too_long or self.fractions:
            return self.too_long
        return any(len(each) > 2 or each[1] in self.short for each in self.padded)

    @property
    def is_logical(self) -> bool:
        return bool(self.words) and not self.numbers and {*map(str.lower, self.words)} <= {*_TRUTHS}

    def _see_plain(self, counts: Counter[Any]) -> Any:
        """The usual case, all at once: nothing but numbers as a program writes them."""
        try:
            lines = "\n".join([*counts, ""])
        except TypeError:
            return None
        if lines.count("\n") != len(counts) or not _PLAIN_LINES.fullmatch(lines):
            return None
        if "." in lines:
            if not _POINT_FOR_CERTAIN.search(lines):
                return None
            twins = (cell for cell in _TENTH.findall(lines) if cell[:-1] in counts)
            self.twin = self.twin or next(twins, "")
            self.marks.add(".")
            self.fractions = True
        self.numbers += counts.total()
        return np.array(list(counts), dtype=float)

    def _see_cell(self, cell: Cell, count: int) -> float | None:
        text = tidy(cell)
        if len(text) == 1 and text.isdigit():
            self.short.add(text)
        if not isinstance(cell, str):
            self.numbers += count
            self.fractions |= not cell.is_integer()
            return cell
        point, comma = number(text, "."), number(text, ",")
        value = comma if point is None else point
        if value is None:
            if is_no_number(text) or text in self.declared:
                self.blanks.add(text)
            elif len(self.words) < _MOST_WORDS or text in self.words:
                self.words[text] += count
            return None
        self.numbers += count
        self.fractions |= not value.is_integer()
        if point is None or comma is None:
            self.marks.add("," if point is None else ".")
        elif point != comma:
            self.unclear.setdefault("," if "," in text else ".", text)
        if _BEYOND_FLOATS.fullmatch(text):
            self.too_long = True
        elif re.fullmatch(r"0\d+", text) and len(self.padded) < 20:
            self.padded.add(text)
        elif re.fullmatch(r"\d[.,]\d{1,5}E\+(1[1-9]|2\d)", text):
            self.shortened = text
        return value


def absent_texts(profile: ColumnProfile) -> list[str]:
    """The cells that stand for a missing value in a text column. NA can also be Namibia."""
    countries = profile.words and all(re.fullmatch("[A-Z]{2}", word) for word in profile.words)
    found = (each for each in profile.blanks if _NO_TEXT.fullmatch(each))
    return sorted(each for each in found if not (countries and each == "NA"))


class Builder:
    """Collects one column's cells and converts each distinct one once.

    `rule` is {"mark": decimal mark} for numbers, and for text {"absent": cells that are missing}.
    Its "warnings" go with the column.
    """

    def __init__(self, rule: Mapping[str, Any]) -> None:
        self._rule, self._is_text = rule, "mark" not in rule
        self._values = [np.empty(0, dtype=object if self._is_text else float)]
        self._reasons = [np.empty(0, dtype=np.int32)]
        self._codes: dict[str, int] = {}

    def add(self, cells: Sequence[Cell]) -> None:
        place = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
        rows = np.fromiter(map(place.__getitem__, cells), np.intp, len(cells))
        values, reasons = zip(
            *map(self._text if self._is_text else self._number, place), strict=True
        )
        self._values.append(np.array(values, dtype=self._values[0].dtype)[rows])
        self._reasons.append(np.array(reasons, dtype=np.int32)[rows])

    def column(self) -> Column:
        reasons = np.concatenate(self._reasons) if self._codes else None
        notes = tuple(Note(text, "warning") for text in self._rule["warnings"])
        return Column(np.concatenate(self._values), reasons, tuple(self._codes), notes)

    def _text(self, cell: Cell) -> tuple[Any, int]:
        text = tidy(cell)
        if text in self._rule["absent"]:
            return "", self._reason(text)
        return text, -1

    def _number(self, cell: Cell) -> tuple[Any, int]:
        if not isinstance(cell, str):
            return cell, -1
        if self._rule["mark"] == "." and cell and _PLAIN_LINES.fullmatch(cell + "\n"):
            return float(cell), -1
        text = tidy(cell)
        value = _TRUTHS.get(text.lower(), any_number(text, self._rule["mark"]))
        return (np.nan, self._reason(text)) if value is None else (value, -1)

    def _reason(self, text: str) -> int:
        return self._codes.setdefault(text, len(self._codes)) if text else -1
