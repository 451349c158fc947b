"""Tables one below the other, matched by variable name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from lsagui.data.keys import country_of, is_unit_id
from lsagui.data.table import DataTable
from lsagui.data.variable import (
    Column,
    Variable,
    as_text,
    blank,
    concatenate,
    factorize,
    is_missing,
)
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.problems import Note, counted, listed

_MOST_NOTES = 4


class Stack(DataTable):
    """A variable that is text in any of the parts is text in all."""

    def __init__(self, parts: Sequence[DataTable]) -> None:
        self._parts = parts
        versions: dict[str, list[Variable]] = {}
        for part in parts:
            for variable in part.variables:
                versions.setdefault(variable.name.casefold(), []).append(variable)
        self._own_notes = _differences(parts, list(versions.values()))
        self._shared_ids: dict[str, int] = {}
        self._empty: dict[str, list[str]] = {}
        super().__init__(
            (_unite(found) for found in versions.values()),
            sum(part.n_rows for part in parts),
            listed((part.title for part in parts), most=3),
        )

    @property
    def notes(self) -> list[Note]:
        notes = [*(note for part in self._parts for note in part.notes), *self._own_notes]
        if self._shared_ids:
            ids = listed(f"{counted(n, 'value')} of {name}" for name, n in self._shared_ids.items())
            text = (
                f"More than one of the stacked files has {ids}, and no country variable tells them "
                "apart. Cases with the same id count as one unit: if the files are of different "
                "countries or years, add that variable to each."
            )
            notes.append(Note(text, "warning"))
        empty = {title: sorted(names) for title, names in self._empty.items()}
        if len(empty) > _MOST_NOTES:
            every = sorted({name for names in empty.values() for name in names})
            text = (
                f"In {len(empty):,} of the stacked files, some variables have no value at all: "
                f"{listed(every, most=12)}. An analysis that uses one leaves out those files' "
                "cases."
            )
            return [*notes, Note(text)]
        for title, names in empty.items():
            text = (
                f"No case of {title} has a value on {listed(names, most=12)}. An analysis that "
                f"uses {'it' if len(names) == 1 else 'one of these'} leaves them all out."
            )
            notes.append(Note(text))
        return notes

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        for part in self._parts:
            part.load((v.name for v in variables if part.find(v.name)), monitor)
        columns, empty = {}, dict(self._empty)
        for variable in variables:
            monitor.check()
            pieces = [_piece(part, variable) for part in self._parts]
            lacking = [is_missing(piece.values).all() for piece in pieces]
            for part in compress(self._parts, lacking):
                if part.find(variable.name) and not all(lacking):
                    empty[part.title] = [*empty.get(part.title, ()), variable.name]
            columns[variable.name] = concatenate(pieces)
            is_bare_id = is_unit_id(variable.name) and not country_of(self)
            if is_bare_id and (shared := _in_several(pieces)):
                self._shared_ids = {**self._shared_ids, variable.name: shared}
        self._empty = empty
        return columns


def _differences(parts: Sequence[DataTable], versions: list[list[Variable]]) -> list[Note]:
    """`versions` has each variable as the parts that hold it describe it."""
    notes = []
    if partial := [found[0].name for found in versions if len(found) < len(parts)]:
        text = f"Not in every stacked file, and missing for the others' cases: {listed(partial)}."
        notes.append(Note(text))
    if mixed := [found[0].name for found in versions if len({v.is_text for v in found}) > 1]:
        text = f"Text in some stacked files and numbers in others, read as text: {listed(mixed)}."
        notes.append(Note(text, "warning"))
    if clashes := list(filter(None, map(_label_clash, versions))):
        text = (
            "Value labels differ between the stacked files, so a code may not mean the same in "
            f"all. The first file's are shown: {listed(clashes, most=4)}."
        )
        notes.append(Note(text, "warning"))
    if len({Path(part.title).stem.casefold() for part in parts}) < len(parts):
        text = (
            "Some stacked files have the same name. If they are copies of one file, its cases "
            "count twice."
        )
        notes.append(Note(text, "warning"))
    return notes


def _in_several(pieces: list[Column]) -> int:
    """How many values occur in more than one piece; 0 for imputations, which repeat them all."""
    first = pieces[0].values
    if all(np.array_equal(each.values, first, first.dtype != object) for each in pieces[1:]):
        return 0
    distinct = np.concatenate([factorize(each.values)[0] for each in pieces])
    return int((np.bincount(factorize(distinct)[1]) > 1).sum())


def _label_clash(versions: list[Variable]) -> str:
    """The first code whose label differs by more than letter case and punctuation, or ""."""
    seen = dict(versions[0].value_labels)
    for variable in versions[1:]:
        for code, text in variable.value_labels.items():
            first = seen.setdefault(code, text)
            if first != text and _letters(first) != _letters(text):
                return (
                    f'{variable.name} ({code_text(code)} is "{first}", but "{text}" in '
                    f"{variable.source})"
                )
    return ""


def _letters(label: str) -> str:
    return re.sub(r"[\s.,;:!?'’*_-]", "", label.casefold())


def _unite(versions: list[Variable]) -> Variable:
    labels = {code: text for v in reversed(versions) for code, text in v.value_labels.items()}
    return replace(versions[0], value_labels=labels, is_text=any(v.is_text for v in versions))


def _piece(part: DataTable, variable: Variable) -> Column:
    if not part.find(variable.name):
        return Column(blank(part.n_rows, variable.is_text))
    column = part.column(variable.name)
    return replace(column, values=as_text(column.values)) if variable.is_text else column
