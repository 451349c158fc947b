"""A variable's description, and its values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, PlainSerializer

from lsagui.arrays import Flags, Ints, Values
from lsagui.spec.base import code_text
from lsagui.spec.problems import Note

Measure = Literal["nominal", "ordinal", "scale", "unknown"]
# Stored as pairs, because JSON's keys would turn the code 1 into the text "1".
ValueLabels = Annotated[
    Mapping[float | str, str], BeforeValidator(dict), PlainSerializer(lambda d: list(d.items()))
]


@dataclass(frozen=True)
class Calendar:
    """How a number stands for a date or a time: as steps of `seconds` since `epoch`."""

    kind: Literal["date", "datetime", "time"]
    epoch: datetime
    seconds: float

    def show(self, value: float) -> str:
        if self.kind == "time":
            minutes, seconds = divmod(round(abs(value) * self.seconds), 60)
            return f"{'-' if value < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        try:
            moment = self.epoch + timedelta(seconds=value * self.seconds)
        except OverflowError:
            return code_text(value)
        return (
            moment.date().isoformat() if self.kind == "date" else moment.isoformat(" ", "seconds")
        )


@dataclass(frozen=True)
class Variable:
    """`value_labels` includes the labels of missing codes; SAS and Stata ones are keyed ".A".

    `missing` has the declared missing values as (low, high) ranges. `source` is the name of the
    file, or "" for a derived variable. A plausible-value set has `members`, one for each run.

    The codes of a factor (`is_factor`) are only the places of its labels, which differ from file to
    file. `order_is_lost` says that stacking has numbered them out of some file's order.
    `codes_complete` says that the user has ruled out further missing codes. `decimal` is the
    decimal mark of a text variable's file, or "".
    """

    name: str
    label: str = ""
    is_text: bool = False
    value_labels: ValueLabels = field(default_factory=dict)
    missing: tuple[tuple[float | str, float | str], ...] = ()
    measure: Measure = "unknown"
    calendar: Calendar | None = None
    source: str = ""
    members: tuple[str, ...] = ()
    is_factor: bool = False
    order_is_lost: bool = False
    codes_complete: bool = False
    decimal: str = ""

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns that hold its values: a set's members, or its own."""
        return self.members or (self.name,)

    def label_of(self, code: float | str) -> str:
        """The code's label, or the code itself where it has none."""
        return self.value_labels.get(code) or code_text(code)

    def meaning_of(self, code: float | str) -> str:
        """The value as text: a factor's label, since its code means nothing."""
        return self.label_of(code) if self.is_factor else code_text(code)


@dataclass(frozen=True)
class Column:
    """(n,) values with every kind of missing value blanked.

    Where the file had a missing code, `reasons` is its place in `codes`, and elsewhere −1. `notes`
    concern only those who use this column, and one that is an error stops them.
    """

    values: Values
    reasons: NDArray[np.int32] | None = None
    codes: tuple[float | str, ...] = ()
    notes: tuple[Note, ...] = ()

    def take(self, rows: Ints) -> "Column":
        """Row −1 gives a missing value."""
        values = np.append(self.values, blank(1, self.values.dtype == object))[rows]
        if self.reasons is None:
            return replace(self, values=values)
        return replace(self, values=values, reasons=np.append(self.reasons, np.int32(-1))[rows])

    def recoded(self, new: Mapping[Any, float | str], is_text: bool) -> "Column":
        """With the values in `new` replaced, all at once. The others become text, or stay."""

        def converted(value: float | str) -> float | str:
            return code_text(new.get(value, value)) if is_text else new.get(value, value)

        distinct, places = factorize(self.values)
        values = [*map(converted, distinct.tolist()), "" if is_text else np.nan]
        recoded = np.array(values, dtype=object if is_text else float)[places]
        return replace(self, values=recoded, codes=tuple(map(converted, self.codes)))

    def noting(self, *notes: Note) -> "Column":
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *notes))))

    def missing_code(self, row: int) -> float | str | None:
        if self.reasons is None or self.reasons[row] < 0:
            return None
        return self.codes[self.reasons[row]]


def blank(n: int, is_text: bool) -> Values:
    return np.full(n, "", dtype=object) if is_text else np.full(n, np.nan)


def is_missing(values: Values) -> Flags:
    return values == "" if values.dtype == object else ~np.isfinite(values)


def as_text(values: Values) -> Values:
    if values.dtype == object:
        return values
    return np.array(["" if np.isnan(v) else code_text(v) for v in values], dtype=object)


def concatenate(columns: Sequence[Column]) -> Column:
    values = np.concatenate([column.values for column in columns])
    notes = tuple(dict.fromkeys(note for column in columns for note in column.notes))
    if all(column.reasons is None for column in columns):
        return Column(values, notes=notes)
    codes: tuple[float | str, ...] = ()
    reasons = []
    for column in columns:
        own = np.full(len(column.values), -1) if column.reasons is None else column.reasons
        reasons.append(np.where(own < 0, -1, own + len(codes)).astype(np.int32))
        codes += column.codes
    return Column(values, np.concatenate(reasons), codes, notes)


def factorize(values: Values) -> tuple[Values, Ints]:
    """The sorted distinct values that are not missing, and each case's place among them or −1."""
    # Countries and ids mostly come in long runs, of which the first values are enough.
    starts = np.flatnonzero(values[1:] != values[:-1]) + 1
    if 2 * len(starts) + 2 < len(values):
        found, codes = factorize(values[np.r_[0, starts]])
        return found, np.repeat(codes, np.diff(starts, prepend=0, append=len(values)))
    if values.dtype == object:
        # Hashing is many times faster than sorting every string.
        distinct = sorted(set(values.tolist()) - {""})
        place = {value: index for index, value in enumerate(distinct)}
        codes = np.fromiter((place.get(v, -1) for v in values.tolist()), np.intp, len(values))
        return np.array(distinct, dtype=object), codes
    valid = np.isfinite(values)
    codes = np.full(len(values), -1, dtype=np.intp)
    found, codes[valid] = np.unique(values[valid], return_inverse=True)
    return found, codes


def value_counts(values: Values) -> dict[Any, int]:
    """The number of cases with each valid value, in order of the values."""
    distinct, codes = factorize(values)
    return dict(zip(distinct.tolist(), np.bincount(codes[codes >= 0]).tolist(), strict=True))


def combine(codes: Sequence[Ints]) -> Ints:
    """One code from 0 for each combination, in their sorted order; −1 where any of them is −1."""
    combined = np.zeros(len(codes[0]), dtype=np.intp)
    valid = np.logical_and.reduce([each >= 0 for each in codes])
    for each in codes:
        joint = combined[valid] * (each.max(initial=0) + 1) + each[valid]
        if joint.max(initial=0) < 4 * len(joint):
            # Counting is faster than sorting.
            combined[valid] = np.cumsum(np.bincount(joint) > 0)[joint] - 1
        else:
            combined[valid] = np.unique(joint, return_inverse=True)[1]
    return np.where(valid, combined, -1)


def group_codes(keys: Sequence[Column], n: int) -> Ints:
    """One code for each combination of the keys, and −1 where one is missing."""
    return combine([factorize(key.values)[1] for key in keys]) if keys else np.zeros(n, np.intp)


def count_shared(codes: Ints, groups: Ints) -> int:
    """How many codes occur in more than one group. Cases with −1 in either do not count."""
    pairs = combine([codes, groups])
    firsts = np.unique(pairs, return_index=True)[1]
    return int((np.bincount(codes[firsts[pairs[firsts] >= 0]]) > 1).sum())
