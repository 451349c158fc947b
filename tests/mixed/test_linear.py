"""The closed form against the textbook likelihood with its dense covariance matrix."""

import numpy as np
import pytest
from scipy import linalg, optimize, stats

from lsagui.mixed.linear import cross_products as summing
from lsagui.mixed.linear.cross_products import cross_products
from lsagui.mixed.linear.deviance import evaluate
from lsagui.mixed.linear.estimator import LinearEstimator
from lsagui.monitor import Cancelled, Monitor
from lsagui.spec.model import Optimizer
from tests.mixed.simulate import (
    arrays_for,
    duplicate,
    linear_data,
    sampling_covariance,
    unit_weights,
)

SHAPES = {
    "one level": (40, [], []),
    "intercept": (14, [(1, 8)], [1]),
    "slopes": (14, [(5, 12)], [3]),
    "three levels": (10, [(2, 4), (3, 6)], [2, 2]),
    "empty level": (10, [(2, 4), (3, 6)], [0, 1]),
    "four levels": (7, [(2, 3), (2, 3), (2, 4)], [1, 2, 1]),
}
shapes = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


def fit(arrays, weights=None, reml=False):
    estimator = LinearEstimator(arrays, Optimizer(), reml)
    fits = estimator.fit(weights or unit_weights(arrays.nesting), Monitor())
    assert fits.converged.all()
    return estimator, fits


def dense_covariance(arrays, covariances, variance):
    matrix = variance * np.eye(arrays.y.shape[1])
    for level, (z, g) in enumerate(zip(arrays.z, covariances, strict=True), 1):
        unit = arrays.nesting.ancestors(0, level)
        matrix += (z[0].T @ g @ z[0]) * (unit[:, None] == unit)
    return matrix


def dense_logliks(arrays, beta, covariances, variance):
    """One for each top-level unit."""
    matrix = dense_covariance(arrays, covariances, variance)
    residual = arrays.y[0] - beta @ arrays.x[0]
    top = arrays.nesting.ancestors(0, arrays.nesting.levels - 1)
    members = (top == unit for unit in range(top.max() + 1))
    return np.array(
        [stats.multivariate_normal(cov=matrix[np.ix_(m, m)]).logpdf(residual[m]) for m in members]
    )


def random_weights(nesting, seed=5):
    rng = np.random.default_rng(seed)
    return tuple(rng.integers(1, 4, (1, size)).astype(float) for size in nesting.sizes)


@shapes
def test_the_estimate_maximises_the_dense_likelihood(shape):
    arrays = arrays_for(*linear_data(1, *shape))
    _, fits = fit(arrays)
    found = [g[0, 0] for g in fits.covariances]
    at_estimate = dense_logliks(arrays, fits.fixed[0, 0], found, fits.dispersion.item()).sum()
    assert fits.loglik.item() == pytest.approx(at_estimate, abs=1e-7)

    def loss(point):
        ends = np.cumsum([4] + [len(g) ** 2 for g in found])
        roots = [
            point[a:b].reshape(g.shape) for a, b, g in zip(ends, ends[1:], found, strict=False)
        ]
        matrix = dense_covariance(arrays, [r @ r.T for r in roots], np.exp(point[3]))
        factor = linalg.cho_factor(matrix)
        residual = arrays.y[0] - point[:3] @ arrays.x[0]
        quadratic = residual @ linalg.cho_solve(factor, residual)
        return np.log(np.diag(factor[0])).sum() + (quadratic + len(matrix) * np.log(2 * np.pi)) / 2

    start = np.concatenate([[10, 2, -1, 1], *(np.eye(len(g)).ravel() for g in found)])
    assert at_estimate == pytest.approx(-optimize.minimize(loss, start).fun, abs=1e-5)


