"""Replicate factors, and how they reach the levels of a model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.data.dataset import Dataset
from lsagui.data.studies import piaac
from lsagui.data.studies.identify import numbered_variables
from lsagui.data.variable import factorize
from lsagui.design.built_replicates import BuiltReplicates
from lsagui.design.nesting import LevelWeights, Nesting
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.design import ClusterReplicates, ColumnReplicates, ZoneReplicates
from lsagui.spec.problems import BadDesign, BadWeights, UnknownVariable, listed

_HELD = 4_000_000
_UNITS_TRIED, _CASES_TRIED = 15, 20_000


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
    """The variables that a case needs for the design's replicates; of columns, their base first.

    PIAAC's replicate weights are not among them, since a country may leave some of them empty.
    """
    match dataset.design.replicates:
        case ZoneReplicates(zone=zone, unit=unit):
            return [zone, unit]
        case ClusterReplicates(id=cluster):
            return [cluster]
        case ColumnReplicates() as spec:
            if not (base := spec.weight or dataset.design.weight):
                raise BadDesign(
                    "Replicate weights need the total weight that they vary.",
                    "Set the total weight in the design.",
                )
            if spec.scheme == "piaac":
                return [base, *piaac.method_variables(dataset)[:2]]
            return [base, *_columns(dataset, spec.prefix, spec.count)]
    raise BadDesign(
        "Replicate errors are asked for, but the design has no replicates.",
        "Set them in the design, or choose sandwich errors.",
    )


def _columns(dataset: Dataset, prefix: str, count: int) -> list[str]:
    found = numbered_variables(dataset, prefix, count)
    if len(found) < count:
        raise UnknownVariable(
            f"There is no replicate weight {prefix}{len(found) + 1}.",
            "Check the prefix and the number of replicates in the design.",
        )
    return found


class ReplicateFactors:
    """Each used case's replicate weights over its total weight.

    `read` are the group's rows before deletion, which decide the zones; `rows` are those used.
    """

    def __init__(self, dataset: Dataset, read: Ints, rows: Ints) -> None:
        self._dataset, self._rows = dataset, rows
        self._variables = replicate_variables(dataset)
        self._zones: tuple[Ints, Floats] | None = None
        self._by_case: tuple[Ints, Floats] | None = None
        self._built: BuiltReplicates | None = None
        spec = dataset.design.replicates
        if isinstance(spec, ZoneReplicates):
            self.scheme = self._from_zones(spec, read)
        elif isinstance(spec, ClusterReplicates):
            built = self._built = BuiltReplicates(dataset, spec, rows)
            self.scheme = ReplicateScheme(built.names, built.factor, built.df, built.description)
        elif spec and spec.scheme == "piaac":
            self.scheme = self._from_file(spec)
        else:
            assert spec is not None
            self.scheme = ReplicateScheme(
                tuple(self._variables[1:]), spec.variance_factor, spec.count, spec.description
            )

    def _from_file(self, spec: ColumnReplicates) -> ReplicateScheme:
        """Countries with different schemes share the largest of their variance factors, c.

        A country whose own factor is k has its weights moved only by √(k/c) of their change, as in
        Fay's method. So each country adds to the variance what its own scheme gives.
        """
        schemes, place = piaac.case_schemes(self._dataset, spec, self._rows)
        factors = np.array([each.variance_factor for each in schemes])
        counts = np.array([each.count for each in schemes])
        names = _columns(self._dataset, spec.prefix, counts.max())
        self._dataset.load(names, Monitor())
        self._variables = [self._variables[0], *names]
        self._by_case = counts[place], np.sqrt(factors / factors.max())[place]
        description = schemes[0].description
        if len(schemes) > 1:
            own = "; ".join(each.description for each in schemes)
            description = f"each country's own scheme, combined in {len(names)} replicates ({own})"
        return ReplicateScheme(tuple(names), float(factors.max()), len(names), description)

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
        if self._built:
            return self._built.factors(replicates)
        if self._zones:
            zone, unit = self._zones
            mirrored, own = np.divmod(replicates[:, None], self.scheme.df)
            factors = np.ones((len(replicates), len(zone)))
            row, case = np.divmod(np.flatnonzero(zone == own), len(zone))
            factors[row, case] = 2 * np.abs(mirrored[row, 0] - unit[case])
            return factors
        names = [self._variables[0], *(self._variables[1 + r] for r in replicates)]
        total, *columns = (weight_values(self._dataset, name, self._rows) for name in names)
        factors = np.array(columns) / total
        if not self._by_case:
            return factors
        count, reach = self._by_case
        factors = np.where(replicates[:, None] < count, 1 + reach * (factors - 1), 1.0)
        if lacking := [
            name for name, f in zip(names[1:], factors, strict=True) if np.isnan(f).any()
        ]:
            raise BadWeights(
                f"Some cases lack replicate weights that their country uses: {listed(lacking)}.",
                "Use the complete file, or choose sandwich errors.",
            )
        return factors


def resamples(dataset: Dataset, rows: Ints, nesting: Nesting, weight: Floats) -> bool:
    """Whether the replicates vary these top-level units as wholes, as they do schools.

    The variance that any scheme gives the factor of a unit that it resamples is about 1. A unit
    of m parts in different zones has 1/m or less. A few units are enough to tell.
    """
    top = nesting.ancestors(0, nesting.levels - 1)
    chosen = np.unique(np.linspace(0, top[-1], _UNITS_TRIED).round())
    cases = np.flatnonzero(np.isin(top, chosen))
    cases = cases[:: 1 + len(cases) // _CASES_TRIED]
    factors, starts = (
        ReplicateFactors(dataset, rows[cases], rows[cases]),
        np.unique(top[cases], return_index=True)[1],
    )
    shares = weight[cases] / np.add.reduceat(weight[cases], starts).repeat(
        np.diff(starts, append=len(cases))
    )
    moved = (np.add.reduceat((each - 1) * shares, starts, axis=1) for each in factors.chunks())
    variances = sum((each**2).sum(axis=0) for each in moved) * factors.scheme.factor
    return bool(np.median(variances) > 0.4)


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
    for level, own in enumerate(weights[:-1]):
        weighted = factors * own
        factors = nesting.sum_up(weighted, level) / nesting.sum_up(own, level)
        # Members of a dropped unit end with weight zero too, which the unit's zero makes moot.
        replicated.append(weighted / nesting.hand_down(np.where(factors > 0, factors, 1), level))
    return (*replicated, weights[-1] * factors)
