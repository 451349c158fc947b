"""Computes a measure for any set of one cycle's groups, in every run and replicate."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from lsagui.analyses.differences import Line, within_places
from lsagui.analyses.draws import Combination, Draws
from lsagui.analyses.tables.cases import Cases
from lsagui.analyses.tables.measures import Measure
from lsagui.analyses.tables.sampling import Among, ByCases, ByClusters, ByReplicates, Sampling
from lsagui.arrays import Floats, Ints
from lsagui.design.replicates import ReplicateScheme
from lsagui.monitor import Monitor
from lsagui.spec.problems import counted, listed, plural
from lsagui.spec.tables import REGRESSION_ERRORS

Cells = tuple[int, ...]


@dataclass(frozen=True)
class Measured:
    """`cases` and `schools` are means over the runs; `schools` is NaN where none are known."""

    value: Combination
    cases: float
    schools: float
    remarks: tuple[str, ...]


class Engine:
    """`country` is the country's place among the grouping variables, if aggregates need it."""

    def __init__(
        self, cases: Cases, measure: Measure, country: int | None, monitor: Monitor
    ) -> None:
        self._cases, self._measure, self._country, self._monitor = cases, measure, country, monitor
        source = cases.source
        self._spec, self._errors, self._design = source.spec, source.errors, source.dataset.design
        self._columns = measure.columns(cases)
        self._sampled_runs = 1 if self._design.first_pv_only else cases.runs
        self._lines: dict[tuple[Cells, str | None], Measured] = {}
        self._direct: dict[tuple[Cells, bool], tuple[Draws, tuple[str, ...]]] = {}
        self.schemes: dict[ReplicateScheme, None] = {}
        if self._errors in REGRESSION_ERRORS:
            self._regress_on_groups()

    def of(self, line: Line) -> Measured:
        return self._of(line.cells, line.aggregate)

    def _of(self, cells: Cells, aggregate: str | None) -> Measured:
        if (cells, aggregate) not in self._lines:
            if aggregate == "average":
                value, remarks = self._average(cells)
            elif len(cells) > 1 and self._is_effect_coded:
                value, remarks = self._weighted_sum(cells, aggregate == "pooled"), ()
            else:
                draws, remarks = self._draws(cells, aggregate == "pooled" and len(cells) > 1)
                value = Combination.of(draws)
            members = self._members(cells)
            count, schools = self._counts(members)
            small = [f"Fewer than {few}." for few in self._too_few(count, schools)]
            remarks += tuple(small or self._small_subgroups(members))
            self._lines[cells, aggregate] = Measured(value, count, schools, remarks)
        return self._lines[cells, aggregate]

    @property
    def _is_effect_coded(self) -> bool:
        return self._errors in REGRESSION_ERRORS or self._spec.group_sizes == "fixed"

    def _members(self, cells: Cells) -> list[Ints]:
        """For each run, or once if the runs agree."""
        return [np.concatenate([run[cell] for cell in cells]) for run in self._cases.cells]

    def _counts(self, members: list[Ints]) -> tuple[float, float]:
        """Of cases and of schools, as means over the runs."""
        school, count = self._cases.school, sum(map(len, members)) / len(members)
        if school is None:
            return count, math.nan
        schools = [np.count_nonzero(np.bincount(school[each] + 1)[1:]) for each in members]
        return count, float(np.mean(schools))

    def _too_few(self, count: float, schools: float) -> Iterator[str]:
        if 0 < count < self._spec.min_cases:
            yield counted(self._spec.min_cases, self._design.noun(None))
        if count and schools < self._spec.min_schools:
            yield counted(self._spec.min_schools, self._design.noun(self._cases.source.top))

    def _small_subgroups(self, members: list[Ints]) -> Iterator[str]:
        for column, subgroups in groupby(self._measure.subgroups, lambda each: each.column):
            values = self._columns[column]
            runs = range(max(len(values), len(members)))
            own = [members[run % len(members)] for run in runs]
            found = [values[run % len(values), own[run]] for run in runs]
            for each in subgroups:
                counts = self._counts([own[run][found[run] == each.value] for run in runs])
                yield from (f"Fewer than {few} ({each.label})." for few in self._too_few(*counts))

    def _draws(self, cells: Cells, equal_countries: bool) -> tuple[Draws, tuple[str, ...]]:
        if (cells, equal_countries) not in self._direct:
            # What cannot be computed becomes NaN, and the remarks tell of it.
            with np.errstate(all="ignore"):
                self._direct[cells, equal_countries] = self._compute(cells, equal_countries)
        return self._direct[cells, equal_countries]

    def _compute(self, cells: Cells, equal_countries: bool) -> tuple[Draws, tuple[str, ...]]:
        cases, size = self._cases, len(self._measure.terms)
        members = self._members(cells)
        places = np.sort(members[0]) if len(members) == 1 else np.unique(np.concatenate(members))
        runs = np.full((cases.runs, size), np.nan)
        if not len(places):
            nothing = np.zeros((self._sampled_runs, 0, size))
            draws = Draws(
                runs, np.zeros(0, dtype=np.intp), nothing, np.inf, frozenset(), has_error=False
            )
            return draws, (f"No {plural(self._design.noun(None))}.",)
        weight = cases.weight[places] * (cases.equal_countries[places] if equal_countries else 1)
        countries = np.flatnonzero(np.bincount(cases.country[places]))
        sampling = self._sampling(places, weight, countries)
        deviations = np.full((self._sampled_runs, len(sampling.sources), size), np.nan)
        for run in range(cases.runs):
            self._monitor.check()
            among: Among = slice(None)
            if len(members) > 1:
                among = np.searchsorted(places, members[run])
            if not len(own := places[among]):
                continue
            values = np.array([column[run % len(column), own] for column in self._columns])
            estimator = self._measure.estimator(values, weight[among])
            runs[run] = estimator.under(weight[None, among])[0]
            if run < self._sampled_runs:
                deviations[run] = sampling.deviations(estimator, among, runs[run])
        for each in (runs, deviations):
            each[np.isinf(each)] = np.nan
        sizes = [len(each) for each in members]
        samples = [0] if self._errors in REGRESSION_ERRORS else countries.tolist()
        draws = Draws(
            runs,
            sampling.sources,
            deviations,
            sampling.df,
            frozenset((cases.label, each) for each in samples),
            cases.nests,
            has_error=min(sizes) > 1 and not sampling.is_one_unit(),
        )
        return draws, tuple(self._remarks(draws, sizes))

    def _sampling(self, places: Ints, weight: Floats, countries: Ints) -> Sampling:
        if self._errors == "cluster":
            return ByClusters(self._cases, places, countries)
        if self._errors != "replicate":
            return ByCases(self._errors, places, weight)
        sampling = ByReplicates(self._cases, places, weight, countries, self._monitor)
        self.schemes[sampling.scheme] = None
        return sampling

    def _remarks(self, draws: Draws, sizes: list[int]) -> Iterator[str]:
        noun = self._design.noun(None)
        if empty := sizes.count(0):
            yield f"No {plural(noun)} in {empty} of the {len(sizes)} runs, so no estimate."
            return
        exists = np.isfinite(draws.runs.sum(axis=0))
        if not exists.all():
            absent = (t.plain for t, it in zip(self._measure.terms, exists, strict=True) if not it)
            yield f"These {plural(noun)} give no estimate of: {listed(dict.fromkeys(absent), 4)}."
        if min(sizes) == 1:
            yield f"Only one {noun}{' in some runs' * (max(sizes) > 1)}, so no standard error."
        elif not draws.has_error:
            yield "All in one sampling unit, so no standard error."
        elif not np.isfinite(draws.pooled.se[exists]).all():
            yield "A standard error cannot be computed."
        elif lost := int(np.isnan(draws.deviations[..., exists]).any(axis=(0, 2)).sum()):
            yield (
                f"The group or an estimate vanishes in {lost} of {len(draws.sources)} replicates; "
                "the error rests on the others and may be too small."
            )

    def _average(self, cells: Cells) -> tuple[Combination, tuple[str, ...]]:
        """The plain mean over the countries that have the estimate and its error."""
        assert self._country is not None
        by_country = defaultdict(list)
        for cell in cells:
            by_country[self._cases.keys[cell].part([self._country])].append(cell)
        values = [self._of(tuple(each), None).value for each in by_country.values()]
        pooled = [each.pooled() for each in values]
        usable = np.array([np.isfinite(each.estimate + each.se) for each in pooled])
        shares = usable / np.where(usable.any(axis=0), usable.sum(axis=0), np.nan)
        average = Combination.total(v * share for v, share in zip(values, shares, strict=True))
        left_out = [
            key.labels[0] for key, it in zip(by_country, usable, strict=True) if not it.all()
        ]
        remark = f"Without {listed(left_out)} where an estimate or its error is lacking."
        return average, (remark,) if left_out else ()

    def _weights(self, cell: int, equal_countries: bool) -> list[tuple[Ints, Floats]]:
        """Each run's cases of a group, and their weights."""
        cases = self._cases
        members = (cases.cells[run % len(cases.cells)][cell] for run in range(cases.runs))
        return [
            (own, cases.weight[own] * (cases.equal_countries[own] if equal_countries else 1))
            for own in members
        ]

    def _weighted_sum(self, cells: Cells, equal_countries: bool) -> Combination:
        """A total mean as weighted effect coding has it: the groups' means by their shares."""
        weights = [self._weights(cell, equal_countries) for cell in cells]
        sums = np.array([[weight.sum() for _, weight in each] for each in weights])
        totals = np.where(sums.any(axis=0), sums.sum(axis=0), np.nan)
        # A group too small for an error of its own still has its part in the total.
        groups = [replace(self._draws((cell,), False)[0], has_error=True) for cell in cells]
        parts = [((s / totals)[:, None], each) for s, each in zip(sums, groups, strict=True)]
        if self._spec.group_sizes == "fixed":
            return Combination(tuple(parts))
        mean = sum(share * np.nan_to_num(each.runs) for share, each in parts)
        places = np.unique(np.concatenate(self._members(cells)))
        pulls = np.zeros((self._sampled_runs, len(places), len(self._measure.terms)))
        for group, by_run in zip(groups, weights, strict=True):
            gaps = (group.runs - mean) / totals[:, None]
            for run, (own, weight) in enumerate(by_run[: self._sampled_runs]):
                pulls[run, np.searchsorted(places, own)] = weight[:, None] * gaps[run]
        largest = groups[int(sums.sum(axis=1).argmax())]
        sizes = replace(largest, runs=np.zeros_like(largest.runs), sources=places, deviations=pulls)
        return Combination((*parts, (np.array(1.0), sizes)))

    def _regress_on_groups(self) -> None:
        """Gives the groups that are compared with each other the errors of one regression."""
        families, inside = defaultdict(list), within_places(self._spec)
        for cell, key in enumerate(self._cases.keys):
            if any(map(len, self._members((cell,)))):
                families[key.part(inside)].append(cell)
        for cells in families.values():
            count = self._counts(self._members(tuple(cells)))[0]
            df = max(count - len(cells), 1)
            found = [self._draws((cell,), False) for cell in cells]
            if self._errors == "equal":
                sums, squares = np.array(
                    [self._squares(c, each) for c, (each, _) in zip(cells, found, strict=True)]
                ).swapaxes(0, 1)
                errors = np.sqrt(squares.sum(axis=0) / df / np.where(sums > 0, sums, np.nan))
            for index, (cell, (draws, remarks)) in enumerate(zip(cells, found, strict=True)):
                if self._errors == "equal":
                    own = np.array([-1 - cell])
                    draws = replace(draws, sources=own, deviations=errors[index][:, None])
                factor = math.sqrt(count / df) if self._errors == "hc1" else 1
                draws = replace(draws, df=df, deviations=draws.deviations * factor)
                self._direct[(cell,), False] = draws, remarks

    def _squares(self, cell: int, draws: Draws) -> tuple[Floats, Floats]:
        """(m, K) each: a group's sum of weights, and its weighted sum of squared residuals."""
        sums, squares = np.zeros((2, self._sampled_runs, draws.runs.shape[1]))
        for run, (own, weight) in enumerate(self._weights(cell, False)[: self._sampled_runs]):
            # A case's influence on a mean is its weight times its residual over the sum of weights.
            pulls = draws.deviations[run, np.searchsorted(draws.sources, own)]
            sums[run], squares[run] = weight.sum(), weight.sum() ** 2 * (1 / weight) @ pulls**2
        return sums, squares
