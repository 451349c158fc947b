"""Weights, replicates and pooling against a slow and separate reading of docs/methods.md."""

import numpy as np
import pytest
from scipy import optimize, stats

from lsagui.design.nesting import Nesting
from lsagui.design.scaling import scale_weights
from lsagui.inference.draws import Draws
from lsagui.inference.pooling import pool, pooled_wald
from lsagui.inference.sampling import replicate_deviations
from lsagui.spec.design import ColumnReplicates, Design
from tests.model.runs import TIMSS, fit, frame_of, named, notes, numbers, rows, saved

PVS = ["ASMMAT01", "ASMMAT02", "ASMMAT03"]
PREDICTOR_PVS = ["ASSSCI01", "ASSSCI02", "ASSSCI03"]


def random_intercept_fit(y, x, school, w1, w2):
    """(intercept, slope, τ, σ²) that maximise the pseudo-likelihood, by a search over τ/σ²."""
    design = np.c_[np.ones(len(y)), x, y]
    sums = np.array([np.bincount(school, w1 * column) for column in design.T]).T
    total, n = (design * (w1 * w2[school])[:, None]).T @ design, w2 @ sums[:, 0]

    def profile(ratio):
        s = total - (sums * (w2 * ratio / (1 + ratio * sums[:, 0]))[:, None]).T @ sums
        beta = np.linalg.solve(s[:2, :2], s[:2, 2])
        variance = (s[2, 2] - beta @ s[:2, 2]) / n
        return n * np.log(variance) + w2 @ np.log1p(ratio * sums[:, 0]), beta, variance

    ratio = optimize.minimize_scalar(
        lambda r: profile(r)[0], bounds=(0, 5), options={"xatol": 1e-10}
    ).x
    _, beta, variance = profile(ratio)
    return np.array([*beta, ratio * variance, variance])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """24 schools. One is split between the halves of its zone; the replicates vary inside all."""
    frame = frame_of(TIMSS).query("IDSCHOOL <= 24").reset_index(drop=True)
    rng = np.random.default_rng(1)
    frame["SCHOOLW"] = frame.WGTFAC1 * frame.WGTADJ1
    frame["STUDENTW"] = rng.uniform(1, 3, len(frame))
    frame["TOTAL"] = frame.SCHOOLW * frame.STUDENTW
    frame.loc[frame.IDSCHOOL == 5, "JKREP"] = rng.integers(0, 2, (frame.IDSCHOOL == 5).sum())
    for number in range(1, 7):
        by_school = rng.choice([0.5, 1.5], 25)[frame.IDSCHOOL.astype(int)]
        frame[f"REP{number:02}"] = frame.TOTAL * by_school * rng.uniform(0.9, 1.1, len(frame))
    return frame, saved(frame.sample(frac=1, random_state=0), tmp_path_factory.mktemp("study"))


def factors_of(frame, kind):
    if kind == "fay":
        return [frame[f"REP{number:02}"] / frame.TOTAL for number in range(1, 7)], 1 / (6 * 0.25), 6
    halves = [frame.JKREP] if kind == "half" else [frame.JKREP, 1 - frame.JKREP]
    factors = [
        np.where(zone == frame.JKZONE, 2 * half, 1) for half in halves for zone in range(1, 13)
    ]
    return factors, 1 / len(halves), 12


