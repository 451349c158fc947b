"""The quadrature against plain integration of scipy's densities, and its derivatives."""

from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from lsagui.mixed.generalized import likelihood, quadrature
from lsagui.mixed.generalized.surface import Surface
from lsagui.monitor import Monitor
from lsagui.spec.family import FAMILIES
from tests.mixed.generalized_data import INVERSE_LINKS, simulate
from tests.mixed.simulate import sampling_covariance

EVERY_LINK = [(name, link) for name in list(FAMILIES)[2:] for link in FAMILIES[name].links]
every_link = pytest.mark.parametrize(("family", "link"), EVERY_LINK)


def uneven_weights(sample):
    rng = np.random.default_rng(3)
    return tuple(rng.uniform(0.5, 2, level.shape) for level in sample.ones)


def distribution(sample, eta, own):
    """scipy's, for (E, ..., n) η. `own` has the thresholds or the dispersion."""
    mean = INVERSE_LINKS[sample.link](eta[0])
    return {
        "binary": lambda: stats.bernoulli(mean),
        "binomial": lambda: stats.binom(sample.trials, mean),
        "poisson": lambda: stats.poisson(mean),
        "negative_binomial": lambda: stats.nbinom(1 / own[0], 1 / (1 + own[0] * mean)),
        "gamma": lambda: stats.gamma(1 / own[0], scale=own[0] * mean),
        "inverse_gaussian": lambda: stats.invgauss(own[0] * mean, scale=1 / own[0]),
        "beta": lambda: stats.beta(mean * own[0], (1 - mean) * own[0]),
    }[sample.family]()


def category_shares(sample, eta, own):
    """(K, ..., n)."""
    if sample.family == "multinomial":
        return special.softmax([np.zeros_like(eta[0]), *eta], axis=0)
    below = [INVERSE_LINKS[sample.link](threshold - eta[0]) for threshold in own]
    return np.diff(below, axis=0, prepend=0, append=1)


def log_density(sample, eta, own):
    if sample.family in ("ordinal", "multinomial"):
        density = np.choose(sample.y.astype(int), category_shares(sample, eta, own))
    else:
        found = distribution(sample, eta, own)
        density = (found.pmf if hasattr(found.dist, "pmf") else found.pdf)(sample.y)
    return np.log(np.nan_to_num(density) + 1e-300)


def unpack(sample, vector):
    """The fixed part of η, each level's G and the family's own values, from `Fits.vector`."""
    predictors = 2 if sample.family == "multinomial" else 1
    sizes = [predictors * len(z) for z in sample.z]
    counts = [predictors * len(sample.x), 3 * (sample.family == "ordinal"), *np.square(sizes)]
    beta, thresholds, *levels, dispersion = np.split(vector, np.cumsum(counts).astype(int))
    eta = beta.reshape(predictors, -1) @ sample.x + sample.offset
    matrices = [level.reshape(size, size) for level, size in zip(levels, sizes, strict=True)]
    return eta, matrices, np.append(thresholds, dispersion)


def integrated(sample, weights, vector, step):
    """The top-level units' weighted log-likelihoods, by the trapezoid rule on a fixed grid."""
    eta, matrices, own = unpack(sample, vector)
    nesting, axis, log_priors = sample.arrays().nesting, np.arange(-6, 6, step), []
    for z, matrix in zip(sample.z, matrices, strict=True):
        grid = np.array(list(product(axis, repeat=len(matrix))))
        effects = (grid @ np.linalg.cholesky(matrix).T).reshape(len(grid), len(eta), len(z))
        shifts = (effects @ z).transpose(1, 0, 2)
        eta = eta[..., None, :] + np.expand_dims(shifts, tuple(range(1, eta.ndim - 1)))
        log_priors.append((stats.norm.logpdf(grid) + np.log(step)).sum(axis=1))
    loglik = log_density(sample, eta, own)
    for level, log_prior in enumerate(log_priors):
        sums = nesting.sum_up(loglik * weights[level][0], level)
        loglik = special.logsumexp(sums.T + log_prior, axis=-1).T
    return loglik * weights[-1][0]


