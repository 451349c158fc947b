"""Against survey, mitools, estimatr, lavaan and lme4; see tests/reference/survey.R."""

import numpy as np
import pandas as pd
import pytest

from lsagui.analyses.differences import adjust
from tests.tables.running import (
    FAY,
    NORTH,
    PISA,
    PISA_DESIGN,
    READ,
    TIMSS,
    TIMSS_DESIGN,
    mean,
    reference,
    rows,
    run,
    students,
    written,
)

UNREPLICATED = {**PISA_DESIGN, "replicates": None}
DESIGNS = {
    "fay": (PISA, PISA_DESIGN, [NORTH]),
    "zones": (TIMSS, TIMSS_DESIGN, []),
    "cluster": (PISA, UNREPLICATED, [NORTH]),
    "strata": (PISA, UNREPLICATED, []),
    "simple": (PISA, {**UNREPLICATED, "stages": []}, [NORTH]),
}
# Simple errors count each group's own cases, where survey counts those of the whole sample.
BY_GROUP = {"by_sex", "sex_gap", "by_level", "slope_gap"}
# survey counts the cases that lack the index as well.
INCOMPLETE = {"linear", "standardised", "logistic"}


def assert_same(found, expected, rel=1e-7):
    assert expected
    for key, (estimate, se) in expected.items():
        assert found[key]["estimate"] == pytest.approx(estimate, rel=rel), key
        assert found[key]["se"] == pytest.approx(se, rel=rel), key


def analyses(design):
    score, other, sex, index = "READ", "MATH", "GENDER", "ESCS"
    if design == "zones":
        score, other, sex, index = "ASMMAT", "ASSSCI", "ITSEX", "HOMERES"
    predictors = [{"name": index}, {"name": sex, "reference": 1}]
    regression = {"kind": "regression", "of": score, "predictors": predictors}
    simple = {**regression, "predictors": predictors[:1]}
    pairs = {"by": [sex], "compare": "pairs"}
    low = {"name": "level", "codes": [0]}
    return score, {
        "moments": [mean(score, statistics=["mean", "variance", "sd", "cv"])],
        "weights": [mean(score, statistics=["sum_of_weights"])],
        "percentiles": [mean(score, statistics=["p10", "median", "p97.5"])],
        "by_sex": [mean(score, by=[sex])],
        "sex_gap": [
            mean(score, statistics=["mean", "sd"], **pairs),
            {"kind": "effect_size", "of": score, "first": {"name": sex, "codes": [1]}},
        ],
        "levels": [{"kind": "percentages", "of": "level"}],
        "crossed": [{"kind": "percentages", "of": "level", "across": sex}],
        "by_level": [mean(index, by=["level"])],
        "correlation": [{"kind": "correlation", "of": [score, other]}],
        "risk": [{"kind": "risk", "of": low, "factor": {"name": sex, "codes": [2]}}],
        "linear": [regression],
        "standardised": [simple],
        "logistic": [{**regression, "of": "level", "family": "binary", "event": 0}],
        "slope_gap": [{**simple, **pairs}],
    }


CASES = [
    (design, name)
    for design in DESIGNS
    for name in analyses(design)[1]
    if design != "simple" or name not in BY_GROUP | INCOMPLETE
]


@pytest.mark.parametrize(("design", "name"), CASES)
def test_every_statistic_under_every_design(design, name):
    path, keys, steps = DESIGNS[design]
    score, asked = analyses(design)
    steps = [*steps, {"name": "level", "op": "cut", "of": score, "at": [450, 600]}]
    found = {}
    for analysis in asked[name]:
        found |= rows(run(path, keys, analysis, derive=steps))
    if name == "correlation":
        (found["|r"],) = found.values()
    assert_same(found, reference()[design][name])


def test_simple_errors_of_unweighted_groups_are_the_textbook_ones(tmp_path):
    path = written(tmp_path, {"y": [1, 2, 4, 9, 3, 3, 8], "g": [1, 1, 1, 1, 2, 2, 2]})
    found = rows(run(path, {}, mean("y", by=["g"], compare="pairs")))
    variances = [np.var([1, 2, 4, 9], ddof=1) / 4, np.var([3, 3, 8], ddof=1) / 3]
    assert found["g=1|mean"]["se"] ** 2 == pytest.approx(variances[0])
    assert found["g=1 - g=2|mean"]["se"] ** 2 == pytest.approx(sum(variances))
    assert (found["g=1|mean"]["df"], found["g=1 - g=2|mean"]["df"]) == (3, 2)


