"""A model's summaries as the JSON rows have them, against textbook formulas worked here."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.model.runs import fit, named, numbers, rows, saved

N_SCHOOLS = 20
SCHOOLS = [{"id": "school"}]
CLASSES_IN_SCHOOLS = [{"id": "room"}, *SCHOOLS]
SCORES = ["pv1", "pv2", "pv3"]


def by_level(*columns):
    return {"scheme": "levels", "columns": list(columns), "scale": ["none"] * len(columns)}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Small schools weigh most, as in a real sample, and each has two classes."""
    rng = np.random.default_rng(12)
    sizes = 4 + 2 * np.arange(N_SCHOOLS)
    school = np.repeat(np.arange(N_SCHOOLS), sizes)
    n, effect = len(school), rng.normal(size=N_SCHOOLS)[school]
    frame = pd.DataFrame({"school": school, "room": np.arange(n) % 2, "x": rng.normal(size=n)})
    frame["ws"], frame["w"] = (80 / sizes)[school], rng.uniform(1, 3, n) + (frame.x > 1)
    frame["total"] = frame.w * frame.ws
    frame["y"] = effect + rng.normal(size=(N_SCHOOLS, 2))[school, frame.room] + rng.normal(0, 2, n)
    for spread, name in enumerate(SCORES, 1):
        frame[name] = spread * effect + rng.normal(size=n)
    frame["passed"] = rng.logistic(effect + 1.5 * frame.x) > 0
    frame["group"] = rng.integers(0, 2, n)
    frame["count"] = rng.poisson(rng.gamma(2, 1 + frame.group))
    frame["zone"], frame["half"] = school // 2, school % 2
    return frame.astype(float), saved(frame.astype(float), tmp_path_factory.mktemp("summaries"))


def test_a_sandwich_has_the_top_level_units_less_one_as_its_df(study):
    model = {"outcome": "y", "predictors": named("x"), "levels": CLASSES_IN_SCHOOLS}
    found = rows(fit(study[1], {**model, "se": "sandwich"}), "fixed")
    assert list(found) == ["intercept", "x"]
    for row in found.values():
        student = stats.t(N_SCHOOLS - 1)
        assert row["df"] == N_SCHOOLS - 1
        assert row["p"] == pytest.approx(2 * student.sf(abs(row["estimate"]) / row["se"]))
        assert row["ci_high"] == pytest.approx(row["estimate"] + student.ppf(0.975) * row["se"])


def test_without_replicates_the_descriptives_cluster_on_the_top_level(study):
    frame, path = study
    model = {"outcome": "y", "levels": CLASSES_IN_SCHOOLS, "se": "sandwich"}
    found = rows(fit(path, {**model, "weights": by_level(["w"], [], ["ws"])}), "descriptives")["y"]
    # Cochran's variance of a ratio, from the schools' totals.
    totals = frame.assign(y=frame.y * frame.total).groupby("school")[["y", "total"]].sum()
    mean = totals.y.sum() / totals.total.sum()
    error = stats.sem(totals.y - mean * totals.total) / totals.total.mean()
    assert (found["estimate"], found["se"]) == pytest.approx((mean, error))


@pytest.mark.parametrize("first_only", [False, True])
def test_the_descriptives_take_the_first_value_s_sampling_variance_if_asked(study, first_only):
    frame, path = study
    design = {
        "weight": "total",
        "plausible_values": {"SCORE": SCORES},
        "replicates": {"method": "zones", "zone": "zone", "unit": "half", "form": "half"},
        "first_pv_only": first_only,
    }
    model = {"outcome": "SCORE", "levels": SCHOOLS, "se": "replicate"}
    result = fit(path, {**model, "weights": by_level(["w"], ["ws"])}, design)

    def means(factor):
        return np.average(frame[SCORES], axis=0, weights=frame.total * factor)

    factors = (np.where(frame.zone == zone, 2 * frame.half, 1) for zone in frame.zone.unique())
    sampling = sum((means(factor) - means(1)) ** 2 for factor in factors)
    within = sampling[0] if first_only else sampling.mean()
    error = np.sqrt(within + (1 + 1 / 3) * means(1).var(ddof=1))
    found = rows(result, "descriptives")["SCORE"]
    assert (found["estimate"], found["se"]) == pytest.approx((means(1).mean(), error))


def test_a_binary_model_explains_variance_on_a_common_latent_scale(study):
    """Each model's variances are shares of its own latent total, so that the explained total is
    McKelvey and Zavoina's R².
    """
    frame, path = study
    empty = {"outcome": "passed", "family": "binary", "levels": SCHOOLS, "points": 7}
    empty |= {"weights": by_level(["w"], ["ws"]), "se": "sandwich"}
    result = fit(path, {**empty, "predictors": named("x"), "explained": True})
    before, after = numbers(fit(path, empty))["school: intercept"], numbers(result)
    logistic = np.pi**2 / 3
    predicted = np.cov(after["x"] * frame.x, aweights=frame.total, bias=True)
    latent = predicted + after["school: intercept"] + logistic
    assert numbers(result, tables=["explained"]) == pytest.approx(
        {
            "school": 1 - (after["school: intercept"] / latent) / (before / (before + logistic)),
            "residual": 1 - (logistic / latent) / (logistic / (before + logistic)),
            "total": predicted / latent,
        }
    )


def test_reliability_is_averaged_with_the_units_overall_weights(study):
    frame, path = study
    model = {"outcome": "y", "levels": CLASSES_IN_SCHOOLS, "se": "sandwich"}
    result = fit(path, {**model, "weights": by_level([], [], ["ws"])})
    found = numbers(result)
    tau, pi, sigma2 = found["school: intercept"], found["room: intercept"], found["residual"]
    # Raudenbush and Bryk's reliabilities of a class's mean, and of a school's.
    rooms = frame.groupby(["school", "room"]).ws.agg(["size", "first"])
    of_rooms = pi + sigma2 / rooms["size"]
    of_schools = tau + 1 / (1 / of_rooms).groupby("school").sum()
    assert numbers(result, tables=["reliability"]) == pytest.approx(
        {
            "room: intercept": np.average(pi / of_rooms, weights=rooms["first"]),
            "school: intercept": np.average(
                tau / of_schools, weights=frame.groupby("school").ws.first()
            ),
        }
    )


def test_pearson_s_chi_square_is_divided_by_the_sum_of_the_weights(study):
    frame, path = study
    model = {"outcome": "count", "family": "poisson", "predictors": named("group")}
    found = numbers(
        fit(path, {**model, "weights": by_level(["w"]), "se": "sandwich"}), tables=["fit"]
    )
    # With one dummy, a Poisson model fits each group's weighted mean.
    sums = frame.assign(count=frame["count"] * frame.w).groupby("group").transform("sum")
    mean = sums["count"] / sums.w
    pearson = frame.w @ ((frame["count"] - mean) ** 2 / mean)
    assert (found["pearson"], found["pearson/n"]) == pytest.approx(
        (pearson, pearson / frame.w.sum())
    )
