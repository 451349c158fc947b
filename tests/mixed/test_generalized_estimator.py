"""Weights, replicates, plausible values, the choice of points, and data without estimates."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from scipy import special

from lsagui.mixed.generalized import separation
from lsagui.mixed.generalized.estimator import GeneralizedEstimator
from lsagui.mixed.generalized.families.catalog import make_family
from lsagui.mixed.generalized.points import candidates, estimate_seconds
from lsagui.mixed.generalized.separation import Separation
from lsagui.monitor import Cancelled, Monitor
from lsagui.spec.family import FAMILIES
from lsagui.spec.model import Optimizer, Technique
from tests.mixed.generalized_data import simulate
from tests.mixed.simulate import duplicate, sampling_covariance


def with_errors(sample, points, weights=None, form="gllamm"):
    weights, estimator = weights or sample.ones, sample.estimator(points)
    fits = estimator.fit(weights, Monitor())
    assert fits.converged.all()
    covariance = sampling_covariance(estimator.curvature(weights, fits, 0, Monitor()), form)
    return fits, np.sqrt(np.diag(covariance))


def assert_same(fits, other, tolerance=1e-6):
    assert fits.converged.all()
    assert other.converged.all()
    assert fits.vector == pytest.approx(other.vector, abs=tolerance)
    assert fits.loglik == pytest.approx(other.loglik, abs=1e-6)


def dropping(sample, *dropped):
    """A replicate for each (n,) array of cases to drop. No case of the top level changes weight."""
    first, *rest = (level.repeat(len(dropped), axis=0) for level in sample.ones)
    return (first * ~np.array(dropped), *rest)


@pytest.mark.parametrize(
    ("family", "effects", "points"),
    [
        *((family, [1], 3) for family in list(FAMILIES)[2:]),
        ("binary", [], 1),
        ("binary", [2, 2], 1),
        ("ordinal", [1, 1], 3),
        ("poisson", [0, 2], 2),
        ("gamma", [1, 0], 1),
    ],
)
def test_whole_weights_are_duplicated_cases_and_units(family, effects, points):
    sample = simulate(family, FAMILIES[family].links[0], effects, top_units=14 if effects else 90)
    rng = np.random.default_rng(5)
    weights = tuple(rng.integers(1, 3, level.shape).astype(float) for level in sample.ones)
    copies = sample.take(*duplicate(sample.arrays().nesting, weights))
    weighted, errors = with_errors(sample, points, weights, "model")
    duplicated, expected = with_errors(copies, points, None, "model")
    assert_same(weighted, duplicated)
    assert errors == pytest.approx(expected, rel=1e-4)


def test_a_constant_on_the_top_weights_changes_only_the_likelihood():
    sample = simulate("ordinal", "logit", [1, 1], top_units=20)
    fits, errors = with_errors(sample, None)
    scaled, same = with_errors(sample, None, (*sample.ones[:2], sample.ones[2] * 1e5))
    assert_same(fits, replace(scaled, loglik=scaled.loglik / 1e5), 1e-8)
    assert same == pytest.approx(errors, rel=1e-6)


def test_a_predictors_units_change_only_its_own_estimates():
    sample = simulate("binary", "logit", [2])
    units = np.array([1, -1e4, 1e-3])[:, None]
    fits, errors = with_errors(sample, 3)
    rescaled = replace(sample, x=sample.x * units, z=[sample.z[0] * units[:2]])
    other, other_errors = with_errors(rescaled, 3)
    factors = np.append(units, units[:2] * units[:2].T)
    assert other.vector * factors == pytest.approx(fits.vector, abs=1e-6)
    assert other_errors * np.abs(factors) == pytest.approx(errors, rel=1e-5)


def test_a_level_without_effects_only_groups_the_scores():
    sample = simulate("binary", "logit", [0])
    fits, errors = with_errors(sample, None, form="sas")
    p = special.expit(fits.fixed[0, 0] @ sample.x)
    scores = sample.arrays().nesting.sum_up(sample.x * (sample.y - p), 0)
    assert scores.sum(axis=1) == pytest.approx(0, abs=1e-5)
    influence = np.linalg.solve((sample.x * p * (1 - p)) @ sample.x.T, scores)
    assert errors == pytest.approx(np.linalg.norm(influence, axis=1))


def test_models_without_predictors():
    sample = simulate("ordinal", "logit", [0])
    thresholds = replace(sample, x=sample.x[:0]).fit(None).fixed[0, 0]
    assert special.expit(thresholds) == pytest.approx([np.mean(sample.y <= k) for k in range(3)])
    sample = simulate("binary", "logit", [0])
    fits = replace(sample, x=sample.x[:0]).fit(None)
    assert fits.converged.all()
    assert fits.loglik.item() == pytest.approx(len(sample.y) * np.log(0.5))


def test_two_categories_are_binary_in_every_family():
    sample = simulate("binary", "logit", [2])
    binary, arrays = sample.fit(3), sample.arrays()

    def fit(name, arrays):
        estimator = GeneralizedEstimator(arrays, make_family(name, categories=2), Optimizer(), 3)
        return estimator.fit(sample.ones, Monitor())

    assert_same(fit("multinomial", arrays), binary)
    ordinal = fit("ordinal", replace(arrays, x=arrays.x[:, 1:]))
    assert_same(replace(ordinal, fixed=np.roll(ordinal.fixed, 1) * [-1, 1, 1]), binary)


def test_no_spread_between_units_or_beyond_poissons_is_exactly_zero():
    sample = simulate("negative_binomial", "log", [1])
    even = replace(sample, y=2.0 + np.arange(len(sample.y)) % 3, offset=sample.offset * 0)
    fits = even.fit(5)
    assert fits.covariances[0].item() == fits.dispersion.item() == 0
    poisson = replace(even, family="poisson", z=[even.z[0][:0]]).fit(1)
    assert fits.converged.all()
    assert fits.fixed == pytest.approx(poisson.fixed, abs=1e-6)
    assert fits.loglik == pytest.approx(poisson.loglik, abs=1e-6)


@pytest.mark.parametrize("warm", [True, False])
def test_plausible_values_are_fitted_as_if_alone(warm):
    first = simulate("binomial", "logit", [1])
    x = first.x * np.array([[1], [-2], [1]])
    second = replace(first, y=np.minimum(first.y, 2), trials=first.trials + 1, x=x)
    arrays = first.arrays()
    both = replace(
        arrays,
        y=np.array([first.y, second.y]),
        x=np.array([first.x, second.x]),
        z=(arrays.z[0].repeat(2, axis=0),),
    )
    family = make_family("binomial", trials=np.array([first.trials, second.trials]))
    monitor = Monitor()
    estimator = GeneralizedEstimator(both, family, Optimizer(warm_start=warm), 5)
    fits = estimator.fit(first.ones, monitor)
    again = estimator.refit(dropping(first, *[first.y < 0] * 3), fits, 2, monitor)
    assert monitor.done == 2 + 2 * 3
    for run, alone in enumerate((first, second)):
        expected = alone.fit(5).vector[0, 0]
        assert fits.vector[run, 0] == pytest.approx(expected, abs=1e-6)
        assert again.vector[run, 2] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("warm", [True, False])
@pytest.mark.parametrize(("family", "effects"), [("ordinal", [2]), ("binary", [1, 1])])
def test_replicates_reach_their_own_optimum(family, effects, warm):
    sample = simulate(family, "logit", effects, top_units=30)
    rng = np.random.default_rng(2)
    weights = [rng.uniform(0.8, 1.2, (3, level.shape[1])) for level in sample.ones]
    weights[-1] = rng.choice([0.0, 1.0, 1.0, 2.0], weights[-1].shape)
    full, errors = with_errors(sample, 3)
    estimator = sample.estimator(3, warm_start_replicates=warm)
    replicates = estimator.refit(tuple(weights), full, 1, Monitor())
    assert replicates.converged.all()
    for row in range(3):
        alone = sample.fit(3, tuple(level[row : row + 1] for level in weights))
        assert (np.abs(replicates.vector[0, row] - alone.vector[0, 0]) < 2e-4 * errors).all()


@pytest.mark.parametrize(("family", "effects"), [("binary", [1]), ("poisson", [1, 1])])
def test_many_replicates_mostly_start_at_their_own_optimum(family, effects):
    sample = simulate(family, "logit" if family == "binary" else "log", effects, top_units=150)
    *below, top = (np.ones((30, level.shape[1])) for level in sample.ones)
    top[:, :60] += np.kron(np.eye(30), [1, -1])
    full, errors = with_errors(sample, 3)
    replicates = sample.estimator(3).refit((*below, top), full, 1, Monitor())
    assert replicates.converged.all()
    assert (replicates.iterations == 0).mean() > 0.3
    for row in (replicates.iterations.argmin(), replicates.iterations.argmax()):
        alone = sample.fit(3, tuple(level[row : row + 1] for level in (*below, top)))
        assert (np.abs(replicates.vector[0, row] - alone.vector[0, 0]) < 1e-5 * errors).all()


def test_a_replicate_leaves_a_variance_of_zero():
    sample = simulate("binary", "logit", [1])
    # Each case has a twin with the other outcome, so the schools differ only without the twins.
    n = len(sample.y)
    twins = np.arange(2 * n) % 2 == 1
    doubled = sample.take(np.arange(n).repeat(2), [sample.codes[0].repeat(2)])
    doubled = replace(doubled, y=np.where(twins, 1 - doubled.y, doubled.y))
    estimator = doubled.estimator(3)
    full = estimator.fit(doubled.ones, Monitor())
    assert full.covariances[0].item() == 0
    weights = dropping(doubled, twins, ~twins)
    replicates = estimator.refit(weights, full, 1, Monitor())
    expected = sample.fit(3).covariances[0].item()
    assert expected > 0.1
    assert replicates.covariances[0].ravel() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("family", "gone", "missing"),
    [
        ("binary", 1, [2]),
        ("binary", 0, [0, 2]),
        ("ordinal", 1, [1]),
        ("ordinal", 0, [1, 2, 3, 4]),
        ("multinomial", 1, [2, 5]),
    ],
)
def test_a_predictors_category_that_vanishes_loses_only_its_own_effects(family, gone, missing):
    sample = simulate(family, "logit", [1])
    dropped, estimator = sample.x[-1] == gone, sample.estimator(3)
    full = estimator.fit(sample.ones, Monitor())
    replicate = estimator.refit(dropping(sample, dropped), full, 1, Monitor())
    assert replicate.converged.all()
    assert list(np.flatnonzero(np.isnan(replicate.vector))) == missing
    rest = sample.take(np.flatnonzero(~dropped), [sample.codes[0][~dropped]])
    expected = replace(rest, x=rest.x[:-1]).fit(3)
    assert replicate.loglik == pytest.approx(expected.loglik, abs=1e-6)
    slope = len(sample.x) - 2
    assert replicate.fixed[0, 0, slope] == pytest.approx(expected.fixed[0, 0, slope], abs=1e-4)


def test_replicates_are_not_excused_by_shared_cases_that_lack_a_predictor():
    sample = simulate("binary", "logit", [1])
    estimator, marked = sample.estimator(3), sample.x[-1] == 1
    full = estimator.fit(sample.ones, Monitor())
    # The cases that both keep overlap, but say nothing of the predictor that separates each.
    weights = dropping(sample, marked & (sample.y == 0), marked & (sample.y == 1))
    assert np.isnan(estimator.refit(weights, full, 1, Monitor()).vector).all()


@pytest.mark.parametrize("family", ["binary", "ordinal", "multinomial"])
def test_a_replicate_without_estimates_fails_alone(family):
    sample = simulate(family, "logit", [1])
    estimator = sample.estimator(3)
    full = estimator.fit(sample.ones, Monitor())
    separating = (sample.x[-1] == 1) & (sample.y > 0)
    weights = dropping(sample, sample.y == 1, sample.y < 0, separating)
    replicates = estimator.refit(weights, full, 1, Monitor())
    assert replicates.converged.tolist() == [[False, True, False]]
    assert np.isnan(replicates.vector[0, [0, 2]]).all()
    assert replicates.vector[0, 1] == pytest.approx(full.vector[0, 0], abs=1e-5)


@pytest.mark.parametrize("tried_first", [20_000, 50])
@pytest.mark.parametrize(
    ("family", "outcome", "columns"),
    [
        ("binary", lambda y, x: x[1] > 0.2, (1,)),
        ("binary", lambda y, x: x[1] + x[2] > 0.7, (1, 2)),
        ("binary", lambda y, x: np.maximum(y, x[2]), (2,)),
        ("binary", lambda y, x: y * x[2], (2,)),
        ("binomial", lambda y, x: y * (1 - x[2]), (2,)),
        ("ordinal", lambda y, x: np.maximum(y, 3 * x[1]), (1,)),
        ("ordinal", lambda y, x: np.digitize(x[0], [-0.5, 0.3, 1]), (0,)),
        ("multinomial", lambda y, x: np.minimum(y, 2 - x[2]), (2,)),
        ("poisson", lambda y, x: y * (1 - x[2]), (2,)),
        ("negative_binomial", lambda y, x: y * 0, (0,)),
    ],
)
def test_separation_names_the_columns(monkeypatch, tried_first, family, outcome, columns):
    monkeypatch.setattr(separation, "_SAMPLE", tried_first)
    sample = simulate(family, FAMILIES[family].links[0], [1])
    with pytest.raises(Separation) as caught:
        replace(sample, y=outcome(sample.y, sample.x).astype(float)).fit(3)
    assert (caught.value.run, caught.value.columns, caught.value.level) == (0, columns, None)


@pytest.mark.parametrize("tried_first", [20_000, 50])
@pytest.mark.parametrize("link", FAMILIES["binary"].links)
def test_one_overlapping_case_is_enough(monkeypatch, tried_first, link):
    monkeypatch.setattr(separation, "_SAMPLE", tried_first)
    sample = simulate("binary", link, [0])
    y = np.maximum(sample.y, sample.x[2])
    y[np.flatnonzero(sample.x[2])[-1]] = 0
    fits = replace(sample, y=y, x=sample.x[[0, 2]]).fit(1)
    share = make_family("binary", link).link.probability(fits.fixed.sum(axis=2))
    assert share.item() == pytest.approx(1 - 1 / sample.x[2].sum())


def test_an_outcome_that_the_units_decide_has_no_estimates():
    sample = simulate("binary", "logit", [1, 1], top_units=15)
    with pytest.raises(Separation) as caught:
        replace(sample, y=sample.codes[0] % 2.0).fit(3)
    assert (caught.value.columns, caught.value.level) == ((), 1)
    sample = simulate("binary", "logit", [1])
    nearly = np.where(np.arange(len(sample.y)) == 0, 1, sample.codes[0] % 2.0)
    assert not replace(sample, y=nearly).fit(1).converged.any()


def test_an_empty_outcome_category_has_no_estimates():
    sample = simulate("ordinal", "logit", [1])
    fits = replace(sample, y=np.where(sample.y == 1, 2, sample.y)).fit(3)
    assert not fits.converged.any()
    assert np.isnan(fits.vector).all()


def test_points_are_raised_until_more_change_nothing():
    sample = simulate("binary", "logit", [1], top_units=60, members=[(3, 5)])
    rng = np.random.default_rng(0)
    latent = rng.normal(0, 2, 60)[sample.codes[0]] + rng.logistic(size=len(sample.y))
    sample = replace(sample, y=(latent > 0).astype(float))
    estimator = sample.estimator(None)
    fits, (exact, errors) = estimator.fit(sample.ones, Monitor()), with_errors(sample, 61)
    assert estimator.points_settled
    assert 7 < estimator.points < 31
    assert (np.abs(fits.vector - exact.vector) < 2e-3 * errors).all()
    assert (np.abs(sample.fit(3).vector - exact.vector) > 0.05 * errors).any()


def test_the_automatic_choice_keeps_to_its_budget(monkeypatch):
    assert [points for points, _ in candidates(4000, 4)] == [3, 5, 7]
    assert candidates(4000, 12) == [(1, None)]
    monkeypatch.setattr("lsagui.mixed.generalized.points._MOST_NODES", 9)
    sample = simulate("binary", "logit", [2])
    estimator = sample.estimator(None)
    assert_same(estimator.fit(sample.ones, Monitor()), sample.fit(3))
    assert (estimator.points, estimator.points_settled) == (3, False)


def test_the_forecast_tells_seconds_from_hours():
    assert estimate_seconds(4000, [1], 7, 755) < 10
    assert estimate_seconds(4000, [3, 3], 7, 755) > 3600 > estimate_seconds(4000, [3, 3], 3, 755)


@pytest.mark.parametrize("technique", get_args(Technique))
def test_every_technique_finds_the_same_estimate(technique):
    sample = simulate("binary", "logit", [1], top_units=20)
    sample = replace(sample, x=sample.x[:2])
    assert_same(sample.fit(3, technique=technique), sample.fit(3))


def test_limits_and_cancelling():
    sample = simulate("binary", "logit", [2])
    assert not sample.fit(3, max_iterations=1).converged.any()
    calls = iter(range(1000))
    with pytest.raises(Cancelled):
        sample.estimator(3).fit(sample.ones, Monitor(is_cancelled=lambda: next(calls) > 20))


def test_latent_variances_are_those_of_the_latent_errors():
    rng, none = np.random.default_rng(0), np.empty((1, 0))
    draws = {"logit": rng.logistic, "probit": rng.normal, "cloglog": rng.gumbel}
    for link, draw in draws.items():
        expected = draw(size=200_000).var()
        assert make_family("binary", link).latent_variance(none) == pytest.approx(expected, 0.02)
    expected = np.log(rng.gamma(2, 7, 200_000)).var()
    assert make_family("gamma").latent_variance(np.array([[0.5]])) == pytest.approx(expected, 0.02)
    assert make_family("poisson").latent_variance(none) is None