def aggregated(**keys):
    kinds, members = ["total", "pooled", "average"], ["XEA", "XNO", "XSO"]
    return rows(run(PISA, PISA_DESIGN, mean("READ", aggregates=kinds, members=members, **keys)))


def test_totals_and_pooled_averages_keep_the_covariance_of_members():
    found = aggregated(by=["CNT"], statistics=["mean", "sd"]) | aggregated(by=["CNT", "GENDER"])
    assert_same(found, reference()["aggregates"] | reference()["countries"])


def test_countries_and_partners_are_independent_samples():
    found = aggregated(by=["CNT"], compare="pairs")
    (east, e), (north, n), (south, s), (west, w) = reference()["countries"].values()
    total, t = reference()["aggregates"]["CNT=total|mean"]
    average, a = (east + north + south) / 3, np.sqrt(e**2 + n**2 + s**2) / 3
    expected = {
        "CNT=XEA - CNT=XNO|mean": (east - north, np.hypot(e, n)),
        "CNT=XWE - CNT=total|mean": (west - total, np.hypot(w, t)),
        "CNT=average|mean": (average, a),
        "CNT=XWE - CNT=average|mean": (west - average, np.hypot(w, a)),
        "CNT=XNO - CNT=average|mean": (north - average, np.sqrt(4 * n**2 + e**2 + s**2) / 3),
    }
    assert_same(found, expected)


def test_a_gap_inside_the_average_is_the_average_of_the_gaps():
    found = aggregated(by=["CNT", "GENDER"], compare="pairs", within=["CNT"])

    def gap(country):
        return found[f"CNT={country}, GENDER=1 - CNT={country}, GENDER=2|mean"]

    assert_same(
        {"gap": gap("XNO")}, {"gap": reference()["fay"]["sex_gap"]["GENDER=1 - GENDER=2|mean"]}
    )
    own = [gap(each) for each in ("XEA", "XNO", "XSO")]
    expected = np.mean([g["estimate"] for g in own]), np.linalg.norm([g["se"] for g in own]) / 3
    assert_same({"gap": gap("average")}, {"gap": expected})
    assert not any(key.startswith("CNT=XEA, GENDER=1 - CNT=XNO") for key in found)


def against_total(of, design, path=PISA, data=None, **keys):
    analysis = mean(of, **{"by": ["IMMIG"], "compare": "total", **keys})
    return rows(run(path, design, analysis, **({"derive": [NORTH]} if data is None else data)))


@pytest.mark.parametrize("kind", ["classical", "HC0", "HC1", "HC2", "HC3"])
@pytest.mark.parametrize("weight", ["one", "w"])
def test_groups_against_the_total_by_regression(weight, kind):
    design = {"weight": "W_FSTUWT"} if weight == "w" else {}
    errors = "equal" if kind == "classical" else kind.lower()
    found = against_total("PV1READ", design, se=errors, group_sizes="fixed")
    assert_same(found, reference()["robust"][f"{weight} {kind}"])
    north = students().query("CNT == 'XNO'")
    assert found["IMMIG=1 - total|mean"]["df"] == north.IMMIG.count() - 3


def test_crossed_groups_against_the_total():
    keys = {"by": ["GENDER", "IMMIG"], "se": "hc3", "group_sizes": "fixed"}
    assert_same(against_total("PV1READ", {"weight": "W_FSTUWT"}, **keys), reference()["crossed"])


def test_stochastic_group_sizes_as_a_multigroup_model_has_them():
    # lavaan iterates, and stops at about this precision.
    assert_same(against_total("PV1READ", {}, se="hc0"), reference()["lavaan"], rel=1e-5)


def northern():
    return students().query("CNT == 'XNO'").dropna(subset="IMMIG")


