"""Ordered categories: P(y ≤ k) = F(threshold_k − η)."""

import numpy as np

from lsagui.arrays import Floats
from lsagui.mixed.generalized.families.base import Forecast, ScalarFamily, Terms
from lsagui.mixed.generalized.families.links import (
    LOG_ROOT_2PI,
    Logit,
    ProbabilityLink,
    Probit,
    log_normal_cdf,
)


class Ordinal(ScalarFamily):
    """The first threshold is 0, the shape holds the logarithms of the gaps between thresholds,
    and the local values are the thresholds above and below a case's category.
    """

    has_thresholds = True
    link: ProbabilityLink
    # Stands for an infinite threshold, and is short of where the link's arithmetic underflows.
    _far = 300.0

    def __init__(self, categories: int) -> None:
        self.categories, self.n_shape = categories, categories - 2

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        shares = np.bincount(data[0].astype(np.intp), weights, self.categories) + 1e-9
        thresholds = self.link.quantile(np.cumsum(shares)[:-1] / shares.sum())
        return -thresholds[:1], np.log(np.diff(thresholds))

    def reported(self, shape: Floats) -> tuple[Floats, Floats]:
        slopes = np.tri(self.categories - 1, self.n_shape, -1) * np.exp(shape)[:, None, :]
        return slopes.sum(axis=2), slopes

    def local(self, shape: Floats, data: Floats) -> Floats:
        thresholds, y = self.reported(shape)[0], data[0].astype(np.intp)
        ends = np.c_[thresholds[:, :1] - self._far, thresholds, thresholds[:, -1:] + self._far]
        return np.array([ends.take(y + 1, axis=1), ends.take(y, axis=1)])

    def shape_scores(self, shape: Floats, data: Floats, slopes: Floats) -> Floats:
        gaps = np.arange(self.n_shape)[:, None, None]
        moved = slopes[0] * (data[0] > gaps) + slopes[1] * (data[0] > gaps + 1)
        return moved * np.exp(shape).T[:, :, None]

    def forecast(self, eta: Floats, data: Floats, shape: Floats) -> Forecast:
        """The fitted value is the expected category."""
        local = self.local(shape[None], data)
        through, below = self.link.probability(local[:, 0] - eta)
        mean = self.link.probability(eta - self.reported(shape[None])[0].T).sum(axis=0)
        logged = self.kernel(eta, data, local)[0] + self.constant(data, local)[0]
        return Forecast(mean, data[0] - mean, np.expm1(-logged[0]), below, through)

    def margins(self, x: Floats, data: Floats) -> Floats:
        y = data[0].astype(np.intp)
        threshold = np.eye(self.categories - 1)[:, 1:]
        capped, floored = y < self.categories - 1, y > 0
        return np.block(
            [[-x.T[capped], threshold[y[capped]]], [x.T[floored], -threshold[y[floored] - 1]]]
        )

    def latent_variance(self, dispersion: Floats) -> Floats:
        return np.full(dispersion.shape[:-1], self.link.variance)


class OrdinalLogit(Ordinal):
    """F(a) − F(b) = F(a)·F(−b)·(1 − exp(b − a)), which loses no digits in either tail."""

    link = Logit()

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Terms]:
        rest = -np.expm1(local[1] - local[0])
        slope = 1 / rest - 1
        return np.log(rest), [slope, -slope]

    def expand(
        self, eta: Floats, data: Floats, local: Floats, order: int
    ) -> tuple[Floats, list[Terms]]:
        under = 1 / (1 + np.exp(eta - local[0]))
        over = 1 / (1 + np.exp(local[1] - eta))
        terms = [[under - over, 1 - under, over - 1]]
        if order > 1:
            top, bottom = under * (1 - under), over * (1 - over)
            terms.append([-top - bottom, top, bottom])
        if order > 2:
            top, bottom = top * (2 * under - 1), bottom * (1 - 2 * over)
            terms.append([-top - bottom, top, bottom])
        return np.log(under * over), terms


class OrdinalProbit(Ordinal):
    link = Probit()

    def expand(
        self, eta: Floats, data: Floats, local: Floats, order: int
    ) -> tuple[Floats, list[Terms]]:
        a, b = local[0] - eta, local[1] - eta
        # Of the interval and its mirror image, the one further left keeps the digits.
        high = np.minimum(a, -b)
        # Mass that is further out than this is below rounding, and slow to compute.
        low = np.maximum(np.minimum(b, -a), np.minimum(high, 0) - 9)
        value = log_normal_cdf(high)
        value += np.log1p(-np.exp(log_normal_cdf(low) - value))
        top = np.exp(np.maximum(a * a / -2 - LOG_ROOT_2PI - value, -200))
        bottom = -np.exp(np.maximum(b * b / -2 - LOG_ROOT_2PI - value, -200))
        slope = -top - bottom
        terms = [[slope, top, bottom]]
        if order > 1:
            top_1, bottom_1 = top * (a - slope), bottom * (b - slope)
            bend = -top_1 - bottom_1
            terms.append([bend, top_1, bottom_1])
        if order > 2:
            top_2 = top_1 * (a - slope) - top * (1 + bend)
            bottom_2 = bottom_1 * (b - slope) - bottom * (1 + bend)
            terms.append([-top_2 - bottom_2, top_2, bottom_2])
        return value, terms
