"""Saves the data as the preparation leaves them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from lsagui.data import doubts, remedies
from lsagui.data.dataset import Dataset
from lsagui.data.writers.formats import write_data
from lsagui.files import named, protect_sources
from lsagui.monitor import Monitor
from lsagui.spec.problems import Note


def save_prepared(
    dataset: Dataset,
    names: Sequence[str],
    path: Path,
    monitor: Monitor,
    sources: Iterable[str] = (),
) -> list[Note]:
    """A row for each case that the filters keep, and a column for each member of a set.

    Neither the data's files nor the further `sources` can be written over.
    """
    protect_sources(path, (*named(dataset.data), *sources))
    wanted = {each for v in map(dataset.variable, names) for each in v.members or [v.name]}
    variables = [variable for variable in dataset.variables if variable.name in wanted]
    dataset.load(wanted, monitor)
    remedies.raise_errors(doubts.reading_notes(dataset, names, monitor))
    return write_data(path, variables, [dataset.column(v.name) for v in variables], monitor)
