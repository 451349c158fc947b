"""Every structure for four effects, straight from its textbook formula, and a brute-force fit."""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize

from lsagui.mixed.linear.estimator import LinearEstimator
from lsagui.mixed.records import ModelArrays
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer
from tests.mixed.simulate import arrays_for, structure_for, unit_weights

LAG = np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
EYE = np.eye(4)
POINTS = [(0, 0), (1, 0), (1, 1.5), (3, 1)]
DISTANCE = np.linalg.norm(np.array(POINTS)[:, None] - POINTS, axis=2)
MATRICES = np.array([np.diag([1, 0, 0, 0]), np.diag([0, 1, 1, 1]), 1 - EYE])
DIAGONALS = np.array([np.diag([1, 0, 0, 0]), np.diag([0, 1, 1, 0]), np.diag([0, 0, 0, 1])])
POSITIVE, UNIT, SHARE, ANY = (0, None), (-1, 1), (0, 1), (None, None)


@dataclass
class Formula:
    """`matrix` maps natural parameters to G; `typical` is an interior point within `bounds`."""

    covariance: str
    matrix: object
    typical: list
    bounds: list = None
    settings: dict = field(default_factory=dict)
    other_starts: tuple = ()

    def structure(self, z):
        return structure_for(z, self.covariance, **self.settings)


def patterned(covariance, free, **settings):
    rows, columns = np.nonzero(np.tril(free))

    def matrix(p):
        g = np.zeros((4, 4))
        g[rows, columns] = g[columns, rows] = p
        return g

    return Formula(covariance, matrix, list(np.where(rows == columns, 1, 0.2)), None, settings)


def without(covariance, *pairs):
    free = np.ones((4, 4), dtype=bool)
    for i, j in pairs:
        free[i, j] = free[j, i] = False
    return patterned(covariance, free, zero=[(f"z{i}", f"z{j}") for i, j in pairs])


def by_lag(values):
    return np.r_[values, np.zeros(4)][LAG]


def heterogeneous(covariance, correlation, typical):
    def matrix(p):
        return np.outer(p[:4], p[:4]) * correlation(p[4:])

    bounds = [POSITIVE] * 4 + [UNIT] * len(typical)
    return Formula(covariance, matrix, [1.2, 0.8, 1, 0.7, *typical], bounds)


def spatial(covariance, correlation, typical, bounds):
    def matrix(p):
        return p[0] * correlation(p[1])

    return Formula(covariance, matrix, [1, typical], [POSITIVE, bounds], {"coordinates": POINTS})


def linear(matrices, typical):
    settings = {"matrices": matrices.tolist()}
    return Formula("lin(3)", lambda p: np.tensordot(p, matrices, 1), typical, None, settings)


def chained(rho):
    return np.array([[np.prod(rho[min(i, j) : max(i, j)]) for i in range(4)] for j in range(4)])


def two_factors(p):
    loadings = np.c_[p[:4], np.r_[0, p[4:]]]
    return loadings @ loadings.T


def sphere(rate):
    h = np.minimum(DISTANCE * rate, 1)
    return 1 - 1.5 * h + 0.5 * h**3


FORMULAS = {
    "vc": patterned("SIMPLE", LAG == 0),
    "un": patterned("UN", LAG < 4),
    "un(2)": patterned("un(2)", LAG < 2),
    "un(3)": patterned("un(3)", LAG < 3),
    "one zero": without("UNR", (1, 2)),
    "a ring of zeros": without("Chol", (0, 2), (1, 3)),
    "cs": Formula("cs", lambda p: p[0] * EYE + p[1], [0.7, 0.3]),
    "csh": heterogeneous("csh", lambda r: np.where(LAG, r[0], 1), [-0.2]),
    "ar(1)": Formula("ar(1)", lambda p: p[0] * p[1] ** LAG, [1, -0.5], [POSITIVE, UNIT]),
    "arh(1)": heterogeneous("arh(1)", lambda r: r[0] ** LAG, [0.5]),
    "arma(1,1)": Formula(
        "ARMA(1, 1)",
        lambda p: p[0] * by_lag([1, p[1], p[1] * p[2], p[1] * p[2] ** 2]),
        [1, 0.5, 0.6],
        [POSITIVE, UNIT, UNIT],
    ),
    "ante(1)": heterogeneous("ante(1)", chained, [0.5, -0.4, 0.6]),
    "toep": Formula("toep", by_lag, [1, 0.3, -0.2, 0.1]),
    "toep(1)": Formula("toep(1)", by_lag, [1]),
    "toep(2)": Formula("toep(2)", by_lag, [1, 0.3]),
    "toep(3)": Formula("toep(3)", by_lag, [1, 0.3, 0.2], other_starts=([1, 0, 0.95],)),
    "toeph": heterogeneous("toeph", lambda r: by_lag([1, *r]), [0.3, -0.2, 0.1]),
    "toeph(2)": heterogeneous("toeph(2)", lambda r: by_lag([1, *r]), [0.3]),
    "toeph(3)": heterogeneous("toeph(3)", lambda r: by_lag([1, *r]), [0.3, 0.2]),
    "hf": Formula(
        "hf", lambda p: np.add.outer(p[:4], p[:4]) / 2 - p[4] * (1 - EYE), [1, 1.3, 0.9, 1.1, 0.6]
    ),
    "fa(1)": Formula(
        "fa(1)",
        lambda p: np.outer(p[:4], p[:4]) + np.diag(p[4:]),
        [0.8, 0.7, -0.7, 0.9, 0.4, 0.4, 0.4, 0.4],
        [ANY] * 4 + [POSITIVE] * 4,
    ),
    "fa0(1)": Formula("fa0(1)", lambda p: np.outer(p, p), [1, 0.5, -0.7, 0.8]),
    "fa0(2)": Formula("fa0(2)", two_factors, [1, 0.5, -0.7, 0.8, 0.8, 0.5, -0.4]),
    "lin(3)": linear(MATRICES, [1.5, 0.8, 0.3]),
    "diagonal lin(3)": linear(DIAGONALS, [1.5, 0.8, 0.3]),
    "sp(exp)": spatial("sp(exp)", lambda rate: np.exp(-DISTANCE * rate), 0.6, POSITIVE),
    "sp(gau)": spatial("sp(gau)", lambda rate: np.exp(-(DISTANCE**2) * rate), 0.4, POSITIVE),
    "sp(pow)": spatial("sp(pow)", lambda rho: abs(rho) ** DISTANCE, 0.5, SHARE),
    "sp(sph)": spatial("sp(sph)", sphere, 0.3, POSITIVE),
}


