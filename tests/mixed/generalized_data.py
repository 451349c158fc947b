"""Seeded outcomes of every family, and estimators for them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from lsagui.mixed.generalized.estimator import GeneralizedEstimator
from lsagui.mixed.generalized.families.catalog import make_family
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer
from tests.mixed.simulate import arrays_for, nested_codes, structure_for, unit_weights

INVERSE_LINKS = {
    "logit": special.expit,
    "probit": special.ndtr,
    "cloglog": lambda eta: -np.expm1(-np.exp(eta)),
    "log": np.exp,
}
CATEGORIES = {"ordinal": 4, "multinomial": 3}


@dataclass(frozen=True)
class Sample:
    """Cases in the order of their sorted `codes`. x has no constant for an ordinal outcome."""

    family: str
    link: str
    y: np.ndarray
    x: np.ndarray
    z: list
    codes: list
    trials: np.ndarray
    offset: np.ndarray

    def take(self, cases, codes):
        """These cases in these units."""
        order = np.lexsort(codes) if codes else np.arange(len(cases))
        cases = cases[order]
        return replace(
            self,
            y=self.y[cases],
            x=self.x[:, cases],
            z=[level[:, cases] for level in self.z],
            codes=[code[order] for code in codes],
            trials=self.trials[cases],
            offset=self.offset[cases],
        )

    def arrays(self, covariance="un"):
        copies = np.eye(CATEGORIES["multinomial"] - 1 if self.family == "multinomial" else 1)
        structures = tuple(
            structure_for(np.kron(copies, z) * np.sqrt(len(copies)), covariance) for z in self.z
        )
        return replace(arrays_for(self.y, self.x, self.z, self.codes), structures=structures)

    def estimator(self, points, covariance="un", **settings):
        family = make_family(self.family, self.link, CATEGORIES.get(self.family, 0), self.trials)
        arrays, offset = self.arrays(covariance), self.offset[None]
        return GeneralizedEstimator(arrays, family, Optimizer(**settings), points, offset)

    @property
    def ones(self):
        return unit_weights(self.arrays().nesting)

    def fit(self, points, weights=None, covariance="un", **settings):
        return self.estimator(points, covariance, **settings).fit(weights or self.ones, Monitor())


def simulate(family, link, effects, seed=1, top_units=40, members=None):
    """`effects` has the number of random coefficients at each level from 2 up."""
    rng = np.random.default_rng(seed)
    members = members or [[], [(8, 16)], [(2, 4), (5, 10)]][len(effects)]
    codes = nested_codes(rng, top_units, members)
    n = len(codes[0]) if codes else top_units
    x = np.vstack([np.ones(n), rng.normal(0.3, 1, n), rng.integers(0, 2, n)])
    z = [x[:q] for q in effects]
    counted = family in ("poisson", "negative_binomial")
    offset = np.log(rng.uniform(1, 4, n)) if counted else np.zeros(n)
    trials = rng.integers(1, 7, n).astype(float)

    def predictor(beta):
        eta = np.array(beta) @ x + offset
        for level, code in zip(z, codes, strict=True):
            spreads = np.array([0.7, 0.5, 0.4])[: len(level), None]
            eta += (level * rng.normal(0, spreads, (len(level), code.max() + 1))[:, code]).sum(0)
        return eta

    eta = predictor([-0.2, 0.5, -0.4])
    mean = INVERSE_LINKS[link](eta)
    if family == "ordinal":
        below = INVERSE_LINKS[link](np.array([[-1.0], [0.1], [1.0]]) - eta)
        y, x = (rng.random(n) > below).sum(axis=0), x[1:]
    elif family == "multinomial":
        utility = np.array([np.zeros(n), eta, predictor([0.2, -0.3, 0.5])])
        y = (utility + rng.gumbel(size=(3, n))).argmax(axis=0)
    else:
        y = {
            "binary": lambda: rng.random(n) < mean,
            "binomial": lambda: rng.binomial(trials.astype(int), mean),
            "poisson": lambda: rng.poisson(mean),
            "negative_binomial": lambda: rng.poisson(mean * rng.gamma(2, 0.5, n)),
            "gamma": lambda: mean * rng.gamma(3, 1 / 3, n),
            "inverse_gaussian": lambda: rng.wald(mean, 4),
            "beta": lambda: rng.beta(mean * 9 + 0.3, 9.3 - mean * 9).clip(1e-6, 1 - 1e-6),
        }[family]()
    return Sample(family, link, y.astype(float), x, z, codes, trials, offset)
