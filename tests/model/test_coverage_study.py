"""The studies of docs/validation.md draw what they say, and measure the program itself."""

import numpy as np
import pytest

from lsagui.analyses.run import run_analysis
from lsagui.monitor import Monitor
from tests.model.runs import PISA, PISA_SCHOOLS, rows
from validation import coverage, placebo
from validation.common import dataset_of
from validation.population import MEASUREMENT_SD, TAKEN, plausible_values, systematic


def test_a_weight_is_the_inverse_of_the_chance_of_being_drawn():
    random, sizes = np.random.default_rng(1), np.array([1, 4, 2, 5, 3, 1, 4])
    sums = np.zeros(len(sizes))
    for _ in range(4000):
        places, weights = systematic(sizes, 3, random)
        sums[places] += weights
    assert sums / 4000 == pytest.approx(1, abs=0.1)


def test_plausible_values_have_the_true_scores_variances_within_and_between():
    random, schools = np.random.default_rng(1), 20_000
    x = random.normal(size=schools * TAKEN)
    rest = random.normal(0, 30, schools).repeat(TAKEN) + random.normal(0, 70, len(x))
    measured = 25 * x + rest + random.normal(0, MEASUREMENT_SD, len(x))
    drawn = (plausible_values(measured, x[:, None], random) - 25 * x).reshape(-1, schools, TAKEN)
    assert drawn.var(axis=2, ddof=1).mean() == pytest.approx(70**2, rel=0.01)
    assert drawn.mean(axis=2).var() == pytest.approx(30**2 + 70**2 / TAKEN, rel=0.03)


@pytest.mark.parametrize("name", ["Heavy weights, Fay", "Random slope", "Binary"])
def test_one_fit_for_all_kinds_of_error_gives_what_their_runs_give(name):
    scenario = coverage.SCENARIOS[name]
    columns = scenario.sample(0)
    dataset = dataset_of(columns, coverage.design_of(columns, scenario))
    found = coverage.intervals(columns, scenario, scenario.model)
    for kind, numbers in zip(coverage.ERRORS, found, strict=True):
        result = run_analysis(dataset, scenario.model.edited(se=kind), Monitor())
        known = rows(result, "fixed") | rows(result, "random")
        expected = [
            [known.get(t, {}).get(k, np.nan) for k in ("estimate", "ci_low", "ci_high")]
            for t in coverage.TERMS
        ]
        np.testing.assert_allclose(numbers, expected, rtol=1e-6)


def test_an_interval_that_is_lacking_has_missed():
    found = np.array([[[[0, -1, 1]]], [[[0, np.nan, np.nan]]], [[[5, 4, 6]]], [[[0, 0, 2]]]])
    assert coverage.coverage(np.array([0.5]), found).item() == 50


def test_the_placebo_study_counts_every_kind_on_a_studys_file(monkeypatch):
    dataset = placebo.opened(f"{PISA}+{PISA_SCHOOLS}")
    # With the outcome itself as a placebo, the study must see a rejection.
    usual = placebo.placebos
    outcome = {"STUDENT": dataset.values("PV2MATH")[0]}
    monkeypatch.setattr(placebo, "placebos", lambda *given: usual(*given) | outcome)
    rates = placebo.study(dataset, draws=2)
    assert rates.pop("Student") == (1, 1)
    assert len(rates) == 6
    assert all(unmarked <= every < 1 for every, unmarked in rates.values())