def balanced_data(seed, g, units=40, members=9, exact=False):
    """y (units, members) and z (units, members, 4). With `exact`, the noise is kept out of z's
    directions, so that the likelihood would like G to be less than singular.
    """
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(units, members, 4))
    z[:, :, 0] = 1
    values, vectors = np.linalg.eigh(g)
    effects = rng.normal(size=(units, 4)) @ (vectors * np.sqrt(np.maximum(values, 0))).T
    noise = rng.normal(size=(units, members, 1))
    if exact:
        noise -= z @ np.linalg.pinv(z) @ noise
    return 3 + (z @ effects[:, :, None] + noise)[:, :, 0], z


def as_arrays(y, z, formula):
    columns = z.reshape(y.size, -1).T
    codes = [np.repeat(np.arange(len(y)), y.shape[1])]
    plain = arrays_for(y.ravel(), np.ones((1, y.size)), [columns], codes)
    return ModelArrays(plain.y, plain.x, plain.z, (formula.structure(columns),), plain.nesting)


def fit(arrays, **settings):
    estimator = LinearEstimator(arrays, Optimizer(**settings))
    return estimator, estimator.fit(unit_weights(arrays.nesting), Monitor())


def dense_loglik(y, z, g, variance, mean):
    matrices = z @ g @ z.mT + variance * np.eye(y.shape[1])
    residual = (y - mean)[:, :, None]
    quadratic = (residual * np.linalg.solve(matrices, residual)).sum()
    return -(np.linalg.slogdet(matrices)[1].sum() + quadratic + y.size * np.log(2 * np.pi)) / 2


def brute_force(y, z, formula):
    """The highest log-likelihood with G positive semidefinite, and that G."""
    peaks = [climb(y, z, formula, start) for start in (formula.typical, *formula.other_starts)]
    return max(peaks, key=lambda peak: peak[0])


def climb(y, z, formula, start):
    """The likelihood takes any G = LL'. An augmented Lagrangian ties that to the formula."""
    multiplier, stiffness = np.zeros((4, 4)), 300.0

    def gap(p):
        root = p[2:18].reshape(4, 4)
        return root, root @ root.T - formula.matrix(p[18:])

    def loss(p):
        root, apart = gap(p)
        inverse = np.linalg.inv(z @ root @ root.T @ z.mT + p[1] * np.eye(y.shape[1]))
        pull = inverse @ (y - p[0])[:, :, None]
        value = (pull[:, :, 0] * (y - p[0])).sum(axis=1) - np.linalg.slogdet(inverse)[1]
        in_v, tension = inverse - pull @ pull.mT, multiplier + stiffness * apart
        in_root = 2 * ((z.mT @ in_v @ z).mean(axis=0) + tension) @ root
        steps = 1e-6 * np.eye(len(p) - 18)
        changes = [formula.matrix(p[18:] - h) - formula.matrix(p[18:] + h) for h in steps]
        gradient = np.r_[
            np.array([-2 * pull.sum(), np.einsum("jii->", in_v)]) / len(y),
            in_root.ravel(),
            np.tensordot(changes, tension, 2) / 2e-6,
        ]
        return value.mean() + ((multiplier + tension) * apart).sum() / 2, gradient

    root = np.linalg.cholesky(formula.matrix(np.array(start)) + 0.01 * EYE)
    point = np.r_[3, 1, root.ravel(), start]
    bounds = [ANY, (0.1, None), *[ANY] * 16, *(formula.bounds or [ANY] * len(formula.typical))]
    for _ in range(20):
        options = {"ftol": 1e-15, "maxiter": 300}
        point = optimize.minimize(
            loss, point, jac=True, method="SLSQP", bounds=bounds, options=options
        ).x
        root, apart = gap(point)
        multiplier, stiffness = multiplier + stiffness * apart, min(8 * stiffness, 1e10)
        if np.abs(apart).max() < 1e-8:
            break
    return dense_loglik(y, z, root @ root.T, point[1], point[0]), root @ root.T
