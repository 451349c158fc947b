"""Positive amounts and proportions. The shape is the logarithm of the dispersion φ."""

import numpy as np
import scipy

from lsagui.arrays import Floats
from lsagui.mixed.generalized.families.base import Forecast, ScalarFamily, Terms, by_moments
from lsagui.mixed.generalized.families.links import LOG_ROOT_2PI, ProbabilityLink


class Gamma(ScalarFamily):
    """Mean μ = exp(η) and variance φμ²."""

    n_shape = 1
    dispersion_name = "Dispersion"

    def prepare(self, y: Floats, run: int) -> Floats:
        return np.array([y, np.log(y)])

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        eta = np.log(data[:1] @ weights)
        return eta, np.log(2 * (eta - data[1] @ weights) + 1e-12)

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Terms]:
        size = np.exp(-local[0])
        value = -size * (local[0] + 1) - scipy.special.gammaln(size) - data[1]
        return value, [size * (local[0] + scipy.special.digamma(size))]

    def expand(
        self, eta: Floats, data: Floats, local: Floats, order: int
    ) -> tuple[Floats, list[Terms]]:
        size, logged = np.exp(-local[0]), data[1] - eta
        slope = size * np.expm1(logged)
        value = size * logged - slope
        terms = [[slope, -value]]
        if order > 1:
            terms += [[-slope - size, -slope], [slope + size, slope + size]]
        return value, terms

    def forecast(self, eta: Floats, data: Floats, shape: Floats) -> Forecast:
        mean, dispersion = np.exp(eta[0]), np.exp(shape[0])
        below = scipy.special.gammainc(1 / dispersion, data[0] / mean / dispersion)
        return by_moments(data[0], mean, dispersion * mean**2, below, below)

    def latent_variance(self, dispersion: Floats) -> Floats:
        """The variance of log y."""
        return scipy.special.polygamma(1, 1 / dispersion[..., 0])


class InverseGaussian(ScalarFamily):
    """Mean μ = exp(η) and variance φμ³."""

    n_shape = 1
    dispersion_name = "Dispersion"
    concave = False

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        mean = data @ weights
        return np.log(mean), np.log((1 / data) @ weights - (1 - 1e-12) / mean)

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Terms]:
        return -local[0] / 2 - 1.5 * np.log(data[0]) - LOG_ROOT_2PI, [np.full(1, -0.5)]

    def expand(
        self, eta: Floats, data: Floats, local: Floats, order: int
    ) -> tuple[Floats, list[Terms]]:
        ratio, scale = data[0] * np.exp(-eta), np.exp(-local[0]) / data[0]
        pull = scale * (ratio - 1)
        value, slope = pull * (1 - ratio) / 2, pull * ratio
        terms = [[slope, -value]]
        if order > 1:
            bend = scale * ratio * (1 - 2 * ratio)
            terms += [[bend, -slope], [scale * ratio * (4 * ratio - 1), -bend]]
        return value, terms

    def forecast(self, eta: Floats, data: Floats, shape: Floats) -> Forecast:
        y, mean, dispersion = data[0], np.exp(eta[0]), np.exp(shape[0])
        root = np.sqrt(dispersion * y)
        mirrored = 2 / (dispersion * mean) + scipy.special.log_ndtr(-(y / mean + 1) / root)
        below = scipy.special.ndtr((y / mean - 1) / root) + np.exp(mirrored)
        return by_moments(y, mean, dispersion * mean**3, below, below)


class Beta(ScalarFamily):
    """Mean μ = F(η) and variance μ(1 − μ)/(1 + φ), for y strictly between 0 and 1."""

    n_shape = 1
    dispersion_name = "Precision"
    concave = False

    def __init__(self, link: ProbabilityLink) -> None:
        self.link = link

    def prepare(self, y: Floats, run: int) -> Floats:
        return np.array([y, np.log(y), np.log1p(-y)])

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        mean = data[:1] @ weights
        variance = (data[0] - mean) ** 2 @ weights + 1e-12
        return self.link.quantile(mean), np.log(np.maximum(mean * (1 - mean) / variance - 1, 0.1))

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Terms]:
        precision = np.exp(local[0])
        value = scipy.special.gammaln(precision) - data[1] - data[2]
        return value, [precision * scipy.special.digamma(precision)]

    def expand(
        self, eta: Floats, data: Floats, local: Floats, order: int
    ) -> tuple[Floats, list[Terms]]:
        first = _beta_half(self.link.lower(eta, order), local[0], data[1])
        second = _beta_half(self.link.upper(eta, order), local[0], data[2])
        return first[0] + second[0], [
            [one[0] + other[0], one[1] + other[1]]
            for one, other in zip(first[1], second[1], strict=True)
        ]

    def forecast(self, eta: Floats, data: Floats, shape: Floats) -> Forecast:
        mean, precision = self.link.probability(eta[0]), np.exp(shape[0])
        below = scipy.special.betainc(mean * precision, (1 - mean) * precision, data[0])
        return by_moments(data[0], mean, mean * (1 - mean) / (1 + precision), below, below)


def _beta_half(tail: Terms, log_precision: Floats, logged: Floats) -> tuple[Floats, list[Terms]]:
    """a·logged − log Γ(a), where log a = tail[0] + log φ. g1 to g3 are derivatives in log a."""
    a = np.exp(tail[0] + log_precision)
    g1 = a * (logged - scipy.special.digamma(a))
    terms = [[g1 * tail[1], g1]]
    if len(tail) > 2:
        spread = a * a * _hurwitz_zeta(2, a)
        g2 = g1 - spread
        terms.append([g2 * tail[1] ** 2 + g1 * tail[2], g2 * tail[1]])
    if len(tail) > 3:
        g3 = g2 - 2 * spread + 2 * a**3 * _hurwitz_zeta(3, a)
        mixed = g3 * tail[1] ** 2 + g2 * tail[2]
        terms.append([(mixed + 2 * g2 * tail[2]) * tail[1] + g1 * tail[3], mixed])
    return a * logged - scipy.special.gammaln(a), terms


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
