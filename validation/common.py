"""What the studies share: data in memory, and tables in Markdown."""

from collections.abc import Sequence

from benchmarks.simulated import Columns
from lsagui.arrays import Values
from lsagui.data.dataset import Dataset
from lsagui.spec.data import Data
from lsagui.spec.design import Design


def dataset_of(columns: dict[str, Values], design: Design) -> Dataset:
    return Dataset(Columns(columns), Data(imputations=False), design, "")


def markdown(heads: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    first, *rest = ("| " + " | ".join(map(str, row)) + " |" for row in (heads, *rows))
    return "\n".join([first, "|---" * len(heads) + "|", *rest])
