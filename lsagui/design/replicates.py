"""Replicate factors, and how they reach the levels of a model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.data.dataset import Dataset
from lsagui.data.variable import factorize
from lsagui.design.nesting import LevelWeights, Nesting
from lsagui.spec.base import code_text
from lsagui.spec.design import ColumnReplicates, ZoneReplicates
from lsagui.spec.problems import BadDesign, BadWeights, UnknownVariable, listed

_HELD = 4_000_000
_SCHEME_NAMES = {
    "brr": "balanced repeated replication",
    "jk1": "jackknife (JK1)",
    "jk2": "paired jackknife (JK2)",
    "bootstrap": "bootstrap",
    "piaac": "replicate weights",
    None: "replicate weights",
}


@dataclass(frozen=True)
class ReplicateScheme:
    """The replicates of one group of cases.

    `names` tell the replicates apart, and match across groups. `factor` multiplies the sum of
    squared deviations, and `df` is the complete-data degrees of freedom.
    """

    names: tuple[str, ...]
    factor: float
    df: int
    description: str

    @property
    def count(self) -> int:
        return len(self.names)


def replicate_variables(dataset: Dataset) -> list[str]:
    """The variables that the design's replicates are made from."""
    match dataset.design.replicates:
        case ZoneReplicates(zone=zone, unit=unit):
            return [zone, unit]
        case ColumnReplicates(prefix=prefix, count=count):
            if not dataset.design.weight:
                raise BadDesign(
                    "Replicate weights need the total weight that they vary.",
                    "Set the total weight in the design.",
                )
            numbers = range(1, count + 1)
            return [dataset.design.weight, *(_numbered(dataset, prefix, n) for n in numbers)]
    raise BadDesign(
        "Replicate errors are asked for, but the design has no replicates.",
        "Set them in the design, or choose sandwich errors.",
    )


def _numbered(dataset: Dataset, prefix: str, number: int) -> str:
    for width in (1, 2, 3):
        if found := dataset.find(f"{prefix}{number:0{width}}"):
            return found.name
    raise UnknownVariable(
        f"There is no replicate weight {prefix}{number}.",
        "Check the prefix and the number of replicates in the design.",
    )


class ReplicateFactors:
    """Each used case's replicate weights over its total weight.

    `read` are the group's rows before deletion, which decide the zones; `rows` are those used.
    """

    def __init__(self, dataset: Dataset, read: Ints, rows: Ints) -> None:
        self._dataset, self._rows = dataset, rows
        self._variables = replicate_variables(dataset)
        self._zones: tuple[Ints, Floats] | None = None
        spec = dataset.design.replicates
        if isinstance(spec, ZoneReplicates):
            self.scheme = self._from_zones(spec, read)
        else:
            assert spec is not None
            kind = f"Fay's method (k = {spec.fay:g})" if spec.scheme == "fay" else None
            self.scheme = ReplicateScheme(
                tuple(self._variables[1:]),
                spec.variance_factor,
                spec.count,
                f"{kind or _SCHEME_NAMES[spec.scheme]}, {spec.count} replicates, "
                f"variance factor {spec.variance_factor:.4g}",
            )

    def _from_zones(self, spec: ZoneReplicates, read: Ints) -> ReplicateScheme:
        zones = factorize(self._dataset.single(spec.zone, "a jackknife zone", read))[0]
        units, codes = factorize(self._dataset.single(spec.unit, "a jackknife unit", self._rows))
        unit_names = [code_text(unit) for unit in units]
        if not set(unit_names) <= {"0", "1"}:
            raise BadDesign(
                f"The jackknife unit {spec.unit} must be 0 or 1, but has {listed(unit_names)}.",
                "Choose the 0/1 variable (JKREP in TIMSS and PIRLS), or recode this one.",
            )
        zone = np.searchsorted(zones, self._dataset.values(spec.zone, self._rows)[0])
        self._zones = zone, np.array(unit_names, dtype=float)[codes]
        names = [f"zone {code_text(each)}" for each in zones]
        if spec.form == "full":
            names += [f"{name} mirrored" for name in names]
        description = f"{spec.form} jackknife, {len(zones)} zones, {len(names)} replicates"
        return ReplicateScheme(tuple(names), len(zones) / len(names), len(zones), description)

    def chunks(self) -> Iterator[Floats]:
        """(R, n) factors for a few replicates at a time, in order, so that memory is bounded."""
        size = max(1, _HELD // len(self._rows))
        for first in range(0, self.scheme.count, size):
            yield self._factors(np.arange(first, min(first + size, self.scheme.count)))

    def _factors(self, replicates: Ints) -> Floats:
        if self._zones:
            zone, unit = self._zones
            mirrored, own = np.divmod(replicates[:, None], self.scheme.df)
            return np.where(zone == own, 2 * np.abs(mirrored - unit), 1.0)
        names = [self._variables[0], *(self._variables[1 + r] for r in replicates)]
        total, *columns = (weight_values(self._dataset, name, self._rows) for name in names)
        return np.array(columns) / total


def weight_values(dataset: Dataset, name: str, rows: Ints) -> Floats:
    """(n,), refusing text and negative values."""
    if dataset.variable(name).is_text:
        raise BadWeights(f"{name} is text and cannot be a weight.", "Choose a numeric variable.")
    values = dataset.single(name, "a weight", rows)
    if negative := int((values < 0).sum()):
        raise BadWeights(
            f"The weight {name} is negative for {negative:,} of the cases "
            f"(lowest: {np.nanmin(values):g}).",
            "Weights must be zero or more. If that value is a missing code, declare it as missing.",
        )
    return values


def spread_factors(factors: Floats, weights: LevelWeights, nesting: Nesting) -> LevelWeights:
    """Level weights under (R, n) case factors.

    A unit's factor is the weighted mean of its members', and a member keeps only what sets it
    apart from its unit. So a factor that is constant in a school moves the school's weight alone.
    """
    replicated = []
    for depth, level in enumerate(weights[:-1]):
        weighted = factors * level
        factors = nesting.sum_up(weighted, depth) / nesting.sum_up(level, depth)
        # Members of a dropped unit end with weight zero too, which the unit's zero makes moot.
        replicated.append(weighted / nesting.hand_down(np.where(factors > 0, factors, 1), depth))
    return (*replicated, weights[-1] * factors)
