"""Small-sample errors and degrees of freedom, against R and against dense matrices formed here."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

from tests.model.runs import TIMSS, fit, named, numbers, rows, saved
from tests.model.schools import DESIGN, SCHOOLS, school_sample, weighted

REFERENCE = json.loads(
    (Path(__file__).parents[1] / "reference/inference.json").read_text(encoding="utf-8")
)
SLOPES = {
    "outcome": "ASMMAT01",
    "predictors": named("HOMERES", {"name": "BOOKS", "reference": 1}, "TEACHEXP"),
    "interactions": [["HOMERES", "TEACHEXP"]],
    "levels": [{"id": "IDSCHOOL", "slopes": ["HOMERES"]}],
    "tests": [{"terms": ["BOOKS"]}],
}
REGION = {"name": "region", "reference": 0}


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    frame = school_sample()
    return frame, saved(frame, tmp_path_factory.mktemp("small_sample"))


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_model_based_errors_have_lmertest_s_degrees_of_freedom(method):
    result, expected = fit(TIMSS, {**SLOPES, "method": method}), REFERENCE[method]
    assert numbers(result, "df", ["fixed"]) == pytest.approx(expected["satterthwaite"], rel=2e-3)
    test, joint = rows(result, "wald")["BOOKS"], expected["joint"]
    assert (test["estimate"], test["df2"]) == pytest.approx((joint["f"], joint["df2"]), rel=2e-3)


def test_the_effective_df_and_hlm_s_robust_errors_are_clubsandwich_s():
    result = fit(TIMSS, {**SLOPES, "se": "sandwich", "sandwich": "hlm"})
    assert numbers(result, "se", ["fixed"]) == pytest.approx(REFERENCE["ml"]["robust"], rel=1e-4)
    found = numbers(result, "df_small_sample", ["fixed"])
    assert found == pytest.approx(REFERENCE["ml"]["effective"], rel=1e-4)


class Dense:
    """The jackknife as linear maps of the schools' scores, which are independent under the model.

    `maps[j]` takes all J scores at the true parameters to the change from leaving out school j.
    """

    def __init__(self, scores, information, weights):
        count, p = scores.shape
        self.scores, self.weights = scores * weights[:, None], weights
        own = information * weights[:, None, None]
        total, self.bread = own.sum(axis=0), np.linalg.inv(own.sum(axis=0))
        self.omega = np.zeros((count * p, count * p))
        for j in range(count):
            self.omega[j * p : (j + 1) * p, j * p : (j + 1) * p] = weights[j] * own[j]
        self.add = np.tile(np.eye(p), count)
        picks = np.eye(count * p).reshape(count, p, -1)
        self.maps = np.linalg.solve(total - own, picks - own @ self.bread @ self.add)
        self.changes = np.linalg.solve(total - own, self.scores[..., None])[..., 0]
        self.variance = self.bread @ self.add @ self.omega @ self.add.T @ self.bread

    def error_and_df(self, c):
        g = (c @ self.maps) @ self.omega @ (c @ self.maps).T
        variance = ((self.changes @ c) ** 2).sum() * (c @ self.variance @ c) / np.trace(g)
        return np.sqrt(variance), np.trace(g) ** 2 / (g**2).sum()

    def hotelling_df(self, matrix):
        """The Wishart's df with the same total variance as the estimate scaled to mean one."""
        maps, k = matrix @ self.maps, len(matrix)
        mean = np.einsum("jsa,ab,jtb->st", maps, self.omega, maps, optimize=True)
        maps = np.linalg.inv(np.linalg.cholesky(mean)) @ maps
        g = np.einsum("isa,ab,jtb->stij", maps, self.omega, maps, optimize=True)
        total = np.einsum("ssij,ttij->", g, g) + np.einsum("stij,tsij->", g, g)
        return k * (k + 1) / total


def dense_linear(frame, x, found):
    beta = np.array([each for term, each in found.items() if ": " not in term][: x.shape[1]])
    scores, information = [], []
    for _, own in frame.groupby("school"):
        design = x[own.index]
        inverse = np.linalg.inv(found["school: intercept"] + found["residual"] * np.eye(len(own)))
        scores.append(design.T @ inverse @ (own.y - design @ beta))
        information.append(design.T @ inverse @ design)
    return Dense(np.array(scores), np.array(information), frame.groupby("school").ws.first().values)


def test_a_weighted_linear_model_has_the_dense_calculation_s_errors(sample):
    frame, path = sample
    result = fit(path, weighted("x", "z"), DESIGN)
    dense = dense_linear(frame, np.c_[np.ones(len(frame)), frame.x, frame.z], numbers(result))
    offered = rows(fit(path, weighted("x", "z", se="small_sample"), DESIGN), "fixed")
    for c, (term, row) in zip(np.eye(3), rows(result, "fixed").items(), strict=True):
        se, df = dense.error_and_df(c)
        p = 2 * stats.t(df).sf(abs(row["estimate"]) / se)
        checked = [row[f"{key}_small_sample"] for key in ("se", "df", "p")]
        assert checked == pytest.approx([se, df, p], rel=1e-5)
        assert [offered[term][key] for key in ("se", "df", "p")] == pytest.approx(checked)
        assert row["df"] == 20


def test_a_joint_test_on_small_sample_errors_has_hotelling_s_df(sample):
    frame, path = sample
    result = fit(path, weighted(REGION, se="small_sample", tests=[{"terms": ["region"]}]), DESIGN)
    x = np.c_[np.ones(len(frame)), frame.region.values[:, None] == [1, 2, 3]]
    df = dense_linear(frame, x, numbers(result)).hotelling_df(np.eye(4)[1:])
    test = rows(result, "wald")["region"]
    assert (test["df"], test["df2"]) == pytest.approx((3, df - 2), rel=1e-5)
    assert test["p"] == pytest.approx(stats.f(3, df - 2).sf(test["estimate"]), rel=1e-5)