@shapes
@pytest.mark.parametrize("reml", [False, True])
def test_gradient_and_hessian_match_finite_differences(shape, reml):
    arrays = arrays_for(*linear_data(2, *shape))
    columns = np.vstack([*(z[0] for z in arrays.z), arrays.x[0], arrays.y])[:, None]
    sizes = [each.size for each in arrays.structures]
    weights = random_weights(arrays.nesting)
    products = cross_products(columns, sizes, arrays.nesting, weights, Monitor())
    d = sum(each.n_parameters for each in arrays.structures)
    theta = np.random.default_rng(0).uniform(0.2, 0.9, (1, d))

    def at(point):
        return evaluate(products, arrays.nesting, arrays.structures, point, reml)

    assert at(theta).hessian.shape == (1, d, d)
    for index, step in enumerate(1e-5 * np.eye(d)):
        up, down = at(theta + step), at(theta - step)
        slope = (up.profile.deviance - down.profile.deviance).item() / 2e-5
        assert at(theta).gradient[0, index] == pytest.approx(slope, rel=1e-5, abs=1e-4)
        bend = (up.gradient - down.gradient)[0] / 2e-5
        assert at(theta).hessian[0, index] == pytest.approx(bend, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("few_pairs", [0, 1000])
@pytest.mark.parametrize("sets", [1, 3, 12])
def test_cross_products_are_the_plain_sums_however_they_are_formed(monkeypatch, few_pairs, sets):
    monkeypatch.setattr(summing, "_FEW_PAIRS", few_pairs)
    monkeypatch.setattr(summing, "_BLOCK", 1)
    nesting = arrays_for(*linear_data(4, 6, [(2, 4), (1, 90)], [1, 1])).nesting
    rng, n = np.random.default_rng(0), nesting.sizes[0]
    columns = [np.broadcast_to(rng.normal(size=(m, n)), (2, n)) for m in (1, 2, 1, 2, 1, 2)]
    weights = tuple(rng.uniform(size=(sets, size)) for size in nesting.sizes)
    found = cross_products(columns, [2, 1], nesting, weights, Monitor())
    v, weight = np.array(columns), weights[0]
    for level, (first, q) in enumerate([(0, 2), (2, 1)], 1):
        member = np.eye(nesting.sizes[level])[nesting.ancestors(0, level)]
        sums = np.einsum("amn,bmn,rn,nj->abmrj", v[first : first + q], v[first:], weight, member)
        assert found.rows[level - 1].ravel() == pytest.approx(sums.ravel())
        weight = weight * (weights[level] @ member.T)
    top = np.einsum("amn,bmn,rn->mrab", v[3:], v[3:], weight)
    assert found.top.ravel() == pytest.approx(top.ravel())


@shapes
def test_whole_number_weights_are_duplication(shape):
    arrays = arrays_for(*linear_data(3, *shape))
    weights = random_weights(arrays.nesting)
    cases, codes = duplicate(arrays.nesting, weights)
    z = [level[0][:, cases] for level in arrays.z]
    _, expected = fit(arrays_for(arrays.y[0, cases], arrays.x[0][:, cases], z, codes))
    _, weighted = fit(arrays, weights)
    assert weighted.vector == pytest.approx(expected.vector, rel=1e-5, abs=1e-6)
    assert weighted.loglik == pytest.approx(expected.loglik, rel=1e-10)


@pytest.mark.parametrize("shape", [(25, [(2, 4), (4, 7)], [1, 1]), (30, [], [])])
@pytest.mark.parametrize("form", ["gllamm", "sas", "stata", "model"])
def test_errors_match_numerical_derivatives_of_the_dense_likelihood(shape, form):
    arrays = arrays_for(*linear_data(4, *shape))
    weights = (*unit_weights(arrays.nesting)[:-1], random_weights(arrays.nesting)[-1])
    estimator, fits = fit(arrays, weights)
    estimate = fits.vector[0, 0]
    steps = 1e-3 * np.eye(len(estimate))

    def scores(point):
        def logliks(v):
            return dense_logliks(arrays, v[:3], v[3:-1, None, None], v[-1]) * weights[-1][0]

        return np.array([logliks(point + h) - logliks(point - h) for h in steps]).T / 2e-3

    information = np.array([(scores(estimate - h) - scores(estimate + h)).sum(0) for h in steps])
    information /= 2e-3
    if form == "stata":
        information[:3, 3:] = information[3:, :3] = 0
    expected = np.linalg.inv(information)
    if form == "model":
        expected[:3, :3] = np.linalg.inv(information[:3, :3])
    else:
        meat = scores(estimate).T @ scores(estimate)
        expected = expected @ meat @ expected * (1 if form == "sas" else shape[0] / (shape[0] - 1))
    found = sampling_covariance(estimator.curvature(weights, fits, 0, Monitor()), form)
    assert np.diag(found) == pytest.approx(np.diag(expected), rel=1e-4)


@pytest.mark.parametrize("reml", [False, True])
def test_unit_effects_are_the_conditional_moments(reml):
    arrays = arrays_for(*linear_data(5, *SHAPES["three levels"]))
    estimator, fits = fit(arrays, reml=reml)
    found = estimator.predict(unit_weights(arrays.nesting), fits, 0, Monitor())
    covariances = [g[0, 0] for g in fits.covariances]
    inverse = np.linalg.inv(dense_covariance(arrays, covariances, fits.dispersion.item()))
    residual = arrays.y[0] - fits.fixed[0, 0] @ arrays.x[0]
    for level, g in enumerate(covariances, 1):
        link = g @ (arrays.z[level - 1][0] * (arrays.nesting.ancestors(0, level) == 3))
        effects = found.effects[level - 1]
        assert effects.mean[3] == pytest.approx(link @ inverse @ residual)
        assert effects.covariance[3] == pytest.approx(g - link @ inverse @ link.T)
    assert found.residuals == pytest.approx(fits.dispersion.item() * inverse @ residual)


def test_replicates_leave_a_boundary_that_the_full_sample_is_on():
    rng = np.random.default_rng(8)
    codes = [np.repeat(np.arange(30), 6)]
    ones = np.ones((1, 180))
    arrays = arrays_for(rng.normal(size=180), ones, [ones], codes)
    means = arrays.y[0].reshape(30, 6).mean(axis=1)
    extreme = np.abs(means - means.mean()) > np.median(np.abs(means - means.mean()))
    estimator, full = fit(arrays, (ones, np.where(extreme, 0.2, 1.0)[None]))
    assert full.covariances[0].item() == 0
    weights = (ones, extreme[None].astype(float))
    replicate = estimator.refit(weights, full, 1, Monitor())
    kept = arrays.y[0].reshape(30, 6)[extreme]
    within = kept.var(axis=1, ddof=1).mean()
    assert replicate.covariances[0].item() == pytest.approx(kept.mean(axis=1).var() - within / 6)


def test_a_category_that_vanishes_from_a_replicate_loses_only_its_own_effect():
    y, x, z, codes = linear_data(6, *SHAPES["intercept"])
    arrays = arrays_for(y, np.vstack([x, codes[0] == 2]), z, codes)
    estimator, full = fit(arrays)
    weights = (np.ones((1, len(y))), (np.arange(14) != 2)[None].astype(float))
    replicate = estimator.refit(weights, full, 1, Monitor())
    _, without = fit(arrays_for(y, x, z, codes), weights)
    assert np.isnan(replicate.fixed[0, 0, 3])
    assert replicate.fixed[0, 0, :3] == pytest.approx(without.fixed[0, 0])


def test_cancel_stops_a_fit():
    arrays = arrays_for(*linear_data(1, *SHAPES["slopes"]))
    monitor = Monitor(is_cancelled=lambda: True)
    with pytest.raises(Cancelled):
        LinearEstimator(arrays, Optimizer()).fit(unit_weights(arrays.nesting), monitor)