@pytest.mark.parametrize(
    ("kind", "scale", "center", "first_only"),
    [
        ("full", "size", "grand", False),
        ("half", "effective", "IDSCHOOL", True),
        ("fay", "none", "IDSCHOOL", False),
        ("fay", "total", "grand", False),
    ],
)
def test_a_weighted_model_with_plausible_values_and_replicates(
    study, kind, scale, center, first_only
):
    frame, path = study
    school, w = frame.IDSCHOOL.astype(int).to_numpy() - 1, frame.STUDENTW.to_numpy()
    by_school = lambda values: np.bincount(school, values)  # noqa: E731
    w2 = frame.groupby("IDSCHOOL").SCHOOLW.first().to_numpy()
    w1 = {
        "size": w * (by_school(w**0) / by_school(w))[school],
        "effective": w * (by_school(w) / by_school(w**2))[school],
    }.get(scale, w)
    factors, variance_factor, df = factors_of(frame, kind)

    def weights(factor):
        if scale == "total":
            return (frame.TOTAL * factor / np.mean(frame.TOTAL * factor)).to_numpy(), np.ones(24)
        own = by_school(w1 * factor) / by_school(w1)
        return w1 * np.asarray(factor) / np.where(own, own, 1)[school], w2 * own

    runs, sampling = [], []
    for outcome, predictor in zip(PVS, PREDICTOR_PVS, strict=True):
        y, x = frame[outcome].to_numpy(), frame[predictor].to_numpy()
        x = x - (
            np.average(x, weights=frame.TOTAL)
            if center == "grand"
            else (by_school(w * x) / by_school(w))[school]
        )
        runs.append(random_intercept_fit(y, x, school, *weights(np.ones(len(y)))))
        again = np.array([random_intercept_fit(y, x, school, *weights(f)) for f in factors])
        sampling.append(variance_factor * ((again - runs[-1]) ** 2).sum(axis=0))
    between = (1 + 1 / 3) * np.var(runs, axis=0, ddof=1)
    total = (sampling[0] if first_only else np.mean(sampling, axis=0)) + between

    replicates = {"method": "zones", "zone": "jkzone", "unit": "JKREP", "form": kind}
    if kind == "fay":
        replicates = {"method": "columns", "prefix": "rep", "count": 6, "scheme": "fay"}
    levels = {
        "scheme": "levels",
        "columns": [["TOTAL"], ["SCHOOLW"]],
        "conditional": False,
        "scale": [scale, "sample"],
    }
    result = fit(
        path,
        {
            "outcome": "M",
            "predictors": [{"name": "S", "center": center}],
            "levels": [{"id": "IDSCHOOL"}],
            "weights": {"scheme": "total"} if scale == "total" else levels,
            "se": "replicate",
        },
        {
            "weight": "TOTAL",
            "plausible_values": {"M": PVS, "S": PREDICTOR_PVS},
            "replicates": replicates,
            "first_pv_only": first_only,
        },
    )
    assert list(numbers(result).values()) == pytest.approx(np.mean(runs, axis=0), rel=1e-5)
    assert list(numbers(result, "se").values()) == pytest.approx(np.sqrt(total), rel=1e-4)
    share = between[1] / total[1]
    expected_df = 1 / (share**2 / 2 + (df + 3) / ((df + 1) * df * (1 - share)))
    slope = rows(result, "fixed")["S"]
    assert slope["df"] == pytest.approx(expected_df, rel=1e-4)
    assert slope["ci_high"] - slope["estimate"] == pytest.approx(
        stats.t.ppf(0.975, expected_df) * slope["se"], rel=1e-4
    )
    icc = np.mean([run[2] / (run[2] + run[3]) for run in runs])
    assert rows(result, "icc")["IDSCHOOL"]["estimate"] == pytest.approx(icc, rel=1e-5)


def test_descriptives_are_weighted_and_use_the_replicates(study):
    frame, path = study
    design = {
        "weight": "TOTAL",
        "replicates": {"method": "columns", "prefix": "REP", "count": 6, "factor": 0.3},
    }
    model = {
        "outcome": "ASMMAT01",
        "predictors": [{"name": "BOOKS", "reference": 1}],
        "weights": {"scheme": "total"},
        "descriptives_only": True,
    }
    result = fit(path, model, design)
    used, found = frame.dropna(subset="BOOKS"), rows(result, "descriptives")
    for term, values in (("ASMMAT01", used.ASMMAT01), ("BOOKS=2", 100 * (used.BOOKS == 2))):
        means = np.array(
            [
                np.average(values, weights=used[w])
                for w in ["TOTAL", *(f"REP0{n}" for n in range(1, 7))]
            ]
        )
        expected = means[0], np.sqrt(0.3 * ((means - means[0]) ** 2).sum())
        assert (found[term]["estimate"], found[term]["se"]) == pytest.approx(expected)
    sd = np.sqrt(np.cov(used.ASMMAT01, aweights=used.TOTAL, bias=True))
    assert (found["ASMMAT01"]["sd"], found["ASMMAT01"]["maximum"]) == pytest.approx(
        (sd, used.ASMMAT01.max())
    )
    assert (found["BOOKS=2"]["n"], found["BOOKS=2"]["missing"]) == (
        (used.BOOKS == 2).sum(),
        frame.BOOKS.isna().sum(),
    )
    assert not rows(result, "fixed")


