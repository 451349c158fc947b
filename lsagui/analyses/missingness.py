"""What listwise deletion over some variables costs, by variable and by group."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Flags, Ints
from lsagui.data.dataset import Dataset
from lsagui.data.variable import is_missing
from lsagui.design.groups import Group, split
from lsagui.design.replicates import weight_values
from lsagui.design.units import unit_codes, unit_keys
from lsagui.monitor import Monitor
from lsagui.spec.problems import Note


@dataclass(frozen=True)
class Loss:
    """`lost` of `cases`. `weighted` is their share of the total weight, or NaN without one."""

    cases: int
    lost: int
    weighted: float

    @property
    def share(self) -> float:
        return self.lost / self.cases if self.cases else math.nan


@dataclass(frozen=True)
class Cost:
    """Among some cases. `alone` counts those that lack that variable and no other.

    `units` has, for each level's id, the units that lose every case.
    """

    overall: Loss
    variables: dict[str, Loss]
    alone: dict[str, int]
    units: dict[str, Loss]


@dataclass(frozen=True)
class Missingness:
    whole: Cost
    groups: dict[Group, Cost]
    notes: tuple[Note, ...]


def missingness(
    dataset: Dataset,
    names: Sequence[str],
    by: tuple[str, ...],
    level_ids: tuple[str, ...],
    monitor: Monitor,
) -> Missingness:
    """A case lacks a set if it lacks any of its members, as in an analysis."""
    keys = {each: unit_keys(dataset, level_ids, i) for i, each in enumerate(level_ids, 1)}
    total = dataset.design.weight
    ids = [name for each in keys.values() for name in each]
    dataset.load([*names, *by, *ids, *filter(None, [total])], monitor)
    everyone = np.arange(dataset.n_rows)
    weight = np.nan_to_num(weight_values(dataset, total, everyone)) if total else 0.0 * everyone
    lacking: dict[str, Flags] = {}
    for name in names:
        monitor.check()
        lacking[name] = np.logical_or.reduce(is_missing(dataset.values(name)))
    count = np.sum([np.zeros_like(everyone), *lacking.values()], axis=0)
    units = {level_id: unit_codes(dataset, each) for level_id, each in keys.items()}

    def cost(rows: Ints) -> Cost:
        monitor.check()
        weights, gaps = weight[rows], count[rows]

        def loss(lost: Flags) -> Loss:
            share = weights[lost].sum() / weights.sum() if weights.any() else math.nan
            return Loss(len(rows), int(lost.sum()), float(share))

        def emptied(unit: Ints) -> Loss:
            before, after = (len(np.unique(each[each >= 0])) for each in (unit, unit[gaps == 0]))
            return Loss(before, before - after, math.nan)

        return Cost(
            loss(gaps > 0),
            {name: loss(flags[rows]) for name, flags in lacking.items()},
            {name: int((flags[rows] & (gaps == 1)).sum()) for name, flags in lacking.items()},
            {level_id: emptied(unit[rows]) for level_id, unit in units.items()},
        )

    groups, notes = split(dataset, by) if by else ([], [])
    return Missingness(cost(everyone), {group: cost(rows) for group, rows in groups}, tuple(notes))