def free_directions(sample, vector):
    """Rows that move each element of `vector`, and a covariance together with its mirror."""
    _, matrices, _ = unpack(sample, np.arange(len(vector)))
    rows = np.eye(len(vector))
    for matrix in matrices:
        rows[matrix.ravel(), matrix.T.ravel()] = 1
    return np.unique(rows, axis=0)


def check_optimum(sample, points, step):
    weights = uneven_weights(sample)
    estimator = sample.estimator(points)
    fits = estimator.fit(weights, Monitor())
    assert fits.converged.all()
    vector = fits.vector[0, 0]
    total = integrated(sample, weights, vector, step).sum()
    assert fits.loglik.item() == pytest.approx(total, abs=1e-5)
    directions = free_directions(sample, vector)

    def scores_at(point):
        ahead, behind = (
            np.array([integrated(sample, weights, point + h * row, step) for row in directions])
            for h in (1e-4, -1e-4)
        )
        return (ahead - behind) / 2e-4

    assert scores_at(vector).sum(axis=1) == pytest.approx(0, abs=1e-3)
    return estimator.curvature(weights, fits, 0, Monitor()), vector, directions, scores_at


@every_link
def test_the_estimate_maximises_the_weighted_integral(family, link):
    step = 0.4 if family == "multinomial" else 0.04
    check_optimum(simulate(family, link, [1], seed=4, top_units=16), 31, step)


@pytest.mark.parametrize(("effects", "points"), [([2], 21), ([1, 1], 21)])
@pytest.mark.parametrize("family", ["ordinal", "binary"])
def test_slopes_and_three_levels_maximise_the_weighted_integral(family, effects, points):
    check_optimum(simulate(family, "logit", effects, seed=4, top_units=16), points, 0.3)


@pytest.mark.parametrize(
    ("family", "link", "effects"),
    [("ordinal", "logit", [1]), ("inverse_gaussian", "log", []), ("multinomial", "logit", [])],
)
def test_the_sandwich_is_that_of_the_integral(family, link, effects):
    sample = simulate(family, link, effects, seed=4, top_units=20 if effects else 150)
    curvature, vector, directions, scores_at = check_optimum(sample, 21, 0.2)
    hessian = [
        (scores_at(vector + 1e-4 * row) - scores_at(vector - 1e-4 * row)).sum(axis=1) / 2e-4
        for row in directions
    ]
    influence = directions.T @ np.linalg.solve(hessian, scores_at(vector))
    expected = influence @ influence.T
    assert sampling_covariance(curvature, "sas") == pytest.approx(expected, rel=1e-3, abs=1e-6)


def deviance_near_start(sample, points, covariance="un"):
    """A function from (b, d) steps to deviances and gradients, and d."""
    estimator = sample.estimator(points, covariance)
    found = estimator._likelihood(0)[0]
    surface = Surface(found, found.fold(uneven_weights(sample)), points, Monitor())
    theta = np.random.default_rng(0).uniform(0.1, 0.6, estimator.n_parameters)

    def deviance(steps):
        with np.errstate(all="ignore"):
            return surface.evaluate(theta + steps, np.zeros(len(steps), dtype=int), remember=False)

    return deviance, len(theta)


def check_gradient(deviance, d):
    values, gradients = deviance(1e-5 * np.vstack([np.zeros(d), np.eye(d), -np.eye(d)]))
    differences = (values[1 : d + 1] - values[d + 1 :]) / 2e-5
    assert gradients[0] == pytest.approx(differences, rel=1e-6, abs=1e-6)


@every_link
@pytest.mark.parametrize(
    ("effects", "points"), [([], 1), ([2], 1), ([2], 2), ([2, 2], 1), ([1, 1], 3)]
)
def test_the_gradient_is_exact_for_any_number_of_points(family, link, effects, points):
    sample = simulate(family, link, effects, top_units=6 if effects else 60)
    check_gradient(*deviance_near_start(sample, points))


@pytest.mark.parametrize("covariance", ["vc", "cs", "ar(1)", "hf", "fa(1)", "fa0(2)", "toeph"])
def test_the_gradient_is_exact_whatever_the_factors_shape(covariance):
    sample = simulate("binomial", "logit", [3], top_units=6)
    check_gradient(*deviance_near_start(sample, 2, covariance))