def test_a_category_that_vanishes_from_a_replicate_is_reported(study, tmp_path):
    # Its two schools are the same half of one zone.
    frame = study[0].assign(RARE=lambda each: each.IDSCHOOL.isin([1, 3]) * 1.0)
    frame.loc[frame.RARE == 1, ["JKZONE", "JKREP"]] = frame[["JKZONE", "JKREP"]].iloc[0].values
    design = {"replicates": {"method": "zones", "zone": "JKZONE", "unit": "JKREP", "form": "full"}}
    model = {
        "outcome": "ASMMAT01",
        "predictors": named("RARE"),
        "levels": [{"id": "IDSCHOOL"}],
        "se": "replicate",
    }
    result = fit(saved(frame, tmp_path), model, design)
    assert "RARE cannot be estimated in zone 1" in notes(result)
    assert np.isnan(result.groups[0].fitted.draws.deviations[0, :, 1]).sum() == 1


def test_scalings_at_three_levels():
    nesting = Nesting.from_codes(5, [np.array([0, 0, 1, 2, 2]), np.array([0, 0, 0, 1, 1])])[0]
    raw = np.array([[1.0, 3, 2, 5, 5]]), np.array([[2.0, 6, 3]]), np.array([[10.0, 30]])
    cases, classes, schools = scale_weights(raw, ("effective", "size", "sample"), nesting)
    assert cases[0] == pytest.approx([0.4, 1.2, 1, 1, 1])
    assert classes[0] == pytest.approx([0.5, 1.5, 1])
    assert schools[0] == pytest.approx(np.array([10, 30]) * 4.6 / (2.6 * 10 + 2 * 30))
    cases, classes, _ = scale_weights(raw, ("sample", "sample", "none"), nesting)
    assert cases.sum() == pytest.approx(5)
    assert cases[0] @ classes[0, [0, 0, 1, 2, 2]] == pytest.approx(5)


@pytest.mark.parametrize(
    ("scheme", "factor"),
    [
        ("fay", 1 / (80 * 0.49)),
        ("brr", 1 / 80),
        ("jk1", 79 / 80),
        ("jk2", 1),
        ("bootstrap", 1 / 80),
    ],
)
def test_variance_factors(scheme, factor):
    replicates = ColumnReplicates(method="columns", prefix="W", count=80, scheme=scheme, fay=0.3)
    assert replicates.variance_factor == pytest.approx(factor)


def test_a_skipped_stage_joins_the_level_below_it():
    design = Design(
        stages=[
            {"weight": ["student"]},
            {"id": "C", "weight": ["class"]},
            {"id": "S", "weight": ["school"]},
        ]
    )
    assert design.level_columns(("S",)) == (("student", "class"), ("school",))
    assert design.level_columns(("C",)) == (("student",), ("class", "school"))
    assert design.edited(conditional=False).level_columns(("S",)) == (("student",), ("school",))


def test_a_missing_replicate_is_made_up_for_and_not_replaced():
    replicates = np.array([[[1.0], [3.0], [np.nan], [4.0]]])
    full = np.array([[2.0]])
    draws = Draws(full, np.arange(4), replicate_deviations(replicates, full, 0.5), 4)
    assert draws.variances.item() == pytest.approx(0.5 * 6 * 4 / 3)


def test_the_pooled_wald_test_is_d1():
    rng = np.random.default_rng(3)
    estimates = rng.normal(1, 0.3, (10, 3))
    covariances = np.array([np.cov(rng.normal(size=(3, 30))) / 4 for _ in range(10)])
    inverse, mean = np.linalg.inv(covariances.mean(axis=0)), estimates.mean(axis=0)
    increase = 1.1 * np.trace(np.cov(estimates.T) @ inverse) / 3
    large_sample_df = 4 + 23 * (1 + (1 - 2 / 27) / increase) ** 2
    expected = mean @ inverse @ mean / 3 / (1 + increase), 3, large_sample_df
    assert pooled_wald(estimates, covariances, 1e12) == pytest.approx(expected)
    single = pool(estimates[:, :1], covariances[:, :1, 0], 40.0)
    squared = ((single.estimate / single.se).item() ** 2, 1, single.df.item())
    assert pooled_wald(estimates[:, :1], covariances[:, :1, :1], 40.0) == pytest.approx(squared)
