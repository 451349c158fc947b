"""Statistics as functions of weights. Each is set up on one run's values of one group."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.spec.tables import percent_of

Margins = Callable[[Floats], tuple[Floats, float]]
"""From (n, K) influences to the (K,) standard errors that they imply, and the critical value."""

Under = Callable[[Floats], Floats]

# A cumulative weight this near to p, as a share of the whole, meets it: the rest is rounding.
MEETS = 1e-10


class WeightedEstimator(ABC):
    """Made from (V, n) values and the (n,) full-sample weight. NaN is what does not exist."""

    @abstractmethod
    def under(self, weights: Floats) -> Floats:
        """The (R, K) estimates under (R, n) weights."""

    @abstractmethod
    def influence(self, margins: Margins) -> Floats:
        """(n, K): each case's part in the estimates' errors, to first order."""


class Separable(WeightedEstimator):
    """Can leave out each of many groups at little more than the cost of one estimate."""

    @abstractmethod
    def without_each(self, groups: Sequence[Ints]) -> Under:
        """Like `under`, but (G, R, K): without each of G groups that together hold every case."""


class FromSums(Separable):
    """Smooth functions of the weighted sums of (F, n) `features`."""

    def __init__(self, features: Floats, weight: Floats) -> None:
        self._features, self._weight = features, weight

    @abstractmethod
    def formula(self, sums: Floats) -> Sequence[Floats] | Floats:
        """(F, R) sums give (K, R). They may be complex."""

    def under(self, weights: Floats) -> Floats:
        return np.array(self.formula(self._features @ weights.T)).T

    def without_each(self, groups: Sequence[Ints]) -> Under:
        parts = [(self._features.take(own, axis=1), own) for own in groups]

        def under(weights: Floats) -> Floats:
            sums = np.array([features @ weights.take(own, axis=1).T for features, own in parts])
            rests = np.hstack(sums.sum(axis=0) - sums)
            return np.array(self.formula(rests)).T.reshape(len(groups), len(weights), -1)

        return under

    def influence(self, margins: Margins) -> Floats:
        sums = self._features @ self._weight
        # An imaginary step gives derivatives without the error of a difference.
        stepped = np.array(self.formula(sums[:, None] + 1e-100j * np.eye(len(sums))))
        return (stepped.imag * 1e100 @ self._features * self._weight).T


class Means(FromSums):
    """Of each row of the values."""

    def __init__(self, values: Floats, weight: Floats) -> None:
        super().__init__(np.vstack([np.ones_like(weight), values]), weight)

    def formula(self, sums: Floats) -> Floats:
        return sums[1:] / sums[0]


def _powers(values: Floats) -> Floats:
    """1, x and x², with x measured from one of the values so that no digits are lost."""
    shifted = values - values[0]
    return np.array([np.ones_like(shifted), shifted, shifted**2])


def _mean_and_variance(sums: Floats) -> tuple[Floats, Floats]:
    mean, square = sums[1] / sums[0], sums[2] / sums[0]
    variance = square - mean**2
    return mean, np.where(variance.real < 1e-13 * square.real, 0, variance)


class Moments(FromSums):
    def __init__(self, names: Sequence[str], values: Floats, weight: Floats) -> None:
        super().__init__(_powers(values), weight)
        self._names, self._origin = names, values[0]

    def formula(self, sums: Floats) -> list[Floats]:
        mean, variance = _mean_and_variance(sums)
        mean, sd = mean + self._origin, np.sqrt(variance)
        known = {
            "sum_of_weights": sums[0], "mean": mean, "variance": variance, "sd": sd, "cv": sd / mean
        }  # fmt: skip
        return [known[name] for name in self._names]


def _cumulative(weights: Floats, order: Ints) -> Floats:
    ordered = weights.take(order, axis=1)
    return np.cumsum(ordered, axis=1, out=ordered)


def _either_side(shares: Floats) -> Floats:
    return np.concatenate([shares - MEETS, shares + MEETS])


def _search(rising: Floats, targets: Floats) -> Ints:
    """Row by row, how many of `rising` are below each target."""
    return np.array([row.searchsorted(own) for row, own in zip(rising, targets, strict=True)])


class Percentiles(Separable):
    """The smallest value whose cumulative weight passes p, or the mean of two where it meets p."""

    def __init__(self, shares: Floats, values: Floats, weight: Floats) -> None:
        self._shares, self._values, self._weight = shares, values, weight
        self._order = np.argsort(values)
        self._sorted = values[self._order]

    def under(self, weights: Floats) -> Floats:
        return self._at(self._shares, weights)

    def without_each(self, groups: Sequence[Ints]) -> Under:
        rank_of = np.argsort(self._order)
        ranks = [np.sort(rank_of[own]) for own in groups]
        orders = [self._order[own] for own in ranks]

        def under(weights: Floats) -> Floats:
            cumulative, found = _cumulative(weights, self._order), []
            for own, order in zip(ranks, orders, strict=True):
                passed = np.hstack([np.zeros((len(weights), 1)), _cumulative(weights, order)])
                totals = cumulative[:, -1:] - passed[:, -1:]
                targets = _either_side(self._shares) * totals
                # Among all the cases, a target lies further on by the group's weight before it.
                before = _search(cumulative.take(own, axis=1) - passed[:, 1:], targets)
                targets += np.take_along_axis(passed, before, axis=1)
                found.append(self._reaching(cumulative, targets, totals))
            return np.array(found)

        return under

    def _at(self, shares: Floats, weights: Floats) -> Floats:
        cumulative = _cumulative(weights, self._order)
        totals = cumulative[:, -1:]
        return self._reaching(cumulative, _either_side(shares) * totals, totals)

    def _reaching(self, cumulative: Floats, targets: Floats, totals: Floats) -> Floats:
        values = self._sorted.take(_search(cumulative, targets), mode="clip")
        return np.where(totals > 0, values.reshape(len(targets), 2, -1).mean(axis=1), np.nan)

    def influence(self, margins: Margins) -> Floats:
        """Woodruff's: the interval of the share below the percentile, turned into scores."""
        weight = self._weight / self._weight.sum()
        below = self._values[:, None] <= self.under(weight[None])
        shares = weight @ below
        influence = (shares - below) * weight[:, None]
        errors, critical = margins(influence)
        reach = np.nan_to_num(critical * errors)
        low, high = np.clip(shares - reach, 0, 1), np.clip(shares + reach, 0, 1)
        ends = self._at(np.concatenate([low, high]), weight[None]).reshape(2, -1)
        return influence * np.where(reach > MEETS, (ends[1] - ends[0]) / (high - low), np.nan)


