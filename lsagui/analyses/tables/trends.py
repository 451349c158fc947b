"""The cycles of a trend, and the error of the link between their scales."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from lsagui.analyses.data_notes import file_warnings
from lsagui.analyses.tables.cases import Cases, TableSource
from lsagui.analyses.tables.other_cycle import open_other
from lsagui.data import doubts, remedies
from lsagui.data.dataset import Dataset
from lsagui.data.keys import year_in
from lsagui.data.studies.link_errors import possible_years, published_errors, year_of
from lsagui.data.studies.samples import sample_notes
from lsagui.design.groups import split
from lsagui.inference.pooling import Pooled, add_independent
from lsagui.monitor import Monitor
from lsagui.spec.base import same_name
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
    with _naming(f"In the other cycle ({trend.labels[trend.other == 'later']})"):
        other = open_other(dataset, spec, monitor)
    timing, notes = timed(trend, dataset, other.dataset, monitor)
    codes = trend.labels if trend.labels == Trend().labels else timing.labels
    theirs, ours = (0, 1) if timing.other == "earlier" else (1, 0)
    cycles = {ours: Cases(source, everyone, timing.labels[ours])}
    label = timing.labels[theirs]
    with _naming(f"In the other cycle ({label})"):
        located = TableSource(other.dataset, spec, other.rename)
        other.dataset.load(located.columns(), monitor)
        own = [*other.notes, *_notes_of_other(located, other.recoded, monitor)]
        remedies.raise_errors(own)
        cycles[theirs] = Cases(located, np.arange(other.dataset.n_rows), label)
    notes += [note.prefixed(f"{label}: ") for note in own]
    return {codes[place]: cycles[place] for place in (0, 1)}, notes


def _notes_of_other(source: TableSource, recoded: list[str], monitor: Monitor) -> list[Note]:
    dataset, spec = source.dataset, source.spec
    used = [*source.request.variables, *dataset.sample_keys, *filter(None, [dataset.design.weight])]
    asked = doubts.notes_on(dataset, used, monitor)
    asked += sample_notes(dataset, [], list(map(source.local, spec.by)), monitor)
    notes = [*file_warnings(dataset, spec), *dataset.preparation_notes, *asked]
    return [remedies.of_the_trend(note, recoded) for note in notes]


def timed(
    trend: Trend, dataset: Dataset, other: Dataset, monitor: Monitor
) -> tuple[Trend, list[Note]]:
    """The trend with the order and, unless it has its own, the names of the recognised cycles."""
    ours, theirs = possible_years(dataset, monitor), possible_years(other, monitor)
    labels, given = trend.labels, [year_in(label) for label in trend.labels]
    if not ours or not theirs or not (max(ours) < min(theirs) or max(theirs) < min(ours)):
        # The labels tell the other cycle's year, if one of them is this cycle's.
        known = [year for year in given if year and year not in ours]
        if len(ours) != 1 or len(known) != 1 or not ours.issubset(given):
            return trend, _against_file_names(trend, dataset, other)
        theirs = set(known)
    when = "later" if max(ours) < min(theirs) else "earlier"
    years = (ours, theirs) if when == "later" else (theirs, ours)
    notes = []
    if labels == Trend().labels and len(ours) == len(theirs) == 1:
        labels = (str(min(years[0])), str(min(years[1])))
    elif given[0] and given[1] and given[0] > given[1]:
        labels = labels[::-1]
    if when != trend.other:
        text = f"The other cycle is recognised as the {when} one, so a change is "
        text += f"{labels[1]} less {labels[0]}."
        notes.append(Note(text, "warning" if "other" in trend.model_fields_set else "info"))
    for label, own in zip(labels, years, strict=True):
        if len(own) == 1 and year_in(label) not in (None, *own):
            text = f"The cycle that is called {label} is recognised as that of {min(own)}."
            notes.append(Note(text, "warning"))
    return trend.edited(other=when, labels=labels), notes


def _against_file_names(trend: Trend, dataset: Dataset, other: Dataset) -> list[Note]:
    """A year in a file's name may be that of an export, so it only warns."""
    names = (" ".join(Path(path).stem for path in each.data.files) for each in (dataset, other))
    ours, theirs = map(year_in, names)
    if (
        not ours
        or not theirs
        or ours == theirs
        or "other" in trend.model_fields_set
        or theirs < ours
    ):
        return []
    text = (
        f"The other cycle is taken for the earlier one, but the files' names say {theirs} there "
        f"and {ours} here. If it is the later one, the changes have the wrong sign."
    )
    return [remedies.later_cycle(text)]


def no_link_error(spec: TableSpec, cycles: Mapping[str, Cases], own: Cases) -> Note:
    """The warning, which offers the published errors where they are known."""
    text = "No link error is given. For a test score, the errors of changes are then too small."
    years = {code: year_of(cases.label, code) for code, cases in cycles.items()}
    if spec.trend and spec.trend.data:
        for code, cases in cycles.items():
            if len(recognised := possible_years(cases.source.dataset, Monitor())) == 1:
                years[code] = min(recognised)
    if not (found := published_errors(own.source.dataset, spec.measured[0], years)):
        return Note(text, "warning")
    figures = listed(f"{each.error:g} since {cycles[code].label}" for code, each in found.items())
    sources = "; ".join(dict.fromkeys(each.source for each in found.values()))
    errors = {code: each.error for code, each in found.items()}
    return remedies.link_errors(f"{text} Published: {figures} ({sources}).", errors)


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
    # A factor's numbers, or names such as "Spring 2015", are not in order of time.
    years = {code: year_of(cases.label, code) for code, cases in cycles.items()}
    order = sorted(cycles, key=years.__getitem__) if all(years.values()) else list(cycles)
    return {code: cycles[code] for code in order}, notes


@contextmanager
def _naming(where: str) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        named = problem.prefixed(f"{where}: ")
        if isinstance(problem, UnknownVariable):
            named.remedy += " If it has another name there, give that under Match variables."
            named.hint = 'In the analysis file, that is "rename" in "trend".'
        raise named from None
