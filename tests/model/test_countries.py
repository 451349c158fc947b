"""Several countries in one model: which errors it gets, and how the countries count."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.model.runs import fit, notes, numbers, rows, saved
from tests.model.schools import DESIGN, SCHOOLS, school_sample, weighted

BY_COUNTRY = {**DESIGN, "country": "country"}
THREE_LEVELS = {
    "levels": [*SCHOOLS, {"id": "country"}],
    "weights": {"scheme": "levels", "columns": [[], ["ws"], []]},
}


@pytest.fixture(scope="module")
def countries(tmp_path_factory):
    rng, frames = np.random.default_rng(8), []
    for country in range(12):
        own = school_sample(country, 12).assign(country=float(country), wealth=rng.normal())
        own["y"] += 2 * rng.normal()
        own["ws"] = own["total"] = own.ws * (1 + 3 * country)
        frames.append(own)
    frame = pd.concat(frames, ignore_index=True)
    return frame, saved(frame, tmp_path_factory.mktemp("countries"))


@pytest.mark.parametrize("keys", [THREE_LEVELS, {}], ids=["as a level", "as a predictor's units"])
def test_a_country_predictor_is_tested_over_the_countries(countries, keys):
    path = countries[1]
    result = fit(path, weighted("wealth", **keys), BY_COUNTRY)
    found = rows(result, "fixed")["wealth"]
    assert found["df"] < 11
    assert "small-sample ones over the countries" in notes(result)
    asked = fit(path, weighted("wealth", se="replicate", **keys), BY_COUNTRY)
    assert "far too small" in notes(asked)
    assert rows(asked, "fixed")["wealth"]["se"] < found["se"] / 2


def test_with_countries_as_a_level_the_error_is_that_of_a_regression_of_their_means(countries):
    """Nearly: the jackknife does not assume equal variances."""
    frame, path = countries
    means = frame.groupby("country")[["wealth", "y"]].mean()
    found = rows(fit(path, weighted("wealth", **THREE_LEVELS), BY_COUNTRY), "fixed")["wealth"]
    assert found["se"] == pytest.approx(stats.linregress(means.wealth, means.y).stderr, rel=0.35)


@pytest.mark.parametrize(
    "model",
    [
        weighted("x", {"name": "wealth", "main_effect": False}, interactions=[["x", "wealth"]]),
        weighted("x", **THREE_LEVELS),
        weighted("x", **THREE_LEVELS | {"weights": {"scheme": "total"}}),
    ],
    ids=["only in an interaction", "a level", "a level under the total weight"],
)
def test_whatever_rests_on_countries_gets_small_sample_errors(countries, model):
    assert "small-sample ones over the countries" in notes(fit(countries[1], model, BY_COUNTRY))


def test_a_student_predictor_keeps_the_replicates(countries):
    assert "small-sample ones" not in notes(fit(countries[1], weighted("x"), BY_COUNTRY))


def test_equal_countries_are_senate_weights(countries, tmp_path):
    frame, path = countries
    model = weighted("x")
    assert "count by their populations" in notes(fit(path, model, BY_COUNTRY))
    result = fit(path, {**model, "weights": {**model["weights"], "countries": "equal"}}, BY_COUNTRY)
    assert "Countries count equally" in notes(result)
    senate = 500 * frame.ws / frame.groupby("country").ws.transform("sum")
    expected = fit(saved(frame.assign(ws=senate, total=senate), tmp_path), model, BY_COUNTRY)
    for field in ("estimate", "se"):
        assert numbers(result, field) == pytest.approx(numbers(expected, field), rel=1e-5)
