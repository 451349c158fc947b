"""How sampling moves a group's estimates: by replicates, or by each cluster's or case's pull."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from lsagui.analyses.tables.cases import Cases
from lsagui.analyses.tables.estimators import TableEstimator, Under
from lsagui.arrays import Floats, Ints, Values
from lsagui.design.replicates import ReplicateFactors
from lsagui.monitor import Monitor

# Up to this many replicate weights are made once for all runs, which is 400 MB.
_HELD = 50_000_000

Among = Ints | slice
"""Those of a group's cases that are in it in one run."""


class Sampling(ABC):
    """For the cases at `places`. See `Draws` for `sources` and `df`."""

    sources: Values
    df: float

    @abstractmethod
    def deviations(self, estimator: TableEstimator, among: Among, full: Floats) -> Floats:
        """(U, K), for one run's estimator and its (K,) estimates."""

    def is_one_unit(self) -> bool:
        """Whether the cases were all drawn together, so that they cannot show sampling error."""
        return False


class ByReplicates(Sampling):
    def __init__(
        self, cases: Cases, places: Ints, weight: Floats, countries: Ints, monitor: Monitor
    ) -> None:
        read = np.concatenate([cases.read_by_country[country] for country in countries])
        self._factors = ReplicateFactors(cases.source.dataset, read, cases.rows[places])
        self._weight, self._monitor = weight, monitor
        self.scheme = self._factors.scheme
        self.sources = np.array(self.scheme.names)
        self.df = self.scheme.df
        self._held: list[Floats] = []
        if self.scheme.count * len(places) <= _HELD:
            self._held = list(self._weights())

    def _weights(self) -> Iterable[Floats]:
        return self._held or (factors * self._weight for factors in self._factors.chunks())

    def deviations(self, estimator: TableEstimator, among: Among, full: Floats) -> Floats:
        return self.deviations_under(estimator.under, among, full)

    def deviations_under(self, under: Under, among: Among, full: Floats) -> Floats:
        """(..., U, K), for (..., K) estimates."""
        found = []
        for weights in self._weights():
            self._monitor.check()
            found.append(under(weights[:, among]))
        return (np.concatenate(found, axis=-2) - full[..., None, :]) * np.sqrt(self.scheme.factor)

    def is_one_unit(self) -> bool:
        factors = (each / self._weight for block in self._weights() for each in block)
        return all(np.ptp(each) < 1e-5 for each in factors)


class _ByInfluence(Sampling):
    def deviations(self, estimator: TableEstimator, among: Among, full: Floats) -> Floats:
        from scipy.special import stdtrit

        def margins(pulls: Floats) -> tuple[Floats, float]:
            errors = np.sqrt((self._gather(pulls, among) ** 2).sum(axis=0))
            return errors, float(stdtrit(self.df, 0.975))

        found = self._gather(estimator.influence(margins), among)
        return np.where(np.isfinite(found).all(axis=0) & np.isfinite(full), found, np.nan)

    @abstractmethod
    def _gather(self, pulls: Floats, among: Among) -> Floats:
        """From the cases' (n, K) influences to (U, K) deviations."""


class ByCases(_ByInfluence):
    """Cases as independent draws. `kind` says how the sample's own fit is allowed for."""

    def __init__(self, kind: str, places: Ints, weight: Floats) -> None:
        self.sources, self.df = places, max(len(places) - 1, 1)
        self._kind, self._weight = kind, weight

    def _gather(self, pulls: Floats, among: Among) -> Floats:
        weight, n = self._weight[among], len(pulls)
        if n > 1 and self._kind == "simple":
            # A sum of weights is the one statistic whose influences do not sum to zero.
            pulls = (pulls - pulls.mean(axis=0)) * np.sqrt(n / (n - 1))
        elif n > 1 and self._kind in ("hc2", "hc3"):
            power = 0.5 if self._kind == "hc2" else 1
            pulls = pulls / (1 - weight / weight.sum())[:, None] ** power
        found = np.zeros((len(self.sources), pulls.shape[1]))
        found[among] = pulls
        return found


class ByClusters(_ByInfluence):
    """The top stage's units as draws with replacement inside each country.

    All the units of those countries count, also those without a case of the group.
    """

    def __init__(self, cases: Cases, places: Ints, countries: Ints) -> None:
        assert cases.school is not None
        of_unit = cases.country_of_school
        self.sources = np.flatnonzero(np.isin(of_unit, countries))
        self._unit = np.searchsorted(self.sources, cases.school[places])
        _, self._stratum, counts = np.unique(
            of_unit[self.sources], return_inverse=True, return_counts=True
        )
        if (counts == 1).all():
            # The units are the countries themselves.
            self._stratum, counts = np.zeros_like(self._stratum), np.array([len(counts)])
        self._counts, self.df = counts[self._stratum, None], max(int((counts - 1).sum()), 1)

    def _gather(self, pulls: Floats, among: Among) -> Floats:
        sums = _sums(self._unit[among], pulls, len(self.sources))
        means = _sums(self._stratum, sums, 0)[self._stratum] / self._counts
        centred = (sums - means) * np.sqrt(self._counts / np.maximum(self._counts - 1, 1))
        return np.where(self._counts > 1, centred, sums)

    def is_one_unit(self) -> bool:
        return not np.ptp(self._unit)


def _sums(codes: Ints, values: Floats, count: int) -> Floats:
    return np.array([np.bincount(codes, each, count) for each in values.T], dtype=float).T
