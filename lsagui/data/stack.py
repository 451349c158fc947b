"""Tables one below the other, matched by variable name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

from lsagui.data.table import Table
from lsagui.data.variable import Column, Variable, as_text, blank, concatenate, is_missing
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.problems import Note, listed

_MOST_NOTES = 4


class Stack(Table):
    """A variable that is text in any of the parts is text in all."""

    def __init__(self, parts: Sequence[Table]) -> None:
        self._parts = parts
        self._own_notes: list[Note] = []
        versions: dict[str, list[Variable]] = {}
        for part in parts:
            for variable in part.variables:
                versions.setdefault(variable.name.casefold(), []).append(variable)
        partial = [found[0].name for found in versions.values() if len(found) < len(parts)]
        mixed = [v[0].name for v in versions.values() if len({each.is_text for each in v}) > 1]
        if partial:
            text = (
                f"Not in every stacked file, and missing for the others' cases: {listed(partial)}."
            )
            self._own_notes.append(Note(text))
        if mixed:
            text = (
                f"Text in some stacked files and numbers in others, read as text: {listed(mixed)}."
            )
            self._own_notes.append(Note(text, "warning"))
        if clashes := list(filter(None, map(_label_clash, versions.values()))):
            text = (
                "Value labels differ between the stacked files, so a code may not mean the same "
                f"in all. The first file's are shown: {listed(clashes, most=4)}."
            )
            self._own_notes.append(Note(text, "warning"))
        if len({Path(part.title).stem.casefold() for part in parts}) < len(parts):
            text = (
                "Some stacked files have the same name. If they are copies of one file, its cases "
                "count twice."
            )
            self._own_notes.append(Note(text, "warning"))
        self._empty: dict[str, list[str]] = {}
        super().__init__(
            (_unite(found) for found in versions.values()),
            sum(part.n_rows for part in parts),
            listed((part.title for part in parts), most=3),
        )

    @property
    def notes(self) -> list[Note]:
        notes = [*(note for part in self._parts for note in part.notes), *self._own_notes]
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
            for part in () if all(lacking) else compress(self._parts, lacking):
                if part.find(variable.name):
                    empty[part.title] = [*empty.get(part.title, ()), variable.name]
            columns[variable.name] = concatenate(pieces)
        self._empty = empty
        return columns


def _label_clash(versions: list[Variable]) -> str:
    """The first code whose label differs by more than letter case and punctuation, or ""."""
    seen = dict(versions[0].value_labels)
    for variable in versions[1:]:
        for code, text in variable.value_labels.items():
            first = seen.setdefault(code, text)
            if first != text and _bare(first) != _bare(text):
                return (
                    f'{variable.name} ({code_text(code)} is "{first}", but "{text}" in '
                    f"{variable.source})"
                )
    return ""


def _bare(label: str) -> str:
    return re.sub(r"[\s.,;:!?'’*_-]", "", label.casefold())


def _unite(versions: list[Variable]) -> Variable:
    labels = {code: text for v in reversed(versions) for code, text in v.value_labels.items()}
    return replace(versions[0], value_labels=labels, is_text=any(v.is_text for v in versions))


def _piece(part: Table, variable: Variable) -> Column:
    if not part.find(variable.name):
        return Column(blank(part.n_rows, variable.is_text))
    column = part.column(variable.name)
    return replace(column, values=as_text(column.values)) if variable.is_text else column
