"""Every covariance structure against the dense likelihood written from its formula."""

import numpy as np
import pytest

from lsagui.mixed.linear.estimator import LinearEstimator
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer
from tests.mixed.simulate import sampling_covariance, unit_weights
from tests.mixed.structure_formulas import (
    FORMULAS,
    as_arrays,
    balanced_data,
    brute_force,
    dense_loglik,
    fit,
)

formulas = pytest.mark.parametrize("formula", FORMULAS.values(), ids=FORMULAS)


def typical_data(formula, seed=1):
    return balanced_data(seed, formula.matrix(np.array(formula.typical)))


def assert_is_the_maximum(y, z, formula):
    _, fits = fit(as_arrays(y, z, formula))
    loglik, g = brute_force(y, z, formula)
    assert fits.converged.all()
    assert fits.loglik.item() == pytest.approx(loglik, abs=1e-5)
    assert fits.covariances[0][0, 0] == pytest.approx(g, abs=2e-4)
    return fits.covariances[0][0, 0]


@formulas
def test_the_estimate_maximises_the_dense_likelihood(formula):
    assert_is_the_maximum(*typical_data(formula), formula)


@formulas
def test_an_optimum_on_the_boundary_is_reached(formula):
    loadings = np.array([1, 0.9, 0.8, 0.9])
    y, z = balanced_data(2, np.outer(loadings, loadings), exact=True)
    assert_is_the_maximum(y, z, formula)


@pytest.mark.parametrize("name", ["toep", "toep(3)", "diagonal lin(3)", "a ring of zeros"])
def test_an_optimum_in_a_corner_of_the_boundary_is_reached(name):
    loadings = {"toep": [1, -1, 1, -1], "toep(3)": [1, 0, -1, 0]}.get(name, [1, 0, 0, 0])
    y, z = balanced_data(3, np.outer(loadings, loadings), exact=True)
    g = assert_is_the_maximum(y, z, FORMULAS[name])
    assert np.linalg.matrix_rank(g, tol=1e-7) <= 2


@formulas
def test_a_replicate_leaves_the_zero_matrix_of_the_full_sample(formula):
    y, z = typical_data(formula)
    quiet_y, quiet_z = balanced_data(4, np.zeros((4, 4)), exact=True)
    arrays = as_arrays(np.r_[y, quiet_y], np.r_[z, quiet_z], formula)
    _, expected = fit(as_arrays(y, z, formula))
    estimator = LinearEstimator(arrays, Optimizer())
    cases, loud = np.ones((1, 2 * y.size)), np.repeat([[1.0, 0.0]], len(y), axis=1)
    full = estimator.fit((cases, 1 - loud), Monitor())
    assert full.converged.all()
    assert not full.covariances[0].any()
    replicate = estimator.refit((cases, loud), full, 1, Monitor())
    assert replicate.converged.all()
    assert replicate.vector == pytest.approx(expected.vector, abs=1e-4)


@pytest.mark.parametrize("name", ["ar(1)", "arma(1,1)", "toep", "toep(2)", "a ring of zeros"])
def test_a_zero_variance_does_not_hide_a_correlation_that_would_raise_it(name):
    loadings = (
        0.25 * np.array([1, -1, 1, -1]) * (3 if name in ("toep(2)", "a ring of zeros") else 1)
    )
    y, z = balanced_data(5, np.outer(loadings, loadings) * 0.6, exact=True)
    arrays = as_arrays(y, z, FORMULAS[name])
    estimator, full = fit(arrays)
    expected = full.covariances[0].copy()
    assert expected.any()
    full.theta[:] = arrays.structures[0].start(0.0, 1)
    again = estimator.refit(unit_weights(arrays.nesting), full, 1, Monitor())
    assert again.covariances[0] == pytest.approx(expected, abs=1e-5)


