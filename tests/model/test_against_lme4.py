"""Unweighted models from the analysis file, against lme4 (tests/reference/linear_models.R)."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.model.runs import TIMSS, fit, named, numbers, rows

REFERENCE = json.loads((Path(__file__).parent.parent / "reference/linear_models.json").read_text())
GRAND = {"name": "HOMERES", "center": "grand"}
SLOPES = {
    "predictors": named(
        {"name": "HOMERES", "center": "IDSCHOOL"}, {"name": "BOOKS", "reference": 3}, "TEACHEXP"
    ),
    "interactions": [["HOMERES", "TEACHEXP"]],
    "levels": [{"id": "IDSCHOOL", "slopes": ["HOMERES"]}],
}
MODELS = {
    "slopes_ml": SLOPES,
    "slopes_reml": {**SLOPES, "method": "reml"},
    "three_levels": {
        "predictors": [GRAND, {"name": "CONFID", "center": "grand"}],
        "levels": [
            {"id": "IDCLASS"},
            {"id": "IDSCHOOL", "slopes": ["HOMERES"], "covariance": "vc"},
        ],
    },
    "four_levels": {
        "predictors": [GRAND],
        "levels": [{"id": "IDCLASS"}, {"id": "IDSCHOOL"}, {"id": "LOCATION"}],
        "method": "reml",
    },
    "no_intercepts": {
        "intercept": False,
        "predictors": named("HOMERES"),
        "levels": [{"id": "IDSCHOOL", "intercept": False, "slopes": ["HOMERES"]}],
    },
    "lognormal": {
        "family": "lognormal",
        "predictors": named("TEACHEXP"),
        "levels": [{"id": "IDSCHOOL"}],
    },
    "one_level": {"predictors": named("HOMERES"), "method": "reml"},
}


@pytest.mark.parametrize("name", MODELS)
def test_estimates_errors_and_likelihood(name):
    result, expected = fit(TIMSS, {"outcome": "ASMMAT01", **MODELS[name]}), REFERENCE[name]
    for field, key in (("estimate", "fixed"), ("se", "se")):
        assert numbers(result, field, ["fixed"]) == pytest.approx(expected[key], rel=1e-5)
    variances = numbers(result, tables=["random"])
    assert variances == pytest.approx(expected["random"], rel=1e-4, abs=1e-8)
    assert rows(result, "fit")["loglik"]["estimate"] == pytest.approx(expected["loglik"], abs=1e-4)
    assert rows(result, "fit")["n"]["estimate"] == expected["n"]


@pytest.fixture(scope="module")
def full():
    tests = [
        {"name": "top", "contrasts": [{"BOOKS=5": 1, "books=4": -1}]},
        {"name": "slope", "terms": ["IDSCHOOL: HOMERES"]},
    ]
    extras = {"explained": True, "likelihood_ratio": True, "tests": tests}
    return fit(TIMSS, {"outcome": "ASMMAT01", **SLOPES, **extras})


def test_wald_tests(full):
    expected, found = REFERENCE["slopes_ml"], rows(full, "wald")
    assert (found["BOOKS"]["estimate"], found["BOOKS"]["df"]) == pytest.approx(
        (expected["books_f"], 4), rel=1e-5
    )
    assert found["top"]["estimate"] == pytest.approx(expected["contrast_f"], rel=1e-4)
    assert found["BOOKS"]["p"] == pytest.approx(
        stats.f.sf(expected["books_f"], 4, found["BOOKS"]["df2"]), rel=1e-4
    )
    variance = rows(full, "random")["IDSCHOOL: HOMERES"]
    assert found["slope"]["estimate"] == pytest.approx((variance["estimate"] / variance["se"]) ** 2)


def test_likelihood_ratio_tests(full):
    expected, found = REFERENCE["slopes_ml"], rows(full, "likelihood_ratio")
    assert set(found) == {"BOOKS", "HOMERES:TEACHEXP", "IDSCHOOL: HOMERES"}
    assert found["BOOKS"]["p"] == pytest.approx(
        stats.chi2.sf(expected["without_books"], 4), rel=1e-5
    )
    mixture = stats.chi2.sf(expected["without_slope"], [1, 2]).mean()
    assert found["IDSCHOOL: HOMERES"]["p"] == pytest.approx(mixture, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"weights": {"scheme": "total"}}, "weighted deviances"),
        ({"outcome": "MATHS"}, "plausible values"),
        ({"method": "reml"}, "REML"),
    ],
)
def test_an_invalid_likelihood_ratio_test_gives_its_reason(change, reason):
    design = {"weight": "TOTWGT", "plausible_values": {"MATHS": ["ASMMAT01", "ASMMAT02"]}}
    model = {"outcome": "ASMMAT01", **SLOPES, "likelihood_ratio": True, **change}
    first = next(iter(rows(fit(TIMSS, model, design), "likelihood_ratio").values()))
    assert reason in first["notes"]
    assert np.isnan(first["p"])


def test_units_residuals_and_summaries(full):
    expected, fitted = REFERENCE["slopes_ml"], full.groups[0].fitted
    assert fitted.units[0].mean[:5] == pytest.approx(np.array(expected["effects"]), abs=1e-3)
    assert fitted.units[0].se[:5] == pytest.approx(np.array(expected["effect_errors"]), rel=1e-4)
    assert fitted.residuals.residuals[0, :5] == pytest.approx(expected["residuals"], abs=1e-3)
    shares = numbers(full, tables=["explained"])
    assert [shares["IDSCHOOL"], shares["residual"]] == pytest.approx(
        expected["explained"], rel=1e-3
    )
    reliabilities = list(numbers(full, tables=["reliability"]).values())
    assert reliabilities == pytest.approx(expected["reliability"], rel=1e-4)


def test_between_within_degrees_of_freedom_and_criteria():
    levels = [{"id": "IDCLASS"}, {"id": "IDSCHOOL"}]
    result = fit(
        TIMSS,
        {
            "outcome": "ASMMAT01",
            "predictors": named("ITSEX", "TEACHEXP", "LOCATION"),
            "levels": levels,
            "df": "hlm",
        },
    )
    found = numbers(result, tables=["fit"])
    n, classes, schools = found["n"], found["units: IDCLASS"], found["units: IDSCHOOL"]
    assert numbers(result, "df", ["fixed"]) == {
        "intercept": schools - 2,
        "ITSEX": n - classes - 1,
        "TEACHEXP": classes - schools - 1,
        "LOCATION": schools - 2,
    }
    deviance = -2 * found["loglik"]
    penalties = [
        14,
        14 * n / (n - 8),
        7 * np.log(150),
        7 * np.log(150) + 7,
        14 * np.log(np.log(150)),
    ]
    criteria = [found[name] - deviance for name in ("aic", "aicc", "bic", "caic", "hqic")]
    assert criteria == pytest.approx(penalties)


@pytest.mark.parametrize("covariance", ["unr", "chol"])
def test_every_name_of_the_unstructured_model_gives_its_likelihood_ratio(covariance):
    def tested(name):
        levels = [{"id": "IDSCHOOL", "slopes": ["HOMERES"], "covariance": name}]
        model = {"outcome": "ASMMAT01", "predictors": named("HOMERES"), "levels": levels}
        found = rows(fit(TIMSS, {**model, "likelihood_ratio": True}), "likelihood_ratio")
        return found["IDSCHOOL: HOMERES"]["estimate"]

    assert tested(covariance) == pytest.approx(tested("un"))
