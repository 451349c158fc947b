"""Counts with mean μ = exp(η)."""

import numpy as np
import scipy

from lsagui.arrays import Flags, Floats
from lsagui.mixed.generalized.families.base import Derivatives, Fitted, Partials, ScalarFamily

# Keeps 1/k finite where the counts are no more spread than Poisson's.
_LEAST_DISPERSION = 1e-14


class Poisson(ScalarFamily):
    def prepare(self, y: Floats, run: int) -> Floats:
        return np.array([y, -scipy.special.gammaln(y + 1)])

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        return np.log(data[:1] @ weights + 1e-9), np.full(self.n_shape, 0.7)

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        return data[1], []

    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        minus_mean = -np.exp(eta)
        return data[0] * eta + minus_mean, [[data[0] + minus_mean], [minus_mean], [minus_mean]]

    def predict(self, eta: Floats, data: Floats, shape: Floats) -> Fitted:
        y, mean = data[0], np.exp(eta[0])
        below = np.where(y > 0, scipy.special.gammaincc(y, mean), 0.0)
        return Fitted.of(y, mean, mean, below, scipy.special.gammaincc(y + 1, mean))

    def margins(self, x: Floats, data: Floats) -> Floats:
        return np.vstack([-x.T, x.T[data[0] > 0]])


class NegativeBinomial(Poisson):
    """Variance μ + kμ². The shape is √k, so that Poisson's k = 0 is an ordinary optimum."""

    n_shape = 1

    def reported(self, shape: Floats) -> tuple[Floats, Floats]:
        return np.where(shape**2 > 1e-10, shape**2, 0.0), 2 * shape[:, :, None]

    def near_boundary(self, shape: Floats) -> Flags:
        return np.abs(shape[:, 0]) < 0.01

    def local(self, shape: Floats, data: Floats) -> Floats:
        return shape.T[:, :, None] ** 2 + _LEAST_DISPERSION

    def shape_scores(self, shape: Floats, data: Floats, partials: Floats) -> Floats:
        return 2 * shape.T[:, :, None] * partials

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        # log Γ(y + size) − log Γ(size) − y·log(size), in a form that survives a huge size.
        counts, inverse = np.unique(data[0], return_inverse=True)
        size = 1 / local[0]
        growth = np.log1p(counts / size)
        remainder, d_remainder = _stirling_remainder(counts + size) - _stirling_remainder(size)
        value = (counts + size - 0.5) * growth - counts + remainder
        d1 = growth - counts / size * (1 - 0.5 / (counts + size)) + d_remainder
        return data[1] + value[:, inverse], [(-(size**2) * d1)[:, inverse]]

    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        y, k, mean = data[0], local[0], np.exp(eta)
        excess = k * mean
        logged, shrink = np.log1p(excess), 1 / (1 + excess)
        d1 = (y - mean) * shrink
        partials = [[d1, (logged / k - (1 + k * y) * mean * shrink) / k]]
        if order > 1:
            damped = mean * shrink
            d2 = -(1 + k * y) * damped * shrink
            partials.append([d2, -d1 * damped])
        if order > 2:
            partials.append([d2 * (2 * shrink - 1), -(d2 + d1 * shrink) * damped])
        return y * eta - (y + 1 / k) * logged, partials

    def predict(self, eta: Floats, data: Floats, shape: Floats) -> Fitted:
        y, mean, k = data[0], np.exp(eta[0]), shape[0] ** 2 + _LEAST_DISPERSION
        p = k * mean / (1 + k * mean)
        below = np.where(y > 0, scipy.special.betaincc(y, 1 / k, p), 0.0)
        through = scipy.special.betaincc(y + 1, 1 / k, p)
        return Fitted.of(y, mean, mean + k * mean**2, below, through)


def _stirling_remainder(x: Floats) -> Floats:
    """log Γ(x) less Stirling's approximation, and the derivative of that, stacked."""
    exact = [
        scipy.special.gammaln(x) - (x - 0.5) * np.log(x) + x - np.log(2 * np.pi) / 2,
        scipy.special.digamma(x) - np.log(x) + 0.5 / x,
    ]
    u = 1 / x**2
    series = [
        (1 / 12 - u * (1 / 360 - u * (1 / 1260 - u / 1680))) / x,
        -u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u / 240))),
    ]
    return np.where(x > 20, series, exact)
