"""Non-normal outcomes from the analysis file to the tables, against textbook closed forms.

The quadrature itself is tested in tests/mixed.
"""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import special

from lsagui.analyses.run import check_analysis
from lsagui.monitor import Monitor
from lsagui.report.compose import chapter
from lsagui.report.drawing import image
from lsagui.report.table import Table
from lsagui.spec.family import FAMILIES
from lsagui.spec.problems import Problem
from lsagui.spec.report import Style
from tests.model.runs import (
    MATHS,
    STAGES,
    TIMSS,
    dataset_of,
    document_of,
    fit,
    frame_of,
    named,
    notes,
    numbers,
    rows,
    saved,
)

SCHOOLS = [{"id": "school"}]
GROUP = [{"name": "group", "reference": 0}]
NUDGE = 0.2


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    rng = np.random.default_rng(4)
    school = np.repeat(np.arange(24), 20)
    frame = pd.DataFrame(
        {"school": school, "group": rng.integers(0, 2, 480), "x": rng.normal(size=480)}
    )
    eta = 0.6 * frame.group + rng.normal(0, 0.6, 24)[school]
    frame = frame.assign(
        binary=3 + 4 * (rng.logistic(eta) > 0),
        ordinal=np.digitize(rng.logistic(eta), [-0.5, 1]) * 10,
        time=rng.uniform(1, 3, 480),
        trials=8,
        binomial=rng.binomial(8, special.expit(eta)),
        gamma=rng.gamma(4, np.exp(eta) / 4),
        beta=rng.beta(6 * special.expit(eta), 6 * special.expit(-eta)),
        weight=rng.uniform(1, 2, 480),
    )
    frame["count"] = rng.poisson(frame.time * frame.gamma)
    for number, (unit, sign) in enumerate(product(range(24), (1, -1)), 1):
        frame[f"r{number}"] = frame.weight * (1 + sign * NUDGE * (school == unit))
    return frame.astype(float), saved(frame, tmp_path_factory.mktemp("families"))


def tables_of(result):
    blocks = chapter("", result, Style()).sections[0].blocks
    return {block.key: block for block in blocks if isinstance(block, Table)}


def test_a_two_by_two_table_gives_its_odds_ratio(study):
    frame, path = study
    counts = pd.crosstab(frame.group, frame.binary).to_numpy()
    log_odds = np.log(counts[1, 1] * counts[0, 0] / counts[1, 0] / counts[0, 1])
    model = {"outcome": "binary", "family": "binary", "predictors": GROUP}
    result = fit(path, model)
    found = rows(result, "fixed")["group=1"]
    assert (found["estimate"], found["se"]) == pytest.approx(
        (log_odds, np.sqrt((1 / counts).sum())), rel=1e-5
    )
    assert tables_of(result)["ratios"].rows[-1].cells[1].value == pytest.approx(np.exp(log_odds))
    assert numbers(fit(path, {**model, "event": 3}))["group=1"] == pytest.approx(-log_odds)


def test_multinomial_effects_are_against_the_chosen_baseline(study):
    frame, path = study
    odds = np.log(pd.crosstab(frame.group, frame.ordinal)).pipe(lambda t: t.sub(t[10], axis=0))
    found = numbers(
        fit(
            path,
            {"outcome": "ordinal", "family": "multinomial", "baseline": 10, "predictors": GROUP},
        )
    )
    for code in (0, 20):
        assert found[f"intercept [{code}]"] == pytest.approx(odds[code][0], abs=1e-6)
        assert found[f"group=1 [{code}]"] == pytest.approx(odds[code][1] - odds[code][0], abs=1e-6)


def test_thresholds_rates_and_proportions(study):
    frame, path = study
    cumulative = frame.ordinal.value_counts(normalize=True).sort_index().cumsum()
    found = numbers(fit(path, {"outcome": "ordinal", "family": "ordinal"}))
    assert list(found.values()) == pytest.approx(special.logit(cumulative[:2]), abs=1e-6)
    rate = numbers(fit(path, {"outcome": "count", "family": "poisson", "exposure": "time"}))
    assert rate["intercept"] == pytest.approx(np.log(frame["count"].sum() / frame.time.sum()))
    share = numbers(
        fit(
            path,
            {"outcome": "binomial", "family": "binomial", "trials": "trials", "link": "probit"},
        )
    )
    assert share["intercept"] == pytest.approx(special.ndtri(frame.binomial.mean() / 8), abs=1e-6)


@pytest.mark.parametrize(
    ("link", "variance"), [("logit", np.pi**2 / 3), ("probit", 1), ("cloglog", np.pi**2 / 6)]
)
def test_the_icc_is_on_the_latent_scale(study, link, variance):
    result = fit(
        study[1], {"outcome": "binary", "family": "binary", "link": link, "levels": SCHOOLS}
    )
    tau, icc = rows(result, "random")["school: intercept"], rows(result, "icc")["school"]
    assert icc["estimate"] == pytest.approx(tau["estimate"] / (tau["estimate"] + variance))
    assert icc["se"] == pytest.approx(tau["se"] * variance / (tau["estimate"] + variance) ** 2)


