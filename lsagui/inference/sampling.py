"""How sampling moves estimates: by replicates, or by clusters' or cases' influence."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from lsagui.arrays import Floats, Ints, Values, sums_by
from lsagui.design.replicates import ReplicateFactors
from lsagui.inference.statistics import Under, WeightedEstimator
from lsagui.monitor import Monitor

# Up to this many replicate weights are made once for all runs, which is 400 MB.
_HELD = 50_000_000

Among = Ints | slice
"""Those of a group's cases that are in it in one run."""


class Sampling(ABC):
    """For one group's cases. See `Draws` for `sources` and `df`."""

    sources: Values
    df: float

    @abstractmethod
    def deviations(self, estimator: WeightedEstimator, among: Among, full: Floats) -> Floats:
        """(U, K), for one run's estimator and its (K,) estimates."""

    def is_one_unit(self) -> bool:
        """Whether the cases were all drawn together, so that they cannot show sampling error."""
        return False


def replicate_deviations(replicates: Floats, full: Floats, factor: float) -> Floats:
    """(..., R, K) estimates less the (..., K) of the full sample, scaled as `Draws` has them."""
    return (replicates - full[..., None, :]) * np.sqrt(factor)


class ByReplicates(Sampling):
    """With `reused`, the replicate weights are kept from one run to the next if they fit."""

    def __init__(
        self, factors: ReplicateFactors, weight: Floats, monitor: Monitor, reused: bool = True
    ) -> None:
        self._factors, self._weight, self._monitor = factors, weight, monitor
        self.scheme = factors.scheme
        self.sources, self.df = np.array(self.scheme.names), self.scheme.df
        self._held: list[Floats] = []
        if reused and self.scheme.count * len(weight) <= _HELD:
            self._held = list(self._weights())

    def _weights(self) -> Iterable[Floats]:
        return self._held or (factors * self._weight for factors in self._factors.chunks())

    def deviations(self, estimator: WeightedEstimator, among: Among, full: Floats) -> Floats:
        return self.deviations_under(estimator.under, among, full)

    def deviations_under(self, under: Under, among: Among, full: Floats) -> Floats:
        """(..., U, K), for (..., K) estimates."""
        found = []
        for weights in self._weights():
            self._monitor.check()
            found.append(under(weights[:, among]))
        return replicate_deviations(np.concatenate(found, axis=-2), full, self.scheme.factor)

    def is_one_unit(self) -> bool:
        factors = (each / self._weight for block in self._weights() for each in block)
        return all(np.ptp(each) < 1e-5 for each in factors)


class _ByInfluence(Sampling):
    def deviations(self, estimator: WeightedEstimator, among: Among, full: Floats) -> Floats:
        from scipy.special import stdtrit

        def margins(influence: Floats) -> tuple[Floats, float]:
            errors = np.sqrt((self._gather(influence, among) ** 2).sum(axis=0))
            return errors, float(stdtrit(self.df, 0.975))

        found = self._gather(estimator.influence(margins), among)
        return np.where(np.isfinite(found).all(axis=0) & np.isfinite(full), found, np.nan)

    @abstractmethod
    def _gather(self, influence: Floats, among: Among) -> Floats:
        """From the cases' (n, K) influences to (U, K) deviations."""


class ByCases(_ByInfluence):
    """Cases as independent draws. `kind` says how the sample's own fit is allowed for."""

    def __init__(self, kind: str, places: Ints, weight: Floats) -> None:
        self.sources, self.df = places, max(len(places) - 1, 1)
        self._kind, self._weight = kind, weight

    def _gather(self, influence: Floats, among: Among) -> Floats:
        weight, n = self._weight[among], len(influence)
        if n > 1 and self._kind == "simple":
            # A sum of weights is the one statistic whose influences do not sum to zero.
            influence = (influence - influence.mean(axis=0)) * np.sqrt(n / (n - 1))
        elif n > 1 and self._kind in ("hc2", "hc3"):
            power = 0.5 if self._kind == "hc2" else 1
            influence = influence / (1 - weight / weight.sum())[:, None] ** power
        found = np.zeros((len(self.sources), influence.shape[1]))
        found[among] = influence
        return found


class ByClusters(_ByInfluence):
    """Clusters as draws with replacement inside their strata, such as schools inside countries.

    `of_case` gives each case its cluster among the ordered `clusters`. All of those count, also
    the ones without a case of the group. `strata` has one code for each.
    """

    def __init__(self, of_case: Ints, clusters: Ints, strata: Ints) -> None:
        self.sources, self._unit = clusters, np.searchsorted(clusters, of_case)
        _, self._stratum, counts = np.unique(strata, return_inverse=True, return_counts=True)
        if (counts == 1).all():
            # The units are the countries themselves.
            self._stratum, counts = np.zeros_like(self._stratum), np.array([len(counts)])
        self._counts, self.df = counts[self._stratum, None], max(int((counts - 1).sum()), 1)

    def _gather(self, influence: Floats, among: Among) -> Floats:
        sums = sums_by(self._unit[among], influence, len(self.sources))
        means = sums_by(self._stratum, sums)[self._stratum] / self._counts
        centred = (sums - means) * np.sqrt(self._counts / np.maximum(self._counts - 1, 1))
        return np.where(self._counts > 1, centred, sums)

    def is_one_unit(self) -> bool:
        return not np.ptp(self._unit)
