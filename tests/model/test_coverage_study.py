"""The simulation of docs/validation.md draws what it says, and measures the program itself."""

import numpy as np
import pytest

from benchmarks.coverage_fits import ERRORS, TERMS, dataset_of, estimates, model_of, pilot_fit
from benchmarks.coverage_population import (
    MEASUREMENT_SD,
    TAKEN,
    Population,
    plausible_values,
    systematic,
)
from benchmarks.coverage_tables import covers
from lsagui.analyses.run import run_analysis
from lsagui.monitor import Monitor
from tests.model.runs import rows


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


@pytest.mark.parametrize("family", ["normal", "binary"])
def test_the_shortcuts_give_what_a_run_gives(family):
    random = np.random.default_rng(1)
    population = Population.make(random)
    pilot, dataset = (dataset_of(population.sample(30, random)) for _ in range(2))
    weightings = ["size", "total"]
    batch = estimates(dataset, pilot_fit(pilot, family), weightings)
    for weighting, by_kind in zip(weightings, batch, strict=True):
        for kind, found in zip(ERRORS, by_kind, strict=True):
            result = run_analysis(dataset, model_of(family, weighting, kind), Monitor())
            for term, row in (rows(result, "fixed") | rows(result, "random")).items():
                estimate, error, df = found[TERMS.index(term)]
                assert estimate == pytest.approx(row["estimate"], abs=1e-3 * row["se"])
                assert (error, df) == pytest.approx((row["se"], row.get("df", df)), rel=1e-3)


def test_an_interval_that_is_lacking_has_missed():
    assert covers((1.0, 0.5, 1e6), 1.97)
    assert not covers((1.0, 0.5, 1e6), 1.99)
    assert covers((1.0, 0.5, 1e6), np.exp(0.97), log_scale=True)
    assert not covers((1.0, np.nan, 1e6), 1.0)
    assert not covers((0.0, 0.5, 1e6), 0.1, log_scale=True)
