"""A left join: every row of the first table stays, exactly once."""

from dataclasses import replace
from itertools import count

import numpy as np

from lsagui.arrays import Ints, Values
from lsagui.data.table import Table
from lsagui.data.variable import Column, Variable, as_text, combine, factorize
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.problems import BadMerge, Note, counted, listed


class Join(Table):
    """On a name clash the left variable keeps the name, and the right one gets "_2"."""

    def __init__(self, left: Table, right: Table, keys: tuple[str, ...]) -> None:
        self._left, self._right, self._keys = left, right, keys
        self._rows: Ints | None = None
        self._report: list[Note] = []
        for key in keys:
            left.variable(key)
        key_names = {right.variable(key).name for key in keys}
        self._right_names: dict[str, str] = {}
        added = []
        for variable in right.variables:
            if variable.name not in key_names:
                name = self._free_name(variable.name) if left.find(variable.name) else variable.name
                self._right_names[name] = variable.name
                added.append(replace(variable, name=name))
        super().__init__((*left.variables, *added), left.n_rows, f"{left.title} or {right.title}")

    @property
    def notes(self) -> list[Note]:
        return [*self._left.notes, *self._right.notes, *self._report]

    def _free_name(self, name: str) -> str:
        candidates = (f"{name}_{number}" for number in count(2))
        return next(c for c in candidates if not self._left.find(c) and not self._right.find(c))

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        left = [v.name for v in variables if v.name not in self._right_names]
        right = {v.name: self._right_names[v.name] for v in variables if v.name not in left}
        self._left.load([*self._keys, *left], monitor)
        self._right.load([*self._keys, *right.values()], monitor)
        if self._rows is None:
            self._rows = self._match()
        columns = {name: self._left.column(name) for name in left}
        return columns | {
            new: self._right.column(old).take(self._rows) for new, old in right.items()
        }

    def _match(self) -> Ints:
        """For each left row its right row, or −1."""
        left, right, keys = self._left, self._right, listed(self._keys)
        both = (_comparable(left.column(k).values, right.column(k).values) for k in self._keys)
        codes = combine([factorize(values)[1] for values in both])
        wanted, offered = codes[: left.n_rows], codes[left.n_rows :]
        keyed = np.flatnonzero(offered >= 0)
        repeats = np.bincount(offered[keyed], minlength=1)
        if repeats.max() > 1:
            row = np.flatnonzero(offered == repeats.argmax())[0]
            example = ", ".join(
                f"{k} = {code_text(right.column(k).values[row])}" for k in self._keys
            )
            raise BadMerge(
                f"{right.title} has {repeats.max():,} rows with {example}, so joining it would "
                "duplicate cases.",
                "Add a key that tells those rows apart, such as the country. If this is the "
                "student file, open it first and add the other file to it.",
            )
        row_of = np.full(codes.max(initial=0) + 2, -1)
        row_of[offered[keyed]] = keyed
        rows = row_of[wanted]
        matched, used = int((rows >= 0).sum()), len(np.unique(rows[rows >= 0]))
        if not matched:
            raise BadMerge(
                f"No row of {right.title} matches any case on {keys}.",
                "Choose keys that mean the same in both files.",
            )
        self._report = [
            Note(f"{right.title}, joined on {keys}, matched {counted(matched, 'case')}.")
        ]
        if matched < left.n_rows:
            text = (
                f"{counted(left.n_rows - matched, 'case')} had no row in {right.title}. They stay "
                "in the data, with its variables missing."
            )
            self._report.append(Note(text, "warning"))
        if used < right.n_rows:
            text = f"{counted(right.n_rows - used, 'row')} of {right.title} matched no case."
            self._report.append(Note(text))
        if renamed := [old for new, old in self._right_names.items() if new != old]:
            text = f"In both files, so the copy from {right.title} ends in _2: {listed(renamed)}."
            self._report.append(Note(text))
        return rows


def _comparable(left: Values, right: Values) -> Values:
    """Both columns as one, so that the text "007" meets the number 7."""
    if left.dtype == right.dtype:
        return np.concatenate([left, right])
    text = left if left.dtype == object else right
    distinct, codes = factorize(text)
    try:
        numbers = np.array([*distinct, np.nan], dtype=float)
    except ValueError:
        return np.concatenate([as_text(left), as_text(right)])
    if len(np.unique(numbers)) < len(numbers):
        raise BadMerge(
            'A key is a number in one file and text in the other, where ids such as "007" and "7" '
            "both occur.",
            "Give the key the same type in both files.",
        )
    return np.concatenate([numbers[codes], right] if text is left else [left, numbers[codes]])
