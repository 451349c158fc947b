"""Estimates a measure from the cases of some groups, in every run and replicate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsagui.analyses.tables.cases import Cases, Cells
from lsagui.analyses.tables.measures import Measure
from lsagui.analyses.tables.sizes import Sizes
from lsagui.arrays import Floats, Ints
from lsagui.design.replicates import ReplicateFactors, ReplicateScheme
from lsagui.inference.draws import Draws
from lsagui.inference.sampling import Among, ByCases, ByClusters, ByReplicates, Sampling
from lsagui.inference.statistics import Separable, WeightedEstimator
from lsagui.monitor import Monitor
from lsagui.spec.problems import listed, plural
from lsagui.spec.tables import REGRESSION_ERRORS


@dataclass(frozen=True)
class Estimated:
    """`remarks` tell of what could not be computed, which is NaN in the draws."""

    draws: Draws
    remarks: tuple[str, ...]


class Estimation:
    """`columns` are the measure's values. `schemes` gathers the replicate schemes that are used.

    `capped` tells whether some estimate had fewer schools than its degrees of freedom.
    """

    def __init__(
        self,
        cases: Cases,
        measure: Measure,
        columns: Sequence[Floats],
        sizes: Sizes,
        monitor: Monitor,
    ) -> None:
        self._cases, self._measure, self._columns, self._monitor = cases, measure, columns, monitor
        self._errors, self._noun = cases.source.errors, cases.source.dataset.design.noun(None)
        self._sizes, self.schemes, self.capped = sizes, dict[ReplicateScheme, None](), False

    @np.errstate(all="ignore")
    def of(self, cells: Cells, equal_countries: bool = False) -> Estimated:
        """Of these groups together."""
        cases, members = self._cases, self._cases.members(cells)
        places = _in_any_run(members)
        if not len(places):
            runs, deviations = self._blank(0)
            nothing = Draws(runs, places, deviations, np.inf, has_error=False)
            return Estimated(nothing, (f"No {plural(self._noun)}.",))
        weight, countries = cases.weights(places, equal_countries), cases.countries(places)
        sampling = self._sampling(places, weight, countries)
        runs, deviations = self._blank(len(sampling.sources))
        for run, among, estimator in self._estimators(members, places, weight):
            runs[run] = estimator.under(weight[None, among])[0]
            if run < len(deviations):
                deviations[run] = sampling.deviations(estimator, among, runs[run])
        sizes = [len(each) for each in members]
        samples = [0] if self._errors in REGRESSION_ERRORS else countries.tolist()
        draws = Draws(
            _finite(runs),
            sampling.sources,
            _finite(deviations),
            sampling.df,
            frozenset(f"{cases.label} {each}" for each in samples),
            cases.runs.nests,
            has_error=min(sizes) > 1 and not sampling.is_one_unit(),
        )
        return self._by_schools(cells, draws, sizes)

    @np.errstate(all="ignore")
    def of_rests(self, groups: dict[int, Draws]) -> Iterator[tuple[Cells, Estimated]]:
        """For each of some groups, whose own draws are given: all the others together.

        It takes one pass over the cases, and needs replicates and a separable measure. A rest is
        left out if none of its groups has an error, since it may then have none itself.
        """
        cases, members = self._cases, self._cases.members(tuple(groups))
        if not any(np.any(each.has_error) for each in groups.values()):
            return
        places = _in_any_run(members)
        weight = cases.weight[places]
        sampling = self._replicates(places, weight, cases.countries(places))
        blanks = (self._blank(len(sampling.sources)) for _ in groups)
        runs, deviations = map(np.array, zip(*blanks, strict=True))
        position = np.empty(len(cases.rows), dtype=np.intp)
        for run, among, estimator in self._estimators(members, places, weight):
            assert isinstance(estimator, Separable)
            position[places[among]] = np.arange(len(places[among]))
            parts = [position[cases.cells[run % len(members)][cell]] for cell in groups]
            under = estimator.without_each(parts)
            runs[:, run] = under(weight[None, among])[:, 0]
            if run < cases.runs.sampled:
                deviations[:, run] = sampling.deviations_under(under, among, runs[:, run])
        sources = {cell: set(each.sources.tolist()) for cell, each in groups.items()}
        for index, cell in enumerate(groups):
            rest = tuple(sorted(groups.keys() - {cell}))
            if not any(np.any(groups[each].has_error) for each in rest):
                continue
            # A country can have zones that the rest lacks.
            own = np.isin(sampling.sources, list(set().union(*(sources[each] for each in rest))))
            draws = Draws(
                _finite(runs[index]),
                sampling.sources[own],
                _finite(deviations[index][:, own]),
                round(sampling.df * own.mean()),
                frozenset().union(*(groups[each].samples for each in rest)),
                cases.runs.nests,
            )
            sizes = [sum(len(run[each]) for each in rest) for run in cases.cells]
            yield rest, self._by_schools(rest, draws, sizes)

    def _by_schools(self, cells: Cells, draws: Draws, sizes: list[int]) -> Estimated:
        """No estimate has more df than its schools less one, and one school gives no error."""
        remarks = tuple(self._remarks(draws, sizes))
        if self._errors not in ("replicate", "cluster"):
            return Estimated(draws, remarks)
        schools = self._sizes.fewest_schools(cells, draws.runs.shape[1], float(draws.df))
        self.capped |= bool((schools - 1 < draws.df).any())
        if np.any(draws.has_error) and (schools <= 1).any():
            noun = self._cases.source.dataset.design.noun(self._cases.source.top)
            if (schools <= 1).all():
                remarks = (f"Only one {noun}, so no standard error.",)
            else:
                remarks += (f"Only one {noun}, so some terms have no standard error.",)
        df = np.minimum(draws.df, np.maximum(schools - 1, 1))
        return Estimated(replace(draws, df=df, has_error=draws.has_error & (schools > 1)), remarks)

    def _blank(self, sources: int) -> tuple[Floats, Floats]:
        """The runs and the deviations of draws, before any is known."""
        cases, terms = self._cases, len(self._measure.terms)
        runs = np.full((cases.runs.count, terms), np.nan)
        return runs, np.full((cases.runs.sampled, sources, terms), np.nan)

    def _estimators(
        self, members: list[Ints], places: Ints, weight: Floats
    ) -> Iterator[tuple[int, Among, WeightedEstimator]]:
        """For each run that has cases."""
        for run in range(self._cases.runs.count):
            self._monitor.check()
            among = np.searchsorted(places, members[run]) if len(members) > 1 else slice(None)
            if len(own := places[among]):
                values = np.array([column[run % len(column), own] for column in self._columns])
                yield run, among, self._measure.estimator(values, weight[among])

    def _sampling(self, places: Ints, weight: Floats, countries: Ints) -> Sampling:
        if self._errors == "replicate":
            return self._replicates(places, weight, countries)
        if self._errors == "cluster":
            assert self._cases.school is not None
            country = self._cases.country_of_school
            schools = np.flatnonzero(np.isin(country, countries))
            return ByClusters(self._cases.school[places], schools, country[schools])
        return ByCases(self._errors, places, weight)

    def _replicates(self, places: Ints, weight: Floats, countries: Ints) -> ByReplicates:
        cases = self._cases
        read = np.concatenate([cases.read_by_country[country] for country in countries])
        factors = ReplicateFactors(cases.source.dataset, read, cases.rows[places])
        sampling = ByReplicates(factors, weight, self._monitor)
        self.schemes[sampling.scheme] = None
        return sampling

    def _remarks(self, draws: Draws, sizes: list[int]) -> Iterator[str]:
        noun = self._noun
        if empty := sizes.count(0):
            yield f"No {plural(noun)} in {empty} of the {len(sizes)} runs, so no estimate."
            return
        exists = np.isfinite(draws.runs.sum(axis=0))
        if not exists.all():
            absent = (t.plain for t, it in zip(self._measure.terms, exists, strict=True) if not it)
            yield f"These {plural(noun)} give no estimate of: {listed(dict.fromkeys(absent), 4)}."
        if min(sizes) == 1:
            where = " in some runs" if max(sizes) > 1 else ""
            yield f"Only one {noun}{where}, so no standard error."
        elif not draws.has_error:
            yield "All in one sampling unit, so no standard error."
        elif not np.isfinite(draws.pooled.se[exists]).all():
            yield "A standard error cannot be computed."
        elif lost := int(np.isnan(draws.deviations[..., exists]).any(axis=(0, 2)).sum()):
            yield (
                f"The group or an estimate vanishes in {lost} of {len(draws.sources)} replicates; "
                "the error rests on the others and may be too small."
            )


def _in_any_run(members: list[Ints]) -> Ints:
    return np.sort(members[0]) if len(members) == 1 else np.unique(np.concatenate(members))


def _finite(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)
