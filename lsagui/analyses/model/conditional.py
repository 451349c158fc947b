"""What a fitted model says at chosen values of its predictors: simple slopes and probabilities."""

from collections.abc import Iterator

import numpy as np

from lsagui.analyses.model.design_matrix.layout import Layout
from lsagui.analyses.model.design_matrix.terms import Factor
from lsagui.analyses.model.records import Fitted
from lsagui.arrays import Floats
from lsagui.inference.estimate import Estimate

Settings = dict[str, Floats | float]


class FixedPart:
    """The fixed part, with every predictor that is not set held at its mean."""

    def __init__(self, layout: Layout, fitted: Fitted) -> None:
        assert fitted.illustration
        self._layout, self._fitted, self.ranges = layout, fitted, fitted.illustration.ranges
        self.beta = fitted.draws.pooled.estimate[: len(layout.fixed)]

    @property
    def factors(self) -> list[Factor]:
        return [term.factors[0] for term in self._layout.columns if len(term.factors) == 1]

    def rows(self, settings: Settings) -> Floats:
        """(k, p) rows of X, for factors set by name to numbers or to (k,) arrays."""
        values = {name: settings.get(name, each.mean) for name, each in self.ranges.items()}
        ones = np.ones(np.broadcast_shapes((1,), *(np.shape(each) for each in settings.values())))
        columns = (
            np.prod([ones, *(ones * values[factor.name] for factor in term.factors)], axis=0)
            for term in self._layout.columns
        )
        return np.array(list(columns)).reshape(-1, len(ones)).T

    def category_settings(self, factor: Factor) -> Iterator[tuple[str, Settings]]:
        """Each category's label and the dummies that stand for it, the reference first."""
        dummies = [each for each in self.factors if each.predictor == factor.predictor]
        assert factor.reference
        yield factor.reference.label, {each.name: self.ranges[each.name].low for each in dummies}
        for own in dummies:
            assert own.category
            yield (
                own.category.label,
                {each.name: (each == own) - self.ranges[each.name].shift for each in dummies},
            )

    def slopes(self, focal: Factor, settings: Settings) -> list[Estimate]:
        """Of `focal`, at each of the settings' values."""
        at_one, at_zero = (self.rows(settings | {focal.name: value}) for value in (1.0, 0.0))
        return self._fitted.contrasts(at_one - at_zero)

    def boundaries(self, focal: Factor, moderator: Factor) -> list[float]:
        """Johnson and Neyman's values in the moderator's range, at which the slope has p = .05."""
        from scipy.optimize import brentq

        def excess(values: Floats | float) -> list[float]:
            return [each.p - 0.05 for each in self.slopes(focal, {moderator.name: values})]

        span = self.ranges[moderator.name]
        grid = np.linspace(span.low, span.high, 200)
        crossed = np.flatnonzero(np.diff(np.less(excess(grid), 0)))
        return [brentq(lambda value: excess(value)[0], *grid[at : at + 2]) for at in crossed]

    def probabilities(self, settings: Settings) -> Floats:
        """(categories, k), where the random effects are zero. A binary event is the last row."""
        rows, traits = self.rows(settings), self._layout.model.traits
        p = rows.shape[1]
        if traits.has_baseline:
            eta = np.vstack([np.zeros(len(rows)), self.beta.reshape(-1, p) @ rows.T])
            odds = np.exp(eta - eta.max(axis=0))
            return odds / odds.sum(axis=0)
        eta = rows @ self.beta[:p]
        below = (
            self._chance(self.beta[p:, None] - eta)
            if traits.has_thresholds
            else 1 - self._chance(eta[None])
        )
        return np.diff(below, axis=0, prepend=0, append=1)

    def event_interval(self, settings: Settings) -> Floats:
        """(2, k): the 95% interval of a binary event's probability."""
        found = self._fitted.contrasts(self.rows(settings))
        return self._chance(np.array([each.interval() for each in found]).T)

    def _chance(self, eta: Floats) -> Floats:
        from scipy.special import expit, ndtr

        link = self._layout.model.link_used
        if link == "cloglog":
            return -np.expm1(-np.exp(np.minimum(eta, 30)))
        return ndtr(eta) if link == "probit" else expit(eta)


def interactions(layout: Layout) -> Iterator[tuple[Factor, Factor]]:
    """The focal factor and the moderator of each two-way interaction: the lower level's is focal.

    A categorical moderator comes once, as its first dummy. A curve has no simple slope.
    """
    seen = set()
    for term in layout.columns if not layout.model.traits.has_baseline else ():
        if len(term.factors) == 2:
            focal, moderator = sorted(
                term.factors, key=lambda factor: (factor.level, bool(factor.category))
            )
            if (key := (focal, moderator.predictor)) not in seen and not layout.is_curved(focal):
                seen.add(key)
                yield focal, moderator
