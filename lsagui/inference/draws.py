"""Estimates before pooling, of a model or a table, with their contrasts, sums and differences.

Inside one sample, a sum is formed in every run and replicate, which keeps the covariance. Across
samples that have nothing in common, such as countries or cycles, the variances add.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lsagui.arrays import Flags, Floats, Values
from lsagui.inference.estimate import Test
from lsagui.inference.pooling import Pooled, add_independent, pool, pooled_wald

_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Draws:
    """K estimates in M `runs`, (M, K), and how sampling moves them.

    `deviations`, (m, U, K), has a row for each of U `sources`: replicates, clusters, cases, or
    the directions of a model-based covariance. Their squares sum to the sampling variance. A source
    that is not listed moves nothing, and NaN marks a replicate without the estimate. m is M, or 1
    if the first run stands for all. `df` is that of complete data. `samples` names the independent
    samples that the cases come from.
    """

    runs: Floats
    sources: Values
    deviations: Floats
    df: Floats | float
    samples: frozenset[str] = frozenset()
    nests: int | None = None
    has_error: Flags | bool = True

    @cached_property
    def variances(self) -> Floats:
        """(m, K), of sampling."""
        return np.where(self.has_error, (self._completed**2).sum(axis=1), np.nan)

    @cached_property
    def pooled(self) -> Pooled:
        return pool(self.runs, self.variances, self.df, self.nests)

    @property
    def _completed(self) -> Floats:
        """The deviations, with the other replicates standing in for those without an estimate.

        Putting the full-sample estimate in their place would shrink the error.
        """
        usable = np.isfinite(self.deviations)
        counts = usable.sum(axis=1, keepdims=True)
        scale = np.sqrt(usable.shape[1] / np.where(counts > 0, counts, np.nan))
        return np.where(usable, self.deviations, 0) * scale

    def contrasts(self, matrix: Floats) -> "Draws":
        """Of (k, K) weights. Each has the least df of its estimates, and a zero ignores a NaN."""
        used = matrix != 0

        def combined(values: Floats) -> Floats:
            lacking = ~np.isfinite(values)
            return np.where(lacking @ used.T, np.nan, np.where(lacking, 0, values) @ matrix.T)

        return replace(
            self,
            runs=combined(self.runs),
            deviations=combined(self.deviations),
            df=np.where(used, self.df, np.inf).min(axis=1),
            has_error=(self.has_error | ~used).all(axis=1),
        )

    def wald_test(self, name: str, adjusted: bool) -> Test:
        """Of the hypothesis that all K estimates are zero.

        A covariance from few sources is `adjusted` for, as Korn and Graubard (1990) do.
        """
        from scipy.special import fdtrc

        if not np.isfinite(self.pooled.se).all() or not self.variances.any():
            remark = "Not tested: one of its terms has no standard error."
            return Test(name, df1=self.runs.shape[1], remark=remark)
        covariances, df = self._completed.mT @ self._completed, float(np.min(self.df))
        statistic, df1, df2 = pooled_wald(self.runs, covariances, df, self.nests)
        if adjusted and not df - df1 + 1 > 0:
            remark = f"Not tested: {df1} parts are too many for {df:.3g} degrees of freedom."
            return Test(name, df1=df1, remark=remark)
        if adjusted:
            statistic, df2 = statistic * (df - df1 + 1) / df, min(df2, df - df1 + 1)
        test = Test(name, float(statistic), df1, df2, float(fdtrc(df1, df2, statistic)))
        if self.runs.shape[1] > 1:
            return test
        return replace(test, estimate=self.pooled.estimate.item(), se=self.pooled.se.item())

    def compressed(self) -> "Draws":
        """With the same covariance from no more sources than estimates, and those its own."""
        root = np.asarray(np.linalg.qr(np.nan_to_num(self._completed), mode="r"))
        deviations = np.where(np.isnan(self.variances)[:, None], np.nan, root)
        return replace(self, sources=-1 - np.arange(root.shape[1]), deviations=deviations)


Part = tuple[Floats, Draws]


@dataclass(frozen=True)
class Combination:
    """A sum of draws times coefficients: a number, one for each estimate, (K,), or (M, K).

    A coefficient of zero leaves its part out, even where that part is NaN.
    """

    parts: tuple[Part, ...]

    @classmethod
    def of(cls, draws: Draws) -> "Combination":
        return cls(((np.array(1.0), draws),))

    @classmethod
    def total(cls, combinations: Iterable["Combination"]) -> "Combination":
        return cls(tuple(part for each in combinations for part in each.parts))

    def __mul__(self, by: Floats | float) -> "Combination":
        return Combination(tuple((coefficient * by, draws) for coefficient, draws in self.parts))

    def __sub__(self, other: "Combination") -> "Combination":
        return Combination.total((self, other * -1.0))

    def pooled(self) -> Pooled:
        return add_independent([_pool_together(each) for each in _dependent_sets(self.parts)])


def _dependent_sets(parts: Iterable[Part]) -> list[list[Part]]:
    """The parts, gathered so that no two sets share a sample."""
    sets: list[tuple[frozenset[str], list[Part]]] = []
    for part in parts:
        samples, members, apart = part[1].samples, [part], []
        for each in sets:
            if samples.isdisjoint(each[0]):
                apart.append(each)
            else:
                samples, members = samples | each[0], each[1] + members
        sets = [*apart, (samples, members)]
    return [members for _, members in sets]


def _times(coefficient: Floats, values: Floats) -> Floats:
    return np.where(coefficient == 0, 0, coefficient * values)


def _pool_together(parts: list[Part]) -> Pooled:
    coefficient, first = parts[0]
    if len(parts) == 1 and np.ndim(coefficient) < 2:
        own, square = first.pooled, coefficient**2
        return Pooled(
            _times(coefficient, own.estimate),
            _times(square, own.sampling),
            _times(square, own.imputation),
            own.df,
        )
    aligned = all(np.array_equal(each.sources, first.sources) for _, each in parts[1:])
    sources = first.sources
    if not aligned:
        sources = np.unique(np.concatenate([each.sources for _, each in parts]))
    runs, sizes = np.zeros((2, *first.runs.shape))
    deviations = np.zeros((len(first.deviations), len(sources), runs.shape[1]))
    has_error, df = np.ones(runs.shape[1], dtype=bool), np.full(runs.shape[1], np.inf)
    for coefficient, each in parts:
        by_run = np.broadcast_to(coefficient, runs.shape)
        runs += _times(by_run, each.runs)
        sizes += np.abs(_times(by_run, each.runs))
        places = slice(None) if aligned else np.searchsorted(sources, each.sources)
        deviations[:, places] += _times(by_run[: len(deviations), None], each.deviations)
        has_error &= (by_run == 0).any(axis=0) | np.isfinite(each.pooled.sampling)
        df = np.minimum(df, each.df)
    # Parts that cancel leave rounding in both estimate and error, whose ratio could be anything.
    runs[np.abs(runs) < _ROUNDING * sizes] = 0
    deviations[np.abs(deviations) < _ROUNDING * sizes[: len(deviations), None]] = 0
    return Draws(runs, sources, deviations, df, first.samples, first.nests, has_error).pooled
