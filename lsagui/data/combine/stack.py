"""Tables one below the other, matched by variable name."""

from collections.abc import Sequence
from itertools import compress, count
from pathlib import Path

import numpy as np

from lsagui.data.combine.union import Union
from lsagui.data.keys import SOURCE_FILE
from lsagui.data.matching import in_usual_spelling
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable, blank, concatenate, is_missing
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.problems import Note, listed

_MOST_NOTES = 4


class Stack(DataTable):
    """`data` has the user's choices. With `numbered`, a last variable tells each case's file."""

    def __init__(self, parts: Sequence[DataTable], data: Data, numbered: bool = False) -> None:
        self._parts = parts
        self._options = list(data.read.values())
        versions: dict[str, list[Variable]] = {}
        for part in parts:
            for variable in part.variables:
                versions.setdefault(variable.name.casefold(), []).append(variable)
        unions = [Union(found, data.match_of(name)) for name, found in versions.items()]
        self._unions = {union.variable.name: union for union in unions}
        self._notes = _differences(parts, unions)
        self._empty: dict[str, list[str]] = {}
        variables = [union.variable for union in unions]
        if numbered:
            names = (f"{SOURCE_FILE}_{n}" if n > 1 else SOURCE_FILE for n in count(1))
            variables.append(_file_variable(next(n for n in names if n not in versions), parts))
        title = listed((part.title for part in parts), most=3)
        super().__init__(variables, sum(part.n_rows for part in parts), title)

    @property
    def notes(self) -> list[Note]:
        notes = [*(note for part in self._parts for note in part.notes), *self._notes]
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
        columns = {}
        for variable in variables:
            monitor.check()
            if variable.name in self._unions:
                columns[variable.name] = self._stacked(variable)
            else:
                sizes = [part.n_rows for part in self._parts]
                columns[variable.name] = Column(np.repeat(np.arange(len(sizes)) + 1.0, sizes))
        return columns

    def _stacked(self, variable: Variable) -> Column:
        name = variable.name
        holders = [part for part in self._parts if part.find(name)]
        own = self._unions[name].in_common_codes(
            [(p.variable(name), p.column(name)) for p in holders]
        )
        lacking = [is_missing(piece.values).all() for piece in own]
        if not all(lacking):
            titles = (part.title for part in compress(holders, lacking))
            # A new dictionary, since another thread may be reading the notes.
            self._empty = self._empty | {t: [*self._empty.get(t, ()), name] for t in titles}
        pieces = iter(own)
        column = concatenate(
            [
                next(pieces) if part.find(name) else Column(blank(part.n_rows, variable.is_text))
                for part in self._parts
            ]
        )
        if any(each.keeps_case(name) for each in self._options):
            return column
        versions = self._unions[name].versions
        was_number = not all(each.is_text or each.is_factor for each in versions)
        return in_usual_spelling(variable, column, self.title, was_number)


def _file_variable(name: str, parts: Sequence[DataTable]) -> Variable:
    stems = (Path(part.title).stem for part in parts)
    labels: dict[float | str, str] = {float(n): stem for n, stem in enumerate(stems, 1)}
    label = "File that the case comes from"
    return Variable(name, label, value_labels=labels, measure="nominal", codes_complete=True)


def _differences(parts: Sequence[DataTable], unions: list[Union]) -> list[Note]:
    notes = []
    if partial := [each.variable.name for each in unions if len(each.versions) < len(parts)]:
        text = f"Not in every stacked file, and missing for the others' cases: {listed(partial)}."
        notes.append(Note(text))
    if renumbered := [each.variable.name for each in unions if each.is_renumbered]:
        text = "Numbered differently in the stacked files, and matched by their labels"
        notes.append(Note(f"{text}: {listed(renumbered)}."))
    if len({Path(part.title).stem.casefold() for part in parts}) < len(parts):
        text = (
            "Some stacked files have the same name. If they are copies of one file, its cases "
            "count twice."
        )
        notes.append(Note(text, "warning"))
    return notes
