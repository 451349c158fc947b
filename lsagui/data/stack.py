"""Tables one below the other, matched by variable name."""

from collections.abc import Sequence
from dataclasses import replace

from lsagui.data.table import Table
from lsagui.data.variable import Column, Variable, as_text, blank, concatenate
from lsagui.monitor import Monitor
from lsagui.spec.problems import Note, listed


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
        super().__init__(
            (_unite(found) for found in versions.values()),
            sum(part.n_rows for part in parts),
            listed((part.title for part in parts), most=3),
        )

    @property
    def notes(self) -> list[Note]:
        return [*(note for part in self._parts for note in part.notes), *self._own_notes]

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        for part in self._parts:
            part.load((v.name for v in variables if part.find(v.name)), monitor)
        return {v.name: concatenate([_piece(part, v) for part in self._parts]) for v in variables}


def _unite(versions: list[Variable]) -> Variable:
    labels = {code: text for v in reversed(versions) for code, text in v.value_labels.items()}
    return replace(versions[0], value_labels=labels, is_text=any(v.is_text for v in versions))


def _piece(part: Table, variable: Variable) -> Column:
    if not part.find(variable.name):
        return Column(blank(part.n_rows, variable.is_text))
    column = part.column(variable.name)
    return replace(column, values=as_text(column.values)) if variable.is_text else column
