"""Ordered categories: P(y ≤ k) = F(threshold_k − η)."""

import numpy as np

from lsagui.arrays import Floats
from lsagui.mixed.generalized.families.base import Derivatives, Fitted, Partials, ScalarFamily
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
        jacobian = np.tri(self.categories - 1, self.n_shape, -1) * np.exp(shape)[:, None, :]
        return jacobian.sum(axis=2), jacobian

    def local(self, shape: Floats, data: Floats) -> Floats:
        thresholds, y = self.reported(shape)[0], data[0].astype(np.intp)
        ends = np.c_[thresholds[:, :1] - self._far, thresholds, thresholds[:, -1:] + self._far]
        return np.array([ends.take(y + 1, axis=1), ends.take(y, axis=1)])

    def shape_scores(self, shape: Floats, data: Floats, partials: Floats) -> Floats:
        gaps = np.arange(self.n_shape)[:, None, None]
        in_gaps = partials[0] * (data[0] > gaps) + partials[1] * (data[0] > gaps + 1)
        return in_gaps * np.exp(shape).T[:, :, None]

    def predict(self, eta: Floats, data: Floats, shape: Floats) -> Fitted:
        """The fitted value is the expected category."""
        local = self.local(shape[None], data)
        through, below = self.link.probability(local[:, 0] - eta)
        mean = self.link.probability(eta - self.reported(shape[None])[0].T).sum(axis=0)
        logged = self.kernel(eta, data, local)[0] + self.constant(data, local)[0]
        return Fitted(mean, data[0] - mean, np.expm1(-logged[0]), below, through)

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

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        rest = -np.expm1(local[1] - local[0])
        d1 = 1 / rest - 1
        return np.log(rest), [d1, -d1]

    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        under = 1 / (1 + np.exp(eta - local[0]))
        over = 1 / (1 + np.exp(local[1] - eta))
        partials = [[under - over, 1 - under, over - 1]]
        if order > 1:
            top, bottom = under * (1 - under), over * (1 - over)
            partials.append([-top - bottom, top, bottom])
        if order > 2:
            top, bottom = top * (2 * under - 1), bottom * (1 - 2 * over)
            partials.append([-top - bottom, top, bottom])
        return np.log(under * over), partials


class OrdinalProbit(Ordinal):
    link = Probit()

    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        a, b = local[0] - eta, local[1] - eta
        # Of the interval and its mirror image, the one further left keeps the digits.
        high = np.minimum(a, -b)
        # Mass that is further out than this is below rounding, and slow to compute.
        low = np.maximum(np.minimum(b, -a), np.minimum(high, 0) - 9)
        value = log_normal_cdf(high)
        value += np.log1p(-np.exp(log_normal_cdf(low) - value))
        top = np.exp(np.maximum(a * a / -2 - LOG_ROOT_2PI - value, -200))
        bottom = -np.exp(np.maximum(b * b / -2 - LOG_ROOT_2PI - value, -200))
        d1 = -top - bottom
        partials = [[d1, top, bottom]]
        if order > 1:
            top_1, bottom_1 = top * (a - d1), bottom * (b - d1)
            d2 = -top_1 - bottom_1
            partials.append([d2, top_1, bottom_1])
        if order > 2:
            top_2 = top_1 * (a - d1) - top * (1 + d2)
            bottom_2 = bottom_1 * (b - d1) - bottom * (1 + d2)
            partials.append([-top_2 - bottom_2, top_2, bottom_2])
        return value, partials
