"""The statistics as functions of weights, against plain calculations."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsagui.analyses.tables.regression import Regress
from lsagui.inference import statistics as estimators


@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(0, 4)), min_size=1, max_size=12))
def test_whole_weights_give_the_percentiles_of_repeated_cases(cases):
    values, counts = np.array([(0, 1), *cases]).T
    names = ["p10", "q1", "median", "q3", "p90", "iqr"]
    found = estimators.Summary(names, values[None] * 1.0, np.ones(len(values)))
    expected = np.percentile(
        np.repeat(values, counts), [10, 25, 50, 75, 90], method="averaged_inverted_cdf"
    )
    expected = [*expected, expected[3] - expected[1]]
    np.testing.assert_array_equal(found.under(counts[None] * 0.1)[0], expected)


def test_a_variance_far_from_zero_keeps_its_digits():
    values = 1e9 + np.array([[0.0, 1, 2, 3]])
    found = estimators.Summary(["variance"], values, np.ones(4)).under(np.ones((1, 4)))
    assert found.item() == pytest.approx(1.25, rel=1e-12)


@pytest.fixture
def sample():
    rng = np.random.default_rng(3)
    x = rng.normal([[5], [-40]], [[1], [20]], (2, 120))
    score = x[0] + 0.03 * x[1] + rng.normal(size=120)
    return np.vstack([score, x]), rng.uniform(0.5, 3, (3, 120))


def test_standardised_coefficients_and_r2_under_each_weight(sample):
    values, weights = sample
    found = Regress(False, values, weights[0]).under(weights)
    for row, weight in zip(found, weights, strict=True):
        covariance = np.cov(values, aweights=weight)
        r = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
        betas = np.linalg.solve(r[1:, 1:], r[1:, 0])
        np.testing.assert_allclose(row[3:], [*betas, betas @ r[1:, 0]])


def test_a_logistic_regressions_standardised_slopes_and_r2(sample):
    values, weights = sample
    y = values[0] = values[0] > 4
    found, weight = Regress(True, values, weights[0]).under(weights)[1], weights[1]

    def loglik(p):
        return weight @ np.log(np.where(y, p, 1 - p))

    fitted = 1 / (1 + np.exp(-found[0] - found[1:3] @ values[1:]))
    sds = np.sqrt(np.diag(np.cov(values[1:], aweights=weight, ddof=0)))
    r2 = 1 - loglik(fitted) / loglik(np.average(y, weights=weight))
    np.testing.assert_allclose(found[3:], [*found[1:3] * sds, r2])


@pytest.mark.parametrize("kind", ["linear", "logistic", "correlations"])
def test_influences_are_the_derivatives_by_each_weight(sample, kind):
    values, (weight, *_) = sample
    make = estimators.Correlations if kind == "correlations" else partial(Regress, kind != "linear")
    if kind == "logistic":
        values[0] = values[0] > 4
    estimator, steps = make(values, weight), 1e-4 * np.diag(weight)
    slopes = (estimator.under(weight + steps) - estimator.under(weight - steps)) / 2e-4
    np.testing.assert_allclose(estimator.influence(None), slopes, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("logistic", [False, True])
def test_a_category_that_vanishes_takes_only_its_own_coefficient(sample, logistic):
    values, (weight, *_) = sample
    values[0], values[2] = values[0] > 4, np.arange(120) < 20
    with np.errstate(all="ignore"):
        found = Regress(logistic, values, weight).under(weight[None] * (1 - values[2]))[0]
    expected = Regress(logistic, values[:2, 20:], weight[20:]).under(weight[None, 20:])[0]
    np.testing.assert_allclose(found[:2], expected[:2], rtol=1e-6)
    assert np.isnan(found[2])


def test_a_category_without_events_has_no_logistic_coefficient(sample):
    values, (weight, *_) = sample
    values[2] = np.arange(120) < 20
    values[0] = (values[0] > 4) * (1 - values[2])
    with np.errstate(all="ignore"):
        found = Regress(True, values, weight).under(weight[None])[0]
    assert np.isfinite(found[:3]).tolist() == [True, True, False]
