"""Positive amounts and proportions. The shape is the logarithm of the dispersion φ."""

import numpy as np
import scipy

from lsagui.arrays import Floats
from lsagui.mixed.generalized.families.base import Derivatives, Fitted, Partials, ScalarFamily
from lsagui.mixed.generalized.families.links import LOG_ROOT_2PI, ProbabilityLink


class Gamma(ScalarFamily):
    """Mean μ = exp(η) and variance φμ²."""

    n_shape = 1

    def prepare(self, y: Floats, run: int) -> Floats:
        return np.array([y, np.log(y)])

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        eta = np.log(data[:1] @ weights)
        return eta, np.log(2 * (eta - data[1] @ weights) + 1e-12)

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        size = np.exp(-local[0])
        value = -size * (local[0] + 1) - scipy.special.gammaln(size) - data[1]
        return value, [size * (local[0] + scipy.special.digamma(size))]

    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        size, logged = np.exp(-local[0]), data[1] - eta
        d1 = size * np.expm1(logged)
        value = size * logged - d1
        partials = [[d1, -value]]
        if order > 1:
            partials += [[-d1 - size, -d1], [d1 + size, d1 + size]]
        return value, partials

    def predict(self, eta: Floats, data: Floats, shape: Floats) -> Fitted:
        mean, dispersion = np.exp(eta[0]), np.exp(shape[0])
        below = scipy.special.gammainc(1 / dispersion, data[0] / mean / dispersion)
        return Fitted.of(data[0], mean, dispersion * mean**2, below, below)

    def latent_variance(self, dispersion: Floats) -> Floats:
        """The variance of log y."""
        return scipy.special.polygamma(1, 1 / dispersion[..., 0])


class InverseGaussian(ScalarFamily):
    """Mean μ = exp(η) and variance φμ³."""

    n_shape = 1
    concave = False

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        mean = data @ weights
        return np.log(mean), np.log((1 / data) @ weights - (1 - 1e-12) / mean)

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        return -local[0] / 2 - 1.5 * np.log(data[0]) - LOG_ROOT_2PI, [np.full(1, -0.5)]

    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        ratio, scale = data[0] * np.exp(-eta), np.exp(-local[0]) / data[0]
        scaled = scale * (ratio - 1)
        value, d1 = scaled * (1 - ratio) / 2, scaled * ratio
        partials = [[d1, -value]]
        if order > 1:
            d2 = scale * ratio * (1 - 2 * ratio)
            partials += [[d2, -d1], [scale * ratio * (4 * ratio - 1), -d2]]
        return value, partials

    def predict(self, eta: Floats, data: Floats, shape: Floats) -> Fitted:
        y, mean, dispersion = data[0], np.exp(eta[0]), np.exp(shape[0])
        root = np.sqrt(dispersion * y)
        mirrored = 2 / (dispersion * mean) + scipy.special.log_ndtr(-(y / mean + 1) / root)
        below = scipy.special.ndtr((y / mean - 1) / root) + np.exp(mirrored)
        return Fitted.of(y, mean, dispersion * mean**3, below, below)


class Beta(ScalarFamily):
    """Mean μ = F(η) and variance μ(1 − μ)/(1 + φ), for y strictly between 0 and 1."""

    n_shape = 1
    concave = False

    def __init__(self, link: ProbabilityLink) -> None:
        self.link = link

    def prepare(self, y: Floats, run: int) -> Floats:
        return np.array([y, np.log(y), np.log1p(-y)])

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        mean = data[:1] @ weights
        variance = (data[0] - mean) ** 2 @ weights + 1e-12
        return self.link.quantile(mean), np.log(np.maximum(mean * (1 - mean) / variance - 1, 0.1))

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        precision = np.exp(local[0])
        value = scipy.special.gammaln(precision) - data[1] - data[2]
        return value, [precision * scipy.special.digamma(precision)]

    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        lower, in_lower = _beta_half(self.link.lower(eta, order), local[0], data[1])
        upper, in_upper = _beta_half(self.link.upper(eta, order), local[0], data[2])
        pairs = zip(in_lower, in_upper, strict=True)
        return lower + upper, [[a[0] + b[0], a[1] + b[1]] for a, b in pairs]

    def predict(self, eta: Floats, data: Floats, shape: Floats) -> Fitted:
        mean, precision = self.link.probability(eta[0]), np.exp(shape[0])
        below = scipy.special.betainc(mean * precision, (1 - mean) * precision, data[0])
        return Fitted.of(data[0], mean, mean * (1 - mean) / (1 + precision), below, below)


def _beta_half(tail: Partials, log_precision: Floats, logged: Floats) -> Derivatives:
    """a·logged − log Γ(a), where log a = tail[0] + log φ. g1 to g3 are derivatives in log a."""
    a = np.exp(tail[0] + log_precision)
    g1 = a * (logged - scipy.special.digamma(a))
    partials = [[g1 * tail[1], g1]]
    if len(tail) > 2:
        trigamma = a * a * _hurwitz_zeta(2, a)
        g2 = g1 - trigamma
        partials.append([g2 * tail[1] ** 2 + g1 * tail[2], g2 * tail[1]])
    if len(tail) > 3:
        g3 = g2 - 2 * trigamma + 2 * a**3 * _hurwitz_zeta(3, a)
        mixed = g3 * tail[1] ** 2 + g2 * tail[2]
        partials.append([(mixed + 2 * g2 * tail[2]) * tail[1] + g1 * tail[3], mixed])
    return a * logged - scipy.special.gammaln(a), partials


def _hurwitz_zeta(s: int, x: Floats) -> Floats:
    """Σ (x + k)⁻ˢ over k from 0, by Euler-Maclaurin: ten times as fast as scipy's polygamma."""
    total = np.zeros_like(x)
    for k in range(12):
        inverse = 1 / (x + k)
        total += inverse * inverse if s == 2 else inverse * inverse * inverse
    inverse = 1 / (x + 12)
    tail = np.zeros_like(x)
    for k, bernoulli in ((10, 5 / 66), (8, -1 / 30), (6, 1 / 42), (4, -1 / 30), (2, 1 / 6)):
        tail = (tail + bernoulli * (1 if s == 2 else (k + 1) / 2)) * (inverse * inverse)
    return total + inverse ** (s - 1) * (1 / (s - 1) + inverse / 2 + tail)
