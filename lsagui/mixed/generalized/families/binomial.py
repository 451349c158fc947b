"""Binary outcomes, and successes out of a number of trials."""

import numpy as np
import scipy

from lsagui.arrays import Floats
from lsagui.mixed.generalized.families.base import Derivatives, Fitted, Partials, ScalarFamily
from lsagui.mixed.generalized.families.links import ProbabilityLink


class Binomial(ScalarFamily):
    """y successes, each with probability F(η). `trials` is (n,) or (M, n)."""

    def __init__(self, link: ProbabilityLink, trials: Floats) -> None:
        self.link, self._trials = link, trials

    def prepare(self, y: Floats, run: int) -> Floats:
        failures = (self._trials[run] if self._trials.ndim == 2 else self._trials) - y
        ways = -np.log1p(y + failures) - scipy.special.betaln(y + 1, failures + 1)
        return np.array([y, failures, ways, y - failures])

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        counts = data[:2] @ weights
        return self.link.quantile(np.clip(counts[:1] / counts.sum(), 1e-6, 1 - 1e-6)), np.empty(0)

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        return data[2], []

    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        tails = zip(self.link.lower(eta, order), self.link.upper(eta, order), strict=True)
        value, *partials = (data[0] * lower + data[1] * upper for lower, upper in tails)
        return value, [[each] for each in partials]

    def predict(self, eta: Floats, data: Floats, shape: Floats) -> Fitted:
        y, failures, p = data[0], data[1], self.link.probability(eta[0])
        mean = (y + failures) * p
        below = np.where(y > 0, scipy.special.betainc(failures + 1, y, 1 - p), 0.0)
        through = np.where(failures > 0, scipy.special.betainc(failures, y + 1, 1 - p), 1.0)
        return Fitted.of(y, mean, mean * (1 - p), below, through)

    def margins(self, x: Floats, data: Floats) -> Floats:
        return np.vstack([x.T[data[0] > 0], -x.T[data[1] > 0]])

    def latent_variance(self, dispersion: Floats) -> Floats:
        return np.full(dispersion.shape[:-1], self.link.variance)


class Binary(Binomial):
    """P(y = 1) = F(η)."""

    categories = 2

    def __init__(self, link: ProbabilityLink) -> None:
        super().__init__(link, np.ones(1))

    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        if not self.link.symmetric:
            return super().derivatives(eta, data, local, order)
        sign = data[3]
        value, *partials = self.link.lower(sign * eta, order)
        return value, [[each if k % 2 else sign * each] for k, each in enumerate(partials)]