@pytest.mark.parametrize("scheme", ["fay", "brr", "jk1", "jk2"])
def test_groups_against_the_total_under_replicates(scheme, tmp_path):
    north = northern()
    weight, school = north.W_FSTUWT.to_numpy()[:, None], pd.factorize(north.CNTSCHID)[0]
    columns = north.filter(like="W_FSTURWT").to_numpy()
    replicates = {**FAY, "prefix": "R", "scheme": scheme}
    if scheme == "brr":
        columns = 2 * columns - weight
    elif scheme == "jk1":
        columns = weight * (school[:, None] != np.arange(80)) * 80 / 79
    elif scheme == "jk2":
        replicates = {"method": "zones", "zone": "zone", "unit": "unit", "form": "half"}
    frame = north[[*READ, "IMMIG", "W_FSTUWT"]].assign(zone=school // 2, unit=school % 2)
    named = pd.DataFrame(columns.round(8), frame.index, [f"R{n + 1}" for n in range(80)])
    path = written(tmp_path, frame.join(named))
    design = {"weight": "W_FSTUWT", "plausible_values": {"READ": READ}, "replicates": replicates}
    fixed = against_total("READ", design, path, {}, group_sizes="fixed")
    assert_same(fixed, reference()["fixed"][scheme])
    found = against_total("READ", design, path, {})
    found |= against_total("READ", design, path, {}, compare="rest")
    assert_same(found, reference()["stochastic"][scheme])


def test_nested_imputations(tmp_path):
    north = northern()
    long = pd.concat(
        north[["CNTSTUID", "IMMIG", "W_FSTUWT"]].assign(
            y=north[name], nest=1 + n // 5, imp=1 + n % 5
        )
        for n, name in enumerate(READ)
    )
    data = {"imputations": {"index": "imp", "nest": "nest", "id": ["CNTSTUID"]}}
    path, keys = written(tmp_path, long), {"se": "hc3", "group_sizes": "fixed"}
    found = against_total("y", {"weight": "W_FSTUWT"}, path, data, **keys)
    assert_same(found, reference()["nested"])


@pytest.mark.parametrize("coding", ["effect", "weighted_effect"])
def test_codings_of_a_predictor(coding):
    model = {
        "kind": "model",
        "outcome": "PV1READ",
        "predictors": [{"name": "IMMIG", "reference": 1, "coding": coding}],
        "levels": [{"id": "CNTSCHID"}],
    }
    assert_same(rows(run(PISA, {}, model, derive=[NORTH])), reference()["codings"][coding], 1e-6)


def regression(outcome, index, by, **keys):
    return {
        "kind": "model", "outcome": outcome, "predictors": [{"name": index}], "by": [by],
        "weights": {"scheme": "total"}, "compare": "pairs", **keys,
    }  # fmt: skip


def test_weighted_effect_coding_uses_the_weights():
    model = regression("READ", "IMMIG", "CNT", compare=None)
    model["predictors"] = [{"name": "IMMIG", "reference": 1, "coding": "weighted_effect"}]
    found = rows(run(PISA, PISA_DESIGN, model, derive=[NORTH]))
    expected = reference()["fixed"]["fay"]["IMMIG=3 - total|mean"]
    assert_same(found, {"CNT=XNO|IMMIG=3": expected})


def test_a_models_groups_differ_as_an_interaction_says():
    found = rows(run(PISA, PISA_DESIGN, regression("READ", "ESCS", "GENDER"), derive=[NORTH]))
    assert_same(found, reference()["fay"]["slope_gap"])


def test_a_models_groups_with_different_zones():
    design = {**TIMSS_DESIGN, "replicates": {**TIMSS_DESIGN["replicates"], "form": "half"}}
    result = run(TIMSS, design, regression("ASMMAT", "HOMERES", "LOCATION"))
    assert result.groups[0].errors.schemes[0].names != result.groups[1].errors.schemes[0].names
    assert_same(rows(result), reference()["school_groups"])


def test_a_models_group_against_the_total():
    model = regression("READ", "ESCS", "IMMIG", predictors=[], compare="total")
    found = rows(run(PISA, PISA_DESIGN, model, derive=[NORTH]))
    expected = reference()["stochastic"]["fay"]["IMMIG=3 - total|mean"]
    assert_same(found, {"IMMIG=3 - total|intercept": expected})


@pytest.mark.parametrize("correction", ["holm", "bonferroni"])
def test_corrections(correction):
    p, expected = (np.array(reference()["adjusted"][k], dtype=float) for k in ("p", correction))
    np.testing.assert_allclose(adjust(p[:, None], correction)[:, 0], expected)
