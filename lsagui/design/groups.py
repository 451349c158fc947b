"""The groups that `by` asks for."""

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


def _label(dataset: Dataset, name: str, code: float | str) -> str:
    if label := dataset.variable(name).value_labels.get(code):
        return label
    return code if isinstance(code, str) else f"{name} = {code_text(code)}"