@pytest.mark.parametrize("outcome", ["passed", "grade"])
def test_other_families_take_the_curvature_of_each_school_s_integrated_likelihood(sample, outcome):
    frame, path = sample
    family = "binary" if outcome == "passed" else "ordinal"
    result = fit(path, weighted("z", outcome=outcome, family=family, points=21, se="sandwich"))
    fixed = rows(result, "fixed")
    nodes, masses = np.polynomial.hermite_e.hermegauss(80)
    u = nodes[:, None] * np.sqrt(numbers(result)["school: intercept"])
    y, school = frame[outcome].values.astype(int), frame.school.values.astype(int)

    def by_school(theta):
        named_values = dict(zip(fixed, theta, strict=True))
        eta = named_values.pop("z") * frame.z.values + u
        cuts = [-named_values["intercept"]] if family == "binary" else named_values.values()
        cuts = np.array([-np.inf, *cuts, np.inf])
        cases = np.log(special.expit(cuts[y + 1] - eta) - special.expit(cuts[y] - eta) + 1e-300)
        return np.log(masses @ np.exp([np.bincount(school, each) for each in cases]))

    theta, h = np.array([row["estimate"] for row in fixed.values()]), 1e-3
    steps = h * np.eye(len(theta))

    def scores(at):
        return np.array([by_school(at + s) - by_school(at - s) for s in steps]).T / (2 * h)

    information = np.stack([scores(theta - s) - scores(theta + s) for s in steps], -1) / (2 * h)
    dense = Dense(scores(theta), information, frame.groupby("school").ws.first().values)
    for c, row in zip(np.eye(len(theta)), fixed.values(), strict=True):
        found = row["se_small_sample"], row["df_small_sample"]
        assert found == pytest.approx(dense.error_and_df(c), rel=1e-3)


def test_a_joint_test_on_replicates_is_the_adjusted_wald_test(sample):
    """One level, so that the replicates' estimates are weighted means."""
    frame, path = sample
    model = weighted(REGION, levels=[], weights={"scheme": "total"}, tests=[{"terms": ["region"]}])

    def differences(w):
        means = np.bincount(frame.region.astype(int), w * frame.y)
        means /= np.bincount(frame.region.astype(int), w)
        return means[1:] - means[0]

    b = differences(frame.total)
    factors = [
        np.where(frame.zone == zone, 2 * (frame.half == half), 1)
        for zone in range(20)
        for half in (0, 1)
    ]
    deviations = np.array([differences(frame.total * each) - b for each in factors])
    f = b @ np.linalg.solve(deviations.T @ deviations / 2, b) / 3 * (20 - 3 + 1) / 20
    test = rows(fit(path, model, DESIGN), "wald")["region"]
    found = [test[key] for key in ("estimate", "df", "df2", "p")]
    assert found == pytest.approx([f, 3, 18, stats.f(3, 18).sf(f)])


def test_hlm_s_df_and_tests_of_variances(sample):
    frame, path = sample
    model = {
        "outcome": "y",
        "predictors": named("x", "kind", "z", "ws"),
        "interactions": [["x", "z"]],
        "levels": [{"id": "school", "slopes": ["x"]}],
        "df": "hlm",
    }
    level_1 = len(frame) - 40 - 3
    df = {"intercept": 37, "z": 37, "ws": 37, "x": 38, "x:z": 38, "kind": level_1}
    assert numbers(fit(path, model), "df", ["fixed"]) == df

    result = fit(path, {**model, "predictors": named("x", "z"), "method": "reml"})
    b, squares = numbers(result), np.zeros(2)
    for _, own in frame.groupby("school"):
        x, z = np.c_[np.ones(len(own)), own.x], own.z.iloc[0]
        expected = [b["intercept"] + b["z"] * z, b["x"] + b["x:z"] * z]
        sampling = b["residual"] * np.diag(np.linalg.inv(x.T @ x))
        squares += (np.linalg.lstsq(x, own.y)[0] - expected) ** 2 / sampling
    tests = rows(result, "variance_test")
    for term, square in zip(("school: intercept", "school: x"), squares, strict=True):
        found = [tests[term][key] for key in ("estimate", "df", "p")]
        assert found == pytest.approx([square, 38, stats.chi2(38).sf(square)], rel=1e-6)


def test_a_school_variable_can_be_centred_over_the_schools(sample):
    frame, path = sample
    model = {"outcome": "y", "predictors": named("z"), "levels": SCHOOLS}
    raw = numbers(fit(path, model))
    centred = {**model, "predictors": [{"name": "z", "center": "grand"}]}
    for rule, mean in (("cases", frame.z.mean()), ("units", frame.z.unique().mean())):
        found = numbers(fit(path, {**centred, "grand_means": rule}))["intercept"]
        assert found == pytest.approx(raw["intercept"] + raw["z"] * mean)


def test_intervals_of_variances_correlations_and_the_icc_stay_in_range(sample):
    result = fit(sample[1], weighted("x", levels=[{"id": "school", "slopes": ["x"]}]), DESIGN)
    scales = [
        (rows(result, "random")["school: x"], np.log, lambda v: 1 / v),
        (rows(result, "icc")["school"], special.logit, lambda v: 1 / (v * (1 - v))),
        (*rows(result, "correlation").values(), np.arctanh, lambda v: 1 / (1 - v**2)),
    ]
    for row, link, slope in scales:
        half = stats.t(20).ppf(0.975) * row["se"] * slope(row["estimate"])
        ends = link(np.array([row["ci_low"], row["ci_high"]]))
        assert ends == pytest.approx(link(row["estimate"]) + np.array([-half, half]))
