"""Tables of few schools, replicates built from the schools' ids, and risks at any percentile."""

import math

import numpy as np
import pytest

from tests.model.schools import DESIGN, STAGES, school_sample
from tests.tables.running import mean, rows, run, written


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    frame = school_sample()
    frame["track"] = np.digitize(frame.school, [35, 39])
    return frame, written(tmp_path_factory.mktemp("schools"), frame)


def notes(result):
    return " ".join(note.text for _, note in result.all_notes())


def test_a_group_has_no_more_df_than_its_schools_and_one_school_no_error(sample):
    result = run(sample[1], DESIGN, mean("y", by=["track"]))
    many, few, one = (rows(result)[f"track={code}|mean"] for code in range(3))
    assert (many["df"], few["df"]) == (20, 3)
    assert math.isnan(one["se"])
    assert "Only one school" in notes(result)


def test_a_regression_s_category_of_one_school_has_no_error(sample):
    predictors = [{"name": "x"}, {"name": "track", "reference": 0}]
    found = rows(
        run(sample[1], DESIGN, {"kind": "regression", "of": "y", "predictors": predictors})
    )
    assert (found["|x"]["df"], found["|track=1"]["df"]) == (20, 3)
    assert math.isnan(found["|track=2"]["se"])


def built(scheme, **keys):
    replicates = {"method": "clusters", "id": "school", "scheme": scheme, **keys}
    return {"weight": "total", "stages": STAGES, "replicates": replicates}


def test_the_id_of_built_replicates_tells_the_schools_without_any_stages(sample):
    result = run(sample[1], {**built("brr"), "stages": []}, mean("y", by=["track"]))
    assert math.isnan(rows(result)["track=2|mean"]["se"])
    assert "Only one school" in notes(result)


def test_jk1_leaves_out_one_school_at_a_time(sample):
    frame, path = sample
    whole = np.average(frame.y, weights=frame.total)
    without = [np.average(frame.y, weights=frame.total * (frame.school != j)) for j in range(40)]
    found = rows(run(path, built("jk1"), mean("y")))["|mean"]
    error = math.sqrt(39 / 40 * ((np.array(without) - whole) ** 2).sum())
    assert (found["se"], found["df"]) == pytest.approx((error, 39))


@pytest.mark.parametrize("design", [built("brr"), built("fay", fay=0.3)], ids=["brr", "fay"])
def test_balanced_halves_give_the_variance_of_paired_differences(sample, design, tmp_path):
    """Exactly so where all schools weigh the same, since the mean is then linear."""
    frame = sample[0].assign(total=1 / sample[0].groupby("school").y.transform("size"))
    means = frame.groupby("school").y.mean().values
    found = rows(run(written(tmp_path, frame), design, mean("y")))["|mean"]
    error = math.sqrt(((means[::2] - means[1::2]) ** 2).sum()) / 40
    assert (found["se"], found["df"]) == pytest.approx((error, 20))


def test_a_risk_can_be_of_any_share_at_either_end(tmp_path):
    """Of 100 equally weighted cases, the 40 poorest hold 8 of the 10 weakest."""
    wealth = np.arange(100.0)
    score = np.where(np.isin(wealth, [*range(8), 70, 80]), wealth, 200 + wealth)
    analysis = {
        "kind": "risk",
        "of": {"name": "score", "quarter": "bottom", "percent": 10},
        "factor": {"name": "wealth", "quarter": "bottom", "percent": 40},
    }
    found = rows(run(written(tmp_path, {"score": score, "wealth": wealth}), {}, analysis))
    assert found["|relative_risk"]["estimate"] == pytest.approx((8 / 40) / (2 / 60))
