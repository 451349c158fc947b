"""Links for probabilities, as the logarithms of their two tails."""

from abc import ABC, abstractmethod

import numpy as np
import scipy

from lsagui.arrays import Floats

LOG_ROOT_2PI = np.log(2 * np.pi) / 2


class ProbabilityLink(ABC):
    """A distribution function F. `variance` is that of the latent error which it describes."""

    variance: float
    symmetric = True

    @abstractmethod
    def lower(self, t: Floats, order: int) -> list[Floats]:
        """log F(t) and its first `order` derivatives, 1 to 3."""

    def upper(self, t: Floats, order: int) -> list[Floats]:
        """log(1 − F(t)) and its first `order` derivatives."""
        return [-each if k % 2 else each for k, each in enumerate(self.lower(-t, order))]

    @abstractmethod
    def quantile(self, p: Floats) -> Floats:
        """The inverse of F."""

    def probability(self, t: Floats) -> Floats:
        return np.exp(self.lower(t, 1)[0])


class Logit(ProbabilityLink):
    variance = np.pi**2 / 3

    def lower(self, t: Floats, order: int) -> list[Floats]:
        p = 1 / (1 + np.exp(-t))
        partials = [np.log(p), 1 - p]
        if order > 1:
            partials.append(p * (p - 1))
        if order > 2:
            partials.append(partials[2] * (1 - 2 * p))
        return partials

    def quantile(self, p: Floats) -> Floats:
        return scipy.special.logit(p)


class Probit(ProbabilityLink):
    variance = 1.0

    def lower(self, t: Floats, order: int) -> list[Floats]:
        value = log_normal_cdf(t)
        return _from_ratio(value, np.exp(t * t / -2 - LOG_ROOT_2PI - value), -t, -1.0, order)

    def quantile(self, p: Floats) -> Floats:
        return scipy.special.ndtri(p)


class ComplementaryLogLog(ProbabilityLink):
    variance = np.pi**2 / 6
    symmetric = False

    def lower(self, t: Floats, order: int) -> list[Floats]:
        rate = np.exp(t)
        value = np.log(-np.expm1(-rate))
        return _from_ratio(value, np.exp(t - rate - value), 1 - rate, -rate, order)

    def upper(self, t: Floats, order: int) -> list[Floats]:
        return [-np.exp(t)] * (order + 1)

    def quantile(self, p: Floats) -> Floats:
        return np.log(-np.log1p(-p))


def log_normal_cdf(t: Floats) -> Floats:
    """scipy's own takes twice the time, and is needed only where Φ underflows."""
    return np.log(scipy.special.ndtr(t)) if t.min() > -35 else scipy.special.log_ndtr(t)


def _from_ratio(
    value: Floats, ratio: Floats, d1: Floats, d2: Floats | float, order: int
) -> list[Floats]:
    """log F's derivatives from f/F and the first two derivatives of log f."""
    partials = [value, ratio]
    if order > 1:
        partials.append(ratio * (d1 - ratio))
    if order > 2:
        partials.append(partials[2] * (d1 - 2 * ratio) + ratio * d2)
    return partials