class Summary(Separable):
    """Moments and percentiles of one variable, in the order of their names."""

    def __init__(self, names: Sequence[str], values: Floats, weight: Floats) -> None:
        self._names = names
        wanted = dict.fromkeys(p for n in names for p in (("q1", "q3") if n == "iqr" else (n,)))
        moments = [name for name in wanted if not percent_of(name)]
        percents = {name: percent for name in wanted if (percent := percent_of(name))}
        self._computed = [*moments, *percents]
        self._parts: list[Separable] = [Moments(moments, values[0], weight)] if moments else []
        if percents:
            shares = np.array(list(percents.values())) / 100
            self._parts.append(Percentiles(shares, values[0], weight))

    def under(self, weights: Floats) -> Floats:
        return self._arranged([part.under(weights) for part in self._parts])

    def without_each(self, groups: Sequence[Ints]) -> Under:
        parts = [part.without_each(groups) for part in self._parts]
        return lambda weights: self._arranged([under(weights) for under in parts])

    def influence(self, margins: Margins) -> Floats:
        return self._arranged([part.influence(margins) for part in self._parts])

    def _arranged(self, blocks: list[Floats]) -> Floats:
        found = dict(zip(self._computed, np.concatenate(blocks, axis=-1).T, strict=True))
        return np.array(
            [found["q3"] - found["q1"] if name == "iqr" else found[name] for name in self._names]
        ).T


class Shares(FromSums):
    """The percentage in each of `count` categories, which the values number from 0."""

    def __init__(self, count: int, values: Floats, weight: Floats) -> None:
        super().__init__((values[0] == np.arange(count)[:, None]).astype(float), weight)

    def formula(self, sums: Floats) -> Floats:
        return 100 * (sums / sums.sum(axis=0))


class Correlations(FromSums):
    """Pearson's, of each variable with each later one."""

    def __init__(self, values: Floats, weight: Floats) -> None:
        self._pairs = list(combinations(range(len(values)), 2))
        powers = [_powers(each) for each in values]
        products = [powers[i][1] * powers[j][1] for i, j in self._pairs]
        super().__init__(np.vstack([*powers, *products]), weight)

    def formula(self, sums: Floats) -> list[Floats]:
        own, products = np.split(sums, [-len(self._pairs)])
        means, variances = _mean_and_variance(own.reshape(-1, 3, sums.shape[1]).swapaxes(0, 1))
        return [
            (product / own[0] - means[i] * means[j]) / np.sqrt(variances[i] * variances[j])
            for (i, j), product in zip(self._pairs, products, strict=True)
        ]


class Risks(FromSums):
    """From a 0/1 outcome and factor: the relative and the attributable risk, the odds ratio, and
    the percentage with the outcome among those with and without the factor.
    """

    def __init__(self, values: Floats, weight: Floats) -> None:
        outcome, factor = values
        super().__init__((2 * factor + outcome == np.arange(4)[:, None]).astype(float), weight)

    def formula(self, sums: Floats) -> list[Floats]:
        neither, outcome_only, factor_only, both = sums
        exposed, others = both / (both + factor_only), outcome_only / (outcome_only + neither)
        everyone = (both + outcome_only) / sums.sum(axis=0)
        odds_ratio = both * neither / (factor_only * outcome_only)
        return [exposed / others, 1 - others / everyone, odds_ratio, 100 * exposed, 100 * others]


class Gap(FromSums):
    """From a score and two 0/1 memberships: the effect size, the difference and the two means.

    The effect size divides by the root of the plain mean of the two variances.
    """

    def __init__(self, values: Floats, weight: Floats) -> None:
        powers, self._origin = _powers(values[0]), values[0, 0]
        super().__init__(np.vstack([powers * values[1], powers * values[2]]), weight)

    def formula(self, sums: Floats) -> list[Floats]:
        (first, spread), (second, other) = map(_mean_and_variance, np.split(sums, 2))
        gap = first - second
        return [
            gap / np.sqrt((spread + other) / 2),
            gap,
            first + self._origin,
            second + self._origin,
        ]
