"""The cycles of a trend, and the error of the link between their scales."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lsagui.analyses.tables.cases import Cases, TableSource
from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.data.steps import derive
from lsagui.data.variable import Variable
from lsagui.design.groups import split
from lsagui.inference.pooling import Pooled, add_independent
from lsagui.monitor import Monitor
from lsagui.spec.base import same_name
from lsagui.spec.data import Filter, NewVariable, Step
from lsagui.spec.design import Design
from lsagui.spec.problems import BadModel, BadVariable, Note, Problem, UnknownVariable, listed
from lsagui.spec.tables import TableSpec, Trend

MOST_CYCLES = 20


def link_error_from_items(items: Sequence[tuple[float, float]]) -> float:
    """On the items' scale: the link items are taken for a random sample of all such items."""
    shifts = np.diff(items, axis=1)
    return math.sqrt(shifts.var(ddof=1) / len(shifts))


def link_error(trend: Trend, code: str) -> float | None:
    """Between the cycle with this code and the last one, in score points."""
    if trend.link_items and trend.link_scale is not None:
        return trend.link_scale * link_error_from_items(trend.link_items)
    if trend.link_errors and code not in trend.link_errors:
        raise BadModel(f"The cycle {code} has no link error.", "Give one for each earlier cycle.")
    return trend.link_errors.get(code, trend.link_error)


def with_link_error(change: Pooled, errors: Sequence[float]) -> Pooled:
    """With (K,) link errors as one more independent part, whose size is taken as known."""
    zeros = np.zeros(len(errors))
    return add_independent([change, Pooled(zeros, np.square(errors), zeros, zeros + np.inf)])


def read_cycles(
    dataset: Dataset, spec: TableSpec, monitor: Monitor
) -> tuple[dict[str, Cases], list[Note]]:
    """By their codes, in order of time. Without a trend there is one, whose code is ""."""
    source, trend, everyone = TableSource(dataset, spec, {}), spec.trend, np.arange(dataset.n_rows)
    if not trend:
        return {"": Cases(source, everyone)}, []
    if trend.cycle:
        return _cycles_inside(source, trend.cycle)
    theirs, ours = trend.labels if trend.other == "earlier" else trend.labels[::-1]
    cycles = {ours: Cases(source, everyone, ours)}
    with _naming(f"In the other cycle ({theirs})"):
        other = TableSource(_open_other(dataset, spec, monitor), spec, trend.rename)
        other.dataset.load(other.columns(), monitor)
        cycles[theirs] = Cases(other, np.arange(other.dataset.n_rows), theirs)
    notes = [replace(n, text=f"{theirs}: {n.text}") for n in other.dataset.preparation_notes]
    return {label: cycles[label] for label in trend.labels}, notes


def _cycles_inside(source: TableSource, name: str) -> tuple[dict[str, Cases], list[Note]]:
    if any(same_name(name, each) for each in source.spec.by):
        raise BadModel(f"{name} is both the cycle and a grouping variable.", "Use it as one only.")
    groups, notes = split(source.dataset, (name,))
    if not 2 <= len(groups) <= MOST_CYCLES:
        raise BadVariable(
            f"A trend needs 2 to {MOST_CYCLES} cycles, but {name} has "
            f"{listed(group.name.partition('=')[2] for group, _ in groups)}.",
            "Choose the variable that holds the year.",
        )
    cycles = {}
    for group, rows in groups:
        label = group.label.removeprefix(f"{name} = ")
        with _naming(label):
            cycles[group.name.removeprefix(f"{name}=")] = Cases(source, rows, label)
    return cycles, notes


@contextmanager
def _naming(where: str) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        remedy = problem.remedy
        if isinstance(problem, UnknownVariable):
            remedy += ' If it has another name there, give that under Match variables ("rename").'
        raise type(problem)(
            f"{where}: {problem.message}", remedy, *problem.remedies, hint=problem.hint
        ) from None


@lru_cache(maxsize=2)
def _loader(paths: tuple[str, ...]) -> Loader:
    """Kept, so that checking and then running a trend read the other cycle once."""
    return Loader()


def other_variables(dataset: Dataset, spec: TableSpec, monitor: Monitor) -> list[Variable]:
    """What the other cycle has to offer, even if it lacks something that the table needs."""
    trend = spec.trend
    assert trend
    assert trend.data
    design = trend.design or Design(study="auto" if dataset.design.study else None)
    return _loader(trend.data.paths).open(trend.data, design, monitor).offered


def _open_other(dataset: Dataset, spec: TableSpec, monitor: Monitor) -> Dataset:
    """The other cycle's data. Of this cycle's derived variables and sets, it takes over those that
    the table needs and that it does not define itself; and the filters, unless it has its own.
    """
    trend = spec.trend
    assert trend
    assert trend.data
    own = [step.name for step in trend.data.derive if isinstance(step, NewVariable)]
    has_filter = any(isinstance(step, Filter) for step in trend.data.derive)
    settled = {name.casefold() for name in (*trend.rename, *own)}
    needed = {name.casefold() for name in spec.variables} - settled
    steps: list[Step] = []
    for step in reversed(dataset.data.derive):
        if isinstance(step, Filter):
            is_taken = not has_filter
        else:
            name = step.name if isinstance(step, NewVariable) else step.of
            is_taken = name.casefold() in needed
        if is_taken:
            steps.insert(0, step)
            needed |= {name.casefold() for name in derive.inputs(step)} - settled
    data = trend.data.edited(derive=(*trend.data.derive, *steps))
    sets = {k: v for k, v in dataset.design.plausible_values.items() if k.casefold() in needed}
    # A study's cycles differ in their weights' names and their numbers of plausible values.
    same = (
        Design(study="auto")
        if dataset.design.study
        else dataset.design.edited(plausible_values=sets)
    )
    return _loader(data.paths).open(data, trend.design or same, monitor)