@formulas
def test_derivatives_match_finite_differences(formula):
    rng = np.random.default_rng(6)
    structure = formula.structure(rng.normal(1, 1, (4, 50)) * [[1], [3], [0.5], [2]])
    d = structure.n_parameters
    theta = np.array([structure.start(0.8, attempt) for attempt in (0, 1)])
    theta += rng.uniform(-0.05, 0.05, theta.shape)
    gradient = rng.normal(size=(2, 4, 4))
    gradient += gradient.mT

    def numerical(function):
        changes = [function(theta + h) - function(theta - h) for h in 1e-6 * np.eye(d)]
        return pytest.approx(np.stack(changes, axis=1) / 2e-6, rel=1e-5, abs=1e-6)

    factor, g = structure.factor(theta), structure.covariance(theta)
    assert factor.shape[2] <= 4
    assert factor @ factor.mT == pytest.approx(g)
    assert structure.covariance(structure.canonical(theta)) == pytest.approx(g)
    assert structure.jacobian(theta) == numerical(structure.covariance)
    assert structure.factor_jacobian(theta) == numerical(structure.factor)
    assert structure.weighted_hessian(theta, gradient) == numerical(
        lambda point: np.einsum("bkij,bij->bk", structure.jacobian(point), gradient)
    )


@formulas
def test_any_parameters_give_a_covariance_matrix_with_the_structures_zeros(formula):
    structure = formula.structure(np.random.default_rng(7).normal(size=(4, 50)))
    theta = np.random.default_rng(8).normal(0, 2, (20, structure.n_parameters))
    g = structure.covariance(np.r_[theta, 0 * theta[:1]])
    assert (structure.free == (formula.matrix(np.array(formula.typical)) != 0)).all()
    assert np.linalg.eigvalsh(g).min() > -1e-12 * g.max()
    assert np.abs(g * ~structure.free).max() < 1e-10 * g.max()


@pytest.mark.parametrize("name", ["cs", "ar(1)", "toep(2)", "hf", "lin(3)", "sp(exp)"])
@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_shared_variances_are_found_when_a_predictor_has_other_units(name, unit):
    formula = FORMULAS[name]
    y, z = typical_data(formula)
    z[:, :, 3] *= unit
    y += z[:, :, 3] * np.random.default_rng(9).normal(size=(len(y), 1))
    _, fits = fit(as_arrays(y, z, formula))
    g, variance, mean = fits.covariances[0][0, 0], fits.dispersion.item(), fits.fixed.item()
    assert fits.converged.all()
    assert fits.loglik.item() == pytest.approx(dense_loglik(y, z, g, variance, mean), abs=1e-5)
    assert fits.loglik.item() > brute_force(y, z, formula)[0] - 1e-5


@pytest.mark.parametrize("name", ["toep(3)", "lin(3)", "cs"])
def test_spare_parameters_do_not_change_the_standard_errors(name):
    formula = FORMULAS[name]
    y, z = typical_data(formula)
    arrays = as_arrays(y, z, formula)
    estimator, fits = fit(arrays)
    design = np.array([formula.matrix(unit).ravel() for unit in np.eye(len(formula.typical))]).T
    natural = np.linalg.lstsq(design, fits.covariances[0].ravel())[0]
    estimate = np.r_[fits.fixed.item(), fits.dispersion.item(), natural]

    def at(step):
        p = estimate + step
        return dense_loglik(y, z, formula.matrix(p[2:]), p[1], p[0])

    steps = 2e-4 * np.eye(len(estimate))
    information = [[at(a - b) + at(b - a) - at(a + b) - at(-a - b) for a in steps] for b in steps]
    expected = design @ np.linalg.inv(np.array(information) / 4e-4**2)[2:, 2:] @ design.T
    curvature = estimator.curvature(unit_weights(arrays.nesting), fits, 0, Monitor())
    found = sampling_covariance(curvature, "model")[1:-1, 1:-1]
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-8)


def test_an_effect_for_every_category_fits_as_well_as_reference_coding():
    rng = np.random.default_rng(10)
    dummies = np.eye(3)[rng.integers(0, 3, (40, 9))]
    y = (dummies @ rng.normal(size=(40, 3, 1)))[:, :, 0] + rng.normal(size=(40, 9))
    z = np.concatenate([np.ones((40, 9, 1)), dummies], axis=2)
    arrays = as_arrays(y, z, FORMULAS["un"])
    _, every = fit(arrays)
    _, reference = fit(as_arrays(y, z[:, :, [0, 2, 3]], FORMULAS["un"]))
    assert every.converged.all()
    assert every.loglik == pytest.approx(reference.loglik, abs=1e-8)
    assert every.fixed == pytest.approx(reference.fixed)
    assert arrays.structures[0].factor(every.theta[0]).shape == (1, 4, 3)
