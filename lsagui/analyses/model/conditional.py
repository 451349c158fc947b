"""What a fitted model says at chosen values of its predictors: simple slopes and probabilities."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsagui.analyses.model.design_matrix.layout import Factor, Layout
from lsagui.analyses.model.records import Fitted
from lsagui.analyses.result import Estimate
from lsagui.arrays import Floats


@dataclass(frozen=True)
class Moderation:
    """The slope of `focal` as a line in `moderator`, the other predictors being at their means.

    `line` is that line's intercept and slope, and `covariance` theirs, (2, 2).
    """

    focal: Factor
    moderator: Factor
    line: Floats
    covariance: Floats
    df: float

    def slope_at(self, value: float) -> Estimate:
        point = np.array([1.0, value])
        se = float(np.sqrt(point @ self.covariance @ point))
        return Estimate("simple slope", self.focal.name, float(point @ self.line), se, self.df)

    def boundaries(self) -> list[float]:
        """Johnson and Neyman's values of the moderator, at which the slope has p = .05."""
        from scipy.special import stdtrit

        form = np.outer(self.line, self.line) - stdtrit(self.df, 0.975) ** 2 * self.covariance
        roots = np.roots([form[1, 1], 2 * form[0, 1], form[0, 0]])
        return sorted(float(root.real) for root in roots if not root.imag)


class FixedPart:
    """The fixed part, with every predictor that is not set held at its mean."""

    def __init__(self, layout: Layout, fitted: Fitted) -> None:
        assert fitted.illustration
        self._layout, self.ranges = layout, fitted.illustration.ranges
        count = len(layout.fixed_names)
        self.beta = fitted.draws.runs[:, :count].mean(axis=0)
        self.covariance = fitted.draws.covariance[:count, :count]
        self._df = [each.df for each in fitted.estimates[:count]]

    @property
    def parts(self) -> list[Factor]:
        return [term.parts[0] for term in self._layout.columns if len(term.parts) == 1]

    def rows(self, settings: dict[str, Floats | float]) -> Floats:
        """(k, p) rows of X, for parts set by name to numbers or to (k,) arrays."""
        values = {name: settings.get(name, each.mean) for name, each in self.ranges.items()}
        ones = np.ones(np.broadcast_shapes((1,), *(np.shape(each) for each in settings.values())))
        columns = (
            np.prod([ones, *(ones * values[part.name] for part in term.parts)], axis=0)
            for term in self._layout.columns
        )
        return np.array(list(columns)).reshape(-1, len(ones)).T

    def category_settings(self, part: Factor) -> Iterator[tuple[str, dict[str, Floats | float]]]:
        """Each category's label and the dummies that stand for it, the reference first."""
        dummies = [each for each in self.parts if each.predictor == part.predictor]
        assert part.reference
        yield part.reference.label, {each.name: self.ranges[each.name].low for each in dummies}
        for own in dummies:
            assert own.category
            yield (
                own.category.label,
                {each.name: (each == own) - self.ranges[each.name].shift for each in dummies},
            )

    def slope(self, focal: Factor, settings: dict[str, Floats | float]) -> Estimate:
        (change,) = self._change(focal, settings)
        p = len(change)
        se = float(np.sqrt(change @ self.covariance[:p, :p] @ change))
        return Estimate(
            "simple slope", focal.name, float(change @ self.beta[:p]), se, self._least_df(change)
        )

    def moderation(self, focal: Factor, moderator: Factor) -> Moderation:
        at_zero, at_one = self._change(focal, {moderator.name: np.array([0.0, 1.0])})
        contrasts, p = np.array([at_zero, at_one - at_zero]), len(at_zero)
        covariance = contrasts @ self.covariance[:p, :p] @ contrasts.T
        df = self._least_df(np.abs(contrasts).sum(axis=0))
        return Moderation(focal, moderator, contrasts @ self.beta[:p], covariance, df)

    def probabilities(self, settings: dict[str, Floats | float]) -> Floats:
        """(categories, k), where the random effects are zero. A binary event is the last row."""
        rows, family = self.rows(settings), self._layout.model.family
        p = rows.shape[1]
        if family == "multinomial":
            eta = np.vstack([np.zeros(len(rows)), self.beta.reshape(-1, p) @ rows.T])
            odds = np.exp(eta - eta.max(axis=0))
            return odds / odds.sum(axis=0)
        eta = rows @ self.beta[:p]
        below = (
            self._chance(self.beta[p:, None] - eta)
            if family == "ordinal"
            else 1 - self._chance(eta[None])
        )
        return np.diff(below, axis=0, prepend=0, append=1)

    def event_interval(self, settings: dict[str, Floats | float]) -> Floats:
        """(2, k): the 95% interval of a binary event's probability."""
        rows = self.rows(settings)
        errors = np.sqrt(np.einsum("ki,ij,kj->k", rows, self.covariance, rows))
        unit = Estimate("", "", 0.0, 1.0, min(self._df)).interval()
        return self._chance(rows @ self.beta + np.outer(unit, errors))

    def _change(self, focal: Factor, settings: dict[str, Floats | float]) -> Floats:
        return self.rows(settings | {focal.name: 1.0}) - self.rows(settings | {focal.name: 0.0})

    def _least_df(self, weights: Floats) -> float:
        return min(df for df, weight in zip(self._df, weights, strict=False) if weight)

    def _chance(self, eta: Floats) -> Floats:
        from scipy.special import expit, ndtr

        link = self._layout.model.link_used
        if link == "cloglog":
            return -np.expm1(-np.exp(np.minimum(eta, 30)))
        return ndtr(eta) if link == "probit" else expit(eta)


def interactions(layout: Layout) -> Iterator[tuple[Factor, Factor]]:
    """The focal part and the moderator of each two-way interaction: the lower level's is focal.

    A categorical moderator comes once, as its first dummy. A curve has no simple slope.
    """
    seen = set()
    for term in layout.columns if layout.model.family != "multinomial" else ():
        if len(term.parts) == 2:
            focal, moderator = sorted(
                term.parts, key=lambda part: (part.level, bool(part.category))
            )
            if (key := (focal, moderator.predictor)) not in seen and not layout.is_curved(focal):
                seen.add(key)
                yield focal, moderator
