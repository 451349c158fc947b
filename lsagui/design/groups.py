"""The groups that `by` asks for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Ints
from lsagui.data.dataset import Dataset
from lsagui.data.variable import combine, factorize
from lsagui.spec.base import code_text
from lsagui.spec.problems import BadVariable, NoCases, Note, counted, listed

MOST_GROUPS = 2_000


@dataclass(frozen=True)
class Group:
    """`name` is "CNT=NLD, SEX=1" and `label` "Netherlands, Female". Both are "" without `by`."""

    name: str = ""
    label: str = ""


def split(dataset: Dataset, by: tuple[str, ...]) -> tuple[list[tuple[Group, Ints]], list[Note]]:
    """Each combination that occurs, in order of codes, with its rows."""
    if not by:
        return [(Group(), np.arange(dataset.n_rows))], []
    columns = [dataset.single(name, "a grouping variable") for name in by]
    codes = combine([factorize(column)[1] for column in columns])
    count = codes.max(initial=-1) + 1
    if not count:
        raise NoCases(f"No case has a value on {listed(by)}.", "Choose another grouping variable.")
    if count > MOST_GROUPS:
        raise BadVariable(
            f"{listed(by)} would make {count:,} groups; the limit is {MOST_GROUPS:,}.",
            "Group by a variable with fewer values, such as the country.",
        )
    order = np.argsort(codes, kind="stable")
    ungrouped, *members = np.split(order, np.searchsorted(codes[order], np.arange(count)))
    groups = []
    for rows in members:
        key = [(name, column[rows[0]]) for name, column in zip(by, columns, strict=True)]
        name = ", ".join(f"{name}={code_text(code)}" for name, code in key)
        groups.append((Group(name, ", ".join(_label(dataset, *each) for each in key)), rows))
    if not len(ungrouped):
        return groups, []
    text = f"Left out for lack of {listed(by, joiner='or')}: {counted(len(ungrouped), 'case')}."
    return groups, [Note(text, "warning")]


@dataclass(frozen=True)
class Key:
    """A group's code, as text, and label on each of the grouping variables."""

    codes: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()

    def part(self, places: Sequence[int]) -> "Key":
        return Key(tuple(self.codes[i] for i in places), tuple(self.labels[i] for i in places))

    def group(self, names: Sequence[str]) -> Group:
        pairs = zip(names, self.codes, strict=True)
        return Group(", ".join(f"{name}={code}" for name, code in pairs), ", ".join(self.labels))


def key_of(dataset: Dataset, by: Sequence[str], values: Sequence[float | str]) -> Key:
    labels = (_label(dataset, *each) for each in zip(by, values, strict=True))
    return Key(tuple(map(code_text, values)), tuple(labels))


def classify(dataset: Dataset, by: Sequence[str], rows: Ints) -> tuple[list[Key], Ints]:
    """As `split`, for variables that may be sets, so that a case's group differs by run.

    Gives the combinations that occur among `rows`, and (M or 1, n) places among them or −1.
    """
    if not by:
        return [Key()], np.zeros((1, len(rows)), dtype=np.intp)
    columns = [dataset.values(name, rows) for name in by]
    shape = (dataset.runs(by), len(rows))
    codes = [factorize(each.ravel())[1].reshape(each.shape) for each in columns]
    places = combine([np.broadcast_to(each, shape).ravel() for each in codes])
    count = places.max(initial=-1) + 1
    if count > MOST_GROUPS:
        raise BadVariable(
            f"Grouping by {listed(by)} gives {count:,} groups, and a table can have "
            f"{MOST_GROUPS:,}.",
            "Use a variable with fewer values. A score or an index can be taken by quarters.",
        )
    examples = np.empty(count + 1, dtype=np.intp)
    examples[places] = np.arange(len(places))
    keys = [
        key_of(dataset, by, [each.flat[at % each.size] for each in columns]) for at in examples[:-1]
    ]
    return keys, places.reshape(shape)


def _label(dataset: Dataset, name: str, code: float | str) -> str:
    if label := dataset.variable(name).value_labels.get(code):
        return label
    return code if isinstance(code, str) else f"{name} = {code_text(code)}"
