"""What the studies share: data in memory, and tables in Markdown."""

from collections.abc import Sequence

from lsagui.arrays import Values
from lsagui.data.dataset import Dataset
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.design import Design


class InMemory(DataTable):
    def __init__(self, columns: dict[str, Values]) -> None:
        variables = (Variable(name, is_text=each.dtype == object) for name, each in columns.items())
        super().__init__(variables, len(next(iter(columns.values()))), "the study's data")
        self._values = columns

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        return {each.name: Column(self._values[each.name]) for each in variables}


def dataset_of(columns: dict[str, Values], design: Design) -> Dataset:
    return Dataset(InMemory(columns), Data(imputations=False), design, "")


def markdown(heads: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    first, *rest = ("| " + " | ".join(map(str, row)) + " |" for row in (heads, *rows))
    return "\n".join([first, "|---" * len(heads) + "|", *rest])