OUTCOMES = {
    "normal": "gamma",
    "lognormal": "gamma",
    "multinomial": "ordinal",
    "poisson": "count",
    "negative_binomial": "count",
    "inverse_gaussian": "gamma",
}


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_has_replicate_and_sandwich_errors_and_a_whole_report(study, family):
    """Replicates that nudge one school's weight up or down are the infinitesimal jackknife, which
    is the sandwich. So refitting must give the errors that the scores and the information give.
    """
    factor = 24 / 23 / (2 * NUDGE**2)
    replicates = {"method": "columns", "prefix": "r", "count": 48, "factor": factor}
    design = {"weight": "weight", "replicates": replicates}
    model = {
        "outcome": OUTCOMES.get(family, family),
        "family": family,
        "levels": SCHOOLS,
        "points": 3,
        "predictors": named("x", *GROUP),
        "interactions": [["x", "group"]],
        "explained": True,
        "what_if": True,
        "sandwich": "gllamm",
        "weights": {"scheme": "levels", "columns": [["weight"], []]},
        **({"trials": "trials"} if family == "binomial" else {}),
    }
    replicated, robust = (
        fit(study[1], {**model, "se": se}, design) for se in ("replicate", "sandwich")
    )
    assert numbers(replicated) == pytest.approx(numbers(robust))
    assert numbers(replicated, "se") == pytest.approx(numbers(robust, "se"), rel=0.01)
    for row in rows(robust, "fixed").values():
        assert 1 < row["df_small_sample"] <= 23
        assert row["se_small_sample"] == pytest.approx(row["se"], rel=0.25)
    blocks = chapter("", robust, Style()).sections[0].blocks
    assert {"equations", "fixed", "random", "fit", "residuals", "what if"} <= {
        b.key for b in blocks
    }
    first = next(b for b in blocks if hasattr(b, "draw") and b.key != "interaction")
    assert image(first, "svg").read(5) == b"<?xml"


def test_a_cut_set_gives_each_plausible_value_its_own_outcome():
    frame = frame_of(TIMSS)
    design = {"weight": "TOTWGT", "plausible_values": {"MATHS": MATHS}}
    derive = [{"name": "high", "op": "cut", "of": "MATHS", "at": [550]}]
    result = fit(
        TIMSS,
        {"outcome": "high", "family": "binary", "weights": {"scheme": "total"}},
        design,
        derive=derive,
    )
    shares = [np.average(frame[name] >= 550, weights=frame.TOTWGT) for name in MATHS]
    assert numbers(result)["intercept"] == pytest.approx(special.logit(shares).mean())


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            {"outcome": "binary", "family": "binary", "predictors": named("x", "twin")},
            r"perfectly .* by twin",
        ),
        ({"outcome": "ordinal", "family": "binary"}, "ordinal has 3 different values"),
        ({"outcome": "x", "family": "poisson"}, "needs whole numbers from 0 up, but x"),
        ({"outcome": "x", "family": "gamma"}, "needs values above 0"),
        ({"outcome": "count", "family": "beta"}, "between 0 and 1"),
        ({"outcome": "gamma", "family": "ordinal"}, "480 different values"),
        ({"outcome": "count", "family": "binomial", "trials": "trials"}, "less than the successes"),
        ({"outcome": "count", "family": "binomial"}, "needs the number of trials"),
        ({"outcome": "binary", "family": "binary", "event": 1}, "Choose 3 or 7"),
        ({"outcome": "binary", "family": "binary", "link": "log"}, "no log link"),
        ({"outcome": "pair", "family": "ordinal"}, r"category \"20\" of pair .*\(fewer\)"),
    ],
)
def test_an_unsuitable_outcome_gets_a_message(study, tmp_path, model, message):
    frame = study[0].assign(
        twin=lambda f: (f.binary == 7) * f.group, fewer=lambda f: f.ordinal.clip(0, 10)
    )
    with pytest.raises(Problem, match=message):
        fit(
            saved(frame, tmp_path),
            {**model, "levels": SCHOOLS},
            {"plausible_values": {"pair": ["ordinal", "fewer"]}},
        )


def test_long_quadrature_is_announced_and_endless_quadrature_refused():
    def check(points):
        model = {
            "outcome": "ITSEX",
            "family": "binary",
            "points": points,
            "se": "replicate",
            "predictors": named("HOMERES", "CONFID"),
            "levels": [{"id": "IDCLASS"}, {"id": "IDSCHOOL", "slopes": ["HOMERES", "CONFID"]}],
        }
        document = document_of(
            TIMSS,
            model,
            {"replicates": {"method": "zones", "zone": "JKZONE", "unit": "JKREP", "form": "full"}},
        )
        return " ".join(
            note.text
            for note in check_analysis(dataset_of(document), document.analyses[0], Monitor()).notes
        )

    assert "may take" not in check(1)
    assert "Fewer quadrature points" in check(11)
    with pytest.raises(Problem, match=r"would take about .* try 3"):
        check(99)


def test_unidentified_covariances_are_withheld():
    def run(covariance):
        level = {
            "id": "IDSCHOOL",
            "slopes": ["ITSEX"],
            "every_category": True,
            "covariance": covariance,
        }
        weights = {"scheme": "levels", "columns": [STAGES[0], STAGES[2]]}
        return fit(
            TIMSS,
            {
                "outcome": "ASMMAT01",
                "predictors": [{"name": "ITSEX", "reference": 1}],
                "levels": [level],
                "weights": weights,
            },
        )

    free, banded = run("un"), run("toep(2)")
    assert "cannot identify" in notes(free)
    assert np.isnan(numbers(free)["IDSCHOOL: intercept"])
    assert np.isfinite([numbers(free, "se")[term] for term in ("ITSEX=2", "residual")]).all()
    assert [numbers(each, tables=["fit"])["parameters"] for each in (free, banded)] == [6, 5]
    assert np.isfinite(list(numbers(banded).values())).all()
