"""The data of a trend's other cycle, prepared so that a name and a code mean the same in both."""

from dataclasses import dataclass
from functools import lru_cache

from lsagui.data.combine.alignment import aligning
from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.data.matching import Coding
from lsagui.data.steps import derive
from lsagui.monitor import Monitor
from lsagui.spec.base import same_name
from lsagui.spec.data import Filter, NewVariable, Step
from lsagui.spec.design import Design
from lsagui.spec.problems import BadVariable, Note
from lsagui.spec.tables import TableSpec, Trend


@dataclass(frozen=True)
class OtherCycle:
    """`rename` has its names for this cycle's variables, where they differ.

    Those that are `recoded` had other codes in its files.
    """

    dataset: Dataset
    rename: dict[str, str]
    recoded: list[str]
    notes: list[Note]


@lru_cache(maxsize=2)
def _loader(paths: tuple[str, ...]) -> Loader:
    """Kept, so that checking and then running a trend read the other cycle once."""
    return Loader()


def as_it_is(dataset: Dataset, trend: Trend, monitor: Monitor) -> Dataset:
    """The other cycle by itself, even if it lacks something that the table needs."""
    assert trend.data
    loader, design = _loader(trend.data.paths), trend.design or Design(study="auto")
    if not trend.design and not dataset.design.study:
        table, ours = loader.joined(trend.data, monitor), dataset.design.plausible_values
        sets = {k: v for k, v in ours.items() if all(map(table.find, v)) and not table.find(k)}
        design = Design(plausible_values=sets)
    return loader.open(trend.data, design, monitor)


def open_other(dataset: Dataset, spec: TableSpec, monitor: Monitor) -> OtherCycle:
    """Of this cycle's derived variables and sets, it takes over those that the table needs and
    that it does not define itself; and the filters, unless it has its own.
    """
    trend = spec.trend
    assert trend
    assert trend.data
    steps, needed = _inherited_steps(dataset, spec, trend)
    own = as_it_is(dataset, trend, monitor)
    rename = _set_names(dataset, own) | trend.rename
    made = [step.name for step in steps if isinstance(step, NewVariable)]
    aligned, notes = [], []
    for name in needed:
        if any(same_name(name, each) for each in made):
            continue
        theirs = own.find(derive.new_name(name, rename))
        # The steps that are taken over expect the variable as it is in this cycle's files.
        is_inherited = name.casefold() not in _settled(trend) and dataset.base.find(name)
        table = dataset.base if is_inherited else dataset
        ours = table.variable(name)
        if not theirs or dataset.variable(name).members or theirs.members:
            continue
        if any(each.value_labels or each.is_text for each in (ours, theirs)):
            table.load([name], monitor)
            own.load([theirs.name], monitor)
            codings = Coding.of(table, name), Coding.of(own, theirs.name)
            step, doubts = aligning(*codings, trend.match_of(name))
            aligned += step
            notes += doubts
    renamed = [derive.renamed(step, rename) for step in steps]
    data = trend.data.edited(derive=(*trend.data.derive, *aligned, *renamed))
    design = trend.design or _like_design(dataset, needed, rename)
    other = _loader(data.paths).open(data, design, monitor)
    _check_sets(dataset, other, spec, rename)
    return OtherCycle(other, rename, [step.of for step in aligned], notes)


def _settled(trend: Trend) -> set[str]:
    """The names that the other cycle answers for itself."""
    assert trend.data
    own = [step.name for step in trend.data.derive if isinstance(step, NewVariable)]
    return {name.casefold() for name in (*trend.rename, *own)}


def _inherited_steps(
    dataset: Dataset, spec: TableSpec, trend: Trend
) -> tuple[list[Step], list[str]]:
    """The steps that the other cycle takes over, and every variable that they and the table use."""
    assert trend.data
    has_filter = any(isinstance(step, Filter) for step in trend.data.derive)
    settled = _settled(trend)
    needed = dict.fromkeys(dataset.variable(name).name for name in spec.variables)
    steps: list[Step] = []
    for step in reversed(dataset.data.derive):
        if isinstance(step, Filter):
            is_taken = not has_filter
        else:
            name = dataset.variable(step.name if isinstance(step, NewVariable) else step.of).name
            is_taken = name in needed and name.casefold() not in settled
        if is_taken:
            steps.insert(0, step)
            needed |= dict.fromkeys(dataset.variable(name).name for name in derive.inputs(step))
    return steps, list(needed)


def _set_names(dataset: Dataset, other: Dataset) -> dict[str, str]:
    """A set is called CT_PV where the data also have a variable CT, so its members identify it."""
    theirs = {
        members[0].casefold(): name for name, members in other.design.plausible_values.items()
    }
    names = {}
    for name, members in dataset.design.plausible_values.items():
        found = other.find(name)
        if found and found.members:
            continue
        if same := theirs.get(members[0].casefold()):
            names[name] = same
        elif found and all(map(other.find, members)):
            names[name] = f"{name}_PV"
    return names


def _like_design(dataset: Dataset, needed: list[str], rename: dict[str, str]) -> Design:
    # A study's cycles differ in their weights' names and their numbers of plausible values.
    if dataset.design.study:
        return Design(study="auto")
    sets = {
        derive.new_name(name, rename): members
        for name, members in dataset.design.plausible_values.items()
        if name in needed and derive.new_name(name, rename) in (name, f"{name}_PV")
    }
    return dataset.design.edited(plausible_values=sets)


def _check_sets(dataset: Dataset, other: Dataset, spec: TableSpec, rename: dict[str, str]) -> None:
    """A set and an ordinary variable that share a name by chance are not the same thing."""
    for name in spec.variables:
        if any(same_name(name, each) for each in rename):
            continue
        sets = [
            any(same_name(name, each) for each in cycle.design.plausible_values)
            for cycle in (dataset, other)
        ]
        ours, theirs = dataset.variable(name), other.variable(name)
        if any(sets) and bool(ours.members) != bool(theirs.members):
            raise BadVariable(
                f"{name} is a set of plausible values in one cycle, and an ordinary variable in "
                "the other.",
                "Say under Match variables what it is called there.",
            )