def test_the_gradient_is_exact_at_four_levels():
    members = [(2, 3), (2, 3), (3, 5)]
    sample = simulate("ordinal", "logit", [2, 1, 2], top_units=4, members=members)
    check_gradient(*deviance_near_start(sample, 2))


@pytest.mark.parametrize("effects", [[], [2], [1, 1]])
def test_working_in_small_pieces_changes_nothing(monkeypatch, effects):
    sample = simulate("ordinal", "logit", effects, top_units=12 if effects else 200)
    deviance, d = deviance_near_start(sample, 3)
    steps = 0.1 * np.eye(d)[:3]
    whole = deviance(steps)
    monkeypatch.setattr(likelihood, "_CASES", 50)
    monkeypatch.setattr(quadrature, "_WORKED", 100)
    monkeypatch.setattr(quadrature, "_KEPT", 600)
    for in_pieces, expected in zip(deviance_near_start(sample, 3)[0](steps), whole, strict=True):
        assert in_pieces == pytest.approx(expected, rel=1e-8)


@every_link
def test_residuals_follow_the_family(family, link):
    sample = simulate(family, link, [1], top_units=30)
    weights, estimator = uneven_weights(sample), sample.estimator(3)
    fits = estimator.fit(weights, Monitor())
    found = estimator.predict(weights, fits, 0, Monitor())
    eta, _, own = unpack(sample, fits.vector[0, 0])
    eta = eta + found.effects[0].mean[sample.codes[0]].T
    total, y = weights[0][0] * weights[1][0, sample.codes[0]], sample.y

    if family in ("ordinal", "multinomial"):
        shares = category_shares(sample, eta, own)
        categories = np.arange(len(shares))[:, None]
        pearson = (((categories == y) - shares) ** 2 / shares).sum(axis=0)
        below, through = (shares * (categories < y)).sum(0), (shares * (categories <= y)).sum(0)
        fitted = (shares * categories).sum(axis=0) if family == "ordinal" else through - below
    else:
        expected = distribution(sample, eta, own)
        fitted, through = expected.mean(), expected.cdf(y)
        pearson, below = (y - fitted) ** 2 / expected.var(), expected.cdf(y - 1e-12)
    assert found.fitted == pytest.approx(fitted)
    assert found.pearson == pytest.approx(total @ pearson)
    assert found.conditional_loglik == pytest.approx(total @ log_density(sample, eta, own))
    quantile = special.ndtr(found.standardized)
    assert ((below - 1e-9 < quantile) & (quantile < through + 1e-9)).all()
    assert stats.kstest(found.standardized, "norm").pvalue > 0.001
    again = estimator.predict(weights, fits, 0, Monitor())
    assert np.array_equal(again.standardized, found.standardized)


def test_three_level_effects_have_the_joint_posteriors_mode_and_curvature():
    sample = simulate("poisson", "log", [2, 1], top_units=12)
    estimator = sample.estimator(1, "vc")
    fits = estimator.fit(sample.ones, Monitor())
    classes, schools = estimator.predict(sample.ones, fits, 0, Monitor()).effects
    eta, matrices, _ = unpack(sample, fits.vector[0, 0])
    columns, priors = [], []
    for z, code, matrix in zip(sample.z, sample.codes, matrices, strict=True):
        members = np.arange(code.max() + 1)[:, None] == code
        columns.append((members[:, None] * z).reshape(-1, len(code)))
        priors.append(np.tile(1 / np.diag(matrix), len(members)))
    z, prior = np.vstack(columns), np.concatenate(priors)
    effects = np.append(classes.mean, schools.mean)
    mean = np.exp(eta[0] + effects @ z)
    assert z @ (sample.y - mean) == pytest.approx(prior * effects, abs=1e-7)
    posterior = np.diag(np.linalg.inv((z * mean) @ z.T + np.diag(prior)))
    found = [np.diagonal(level.covariance, axis1=1, axis2=2) for level in (classes, schools)]
    assert np.append(*found) == pytest.approx(posterior)
    assert classes.precision[:, 0, 0] == pytest.approx(np.bincount(sample.codes[0], mean))
    assert schools.precision.ravel() == pytest.approx(1 / posterior[-12:] - prior[-12:])
