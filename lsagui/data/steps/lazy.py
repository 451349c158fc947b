"""Columns that are made when first needed, and shared by all datasets that make them alike.

So an edit to the design or to one step computes nothing again that it does not touch.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from lsagui.data.table import DataTable
from lsagui.data.variable import Column
from lsagui.monitor import Monitor
from lsagui.spec.problems import Note

T = TypeVar("T")
Computed = tuple[Column, list[Note]]

_alive: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()


def shared(key: Hashable, build: Callable[[], T]) -> T:
    """What was built under this key, for as long as anything else still holds it."""
    if (found := _alive.get(key)) is None:
        found = _alive[key] = build()
    return found


@dataclass(eq=False, repr=False)
class Lazy:
    """`make` is given the columns of `inputs`. `stored` names a column that is only read."""

    make: Callable[..., Computed]
    inputs: tuple["Lazy", ...] = ()
    stored: str = ""
    made: Computed | None = None

    @property
    def column(self) -> Column:
        assert self.made
        return self.made[0]

    @property
    def is_quick(self) -> bool:
        return bool(self.stored) or self.make is _take


def stored(table: DataTable, name: str) -> Lazy:
    return shared((table, name), partial(Lazy, lambda: (table.column(name), []), stored=name))


def computed(recipe: Hashable, make: Callable[..., Computed], *inputs: Lazy) -> Lazy:
    """`recipe` and `inputs` must decide all that `make` does."""
    return shared((recipe, inputs), partial(Lazy, make, inputs))


def taken(column: Lazy, rows: Lazy) -> Lazy:
    return computed(_take, _take, column, rows)


def _take(column: Column, rows: Column) -> Computed:
    reasons = None if column.reasons is None else column.reasons[rows.values]
    return Column(column.values[rows.values], reasons, column.codes), []


def pending(wanted: Iterable[Lazy]) -> list[Lazy]:
    """All that must still be made for these, each after its inputs."""
    order: dict[Lazy, None] = {}
    waiting = [(each, False) for each in wanted]
    while waiting:
        each, is_ready = waiting.pop()
        if is_ready:
            order[each] = None
        elif each.made is None and each not in order:
            waiting += [(each, True), *((part, False) for part in each.inputs)]
    return list(order)


def make_all(wanted: Iterable[Lazy], table: DataTable, monitor: Monitor) -> None:
    """Reads what they rest on from `table` in one pass."""
    order = pending(wanted)
    table.load([each.stored for each in order if each.stored], monitor)
    for each in order:
        monitor.check()
        each.made = each.make(*(part.column for part in each.inputs))
