"""Models without an intercept, a cell or a main effect, and summaries under a random slope."""

import numpy as np
import pandas as pd
import pytest

from lsagui.analyses.model.derived.structure import structure_parameters
from lsagui.spec.level import Level
from tests.mixed.structure_formulas import DISTANCE, EYE, LAG, POINTS
from tests.model.runs import fit, named, notes, numbers, saved
from tests.model.schools import DESIGN, SCHOOLS, school_sample, weighted

KIND = {"name": "kind", "reference": 0}
SLOPE = [{"id": "school", "slopes": ["x"]}]


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    frame = school_sample()
    return frame, saved(frame, tmp_path_factory.mktemp("terms"))


def test_without_an_intercept_every_category_has_its_mean(sample):
    frame, path = sample
    found = numbers(fit(path, {"outcome": "y", "intercept": False, "predictors": [KIND]}))
    means = frame.groupby("kind").y.mean()
    assert [found[f"kind={code}"] for code in range(3)] == pytest.approx(list(means))


def test_an_empty_cell_loses_its_column_and_no_group(sample, tmp_path):
    frame = sample[0].assign(sex=sample[0].index % 2.0)
    frame = frame[~((frame.half == 1) & (frame.kind == 2) & (frame.sex == 1))]
    model = {"outcome": "y", "predictors": [KIND, {"name": "sex", "reference": 0}], "by": ["half"]}
    result = fit(saved(frame, tmp_path), {**model, "interactions": [["kind", "sex"]]})
    whole, gappy = (numbers(result, tables=["fixed"], group=f"half={half}") for half in (0, 1))
    assert whole.keys() - gappy.keys() == {"kind=2:sex=1"}
    cells = frame[frame.half == 1].groupby(["kind", "sex"]).y.mean()
    assert gappy["kind=1:sex=1"] == pytest.approx(
        cells[1, 1] - cells[1, 0] - cells[0, 1] + cells[0, 0]
    )
    assert "nothing to estimate kind=2:sex=1" in notes(result)


def test_an_interaction_can_do_without_a_main_effect(sample):
    frame, path = sample
    predictors = named("x", {"name": "z", "main_effect": False})
    result = fit(path, {"outcome": "y", "predictors": predictors, "interactions": [["x", "z"]]})
    b = np.linalg.lstsq(np.c_[np.ones(len(frame)), frame.x, frame.x * frame.z], frame.y)[0]
    expected = dict(zip(("intercept", "x", "x:z"), b, strict=True))
    assert numbers(result, tables=["fixed"]) == pytest.approx(expected)
    assert "z has no main effect" in notes(result)


def test_the_icc_and_r2_do_not_depend_on_where_a_random_slope_s_zero_lies(sample, tmp_path):
    frame, path = sample
    model, tables = weighted("x", levels=SLOPE, explained=True), ["icc", "explained"]
    result = fit(path, model, DESIGN)
    b = numbers(result)
    added = b["school: intercept"] + 2 * b["school: intercept,x"] * frame.x
    between = np.average(added + b["school: x"] * frame.x**2, weights=frame.total)
    assert numbers(result, tables=["icc"])["school"] == pytest.approx(
        between / (between + b["residual"])
    )
    shifted = fit(saved(frame.assign(x=frame.x + 50), tmp_path), model, DESIGN)
    for table in tables:
        for field in ("estimate", "se"):
            expected = numbers(result, field, [table])
            assert numbers(shifted, field, [table]) == pytest.approx(expected, rel=1e-3)


def test_departures_errors_are_henderson_s(sample):
    frame, path = sample
    result = fit(path, {"outcome": "y", "predictors": named("x", "z"), "levels": SCHOOLS})
    b = numbers(result)
    design = np.c_[np.ones(len(frame)), frame.x, frame.z, pd.get_dummies(frame.school)]
    penalty = np.diag([0] * 3 + [1 / b["school: intercept"]] * 40)
    inverse = np.linalg.inv(design.T @ design / b["residual"] + penalty)
    found = result.groups[0].fitted.units[0].departures
    assert found.estimate == pytest.approx((inverse @ design.T @ frame.y / b["residual"])[3:])
    assert found.se == pytest.approx(np.sqrt(np.diag(inverse))[3:])
    residuals = frame.y - design @ inverse @ design.T @ frame.y / b["residual"]
    statistics = numbers(result, tables=["fit"])
    assert statistics["pearson"] == pytest.approx((residuals**2).sum())
    deviance = (np.log(2 * np.pi * b["residual"]) + residuals**2 / b["residual"]).sum()
    assert statistics["conditional deviance"] == pytest.approx(deviance)


def test_a_student_with_several_teachers_counts_once(sample, tmp_path):
    frame = sample[0].assign(pupil=np.arange(len(sample[0])) + 1.0, w=1 + sample[0].kind)
    teachers = 1 + frame.school.astype(int) % 4
    links = frame.loc[frame.index.repeat(teachers), ["pupil"]]
    links["teacher"], links["share"] = np.arange(len(links)), (frame.w / teachers)[links.index]
    merge = {"files": [str(saved(links, tmp_path, "links.sav"))], "on": ["pupil"], "link": "share"}
    path = saved(frame, tmp_path)

    def fitted(weight, **data):
        weights = {"scheme": "levels", "columns": [[weight], ["ws"]]}
        return numbers(fit(path, weighted("x", weights=weights), **data))

    assert fitted("share", merge=[merge]) == pytest.approx(fitted("w"), rel=1e-5)


SD = np.array([1.0, 2.0, 1.5, 0.5])
LOADINGS = np.array([1.0, 0.8, -0.6, 0.5])
STRUCTURES = {
    "cs": (3 * EYE + 2, {"own variance": 3, "common covariance": 2}),
    "ar(1)": (2 * 0.6**LAG, {"variance": 2, "rho": 0.6}),
    "arh(1)": (np.outer(SD, SD) * 0.6**LAG, {"rho": 0.6}),
    "arma(1,1)": (
        2 * np.where(LAG, 0.5 * 0.7 ** (LAG - 1.0), 1),
        {"variance": 2, "gamma": 0.5, "rho": 0.7},
    ),
    "toep(2)": (3 * EYE + (LAG == 1), {"variance": 3, "covariance at lag 1": 1}),
    "hf": (np.add.outer(SD, SD) / 2 - 0.2 * (1 - EYE), {"lambda": 0.2}),
    "fa(1)": (
        np.outer(LOADINGS, LOADINGS) + np.diag(SD),
        {f"loading {i + 1},1": each for i, each in enumerate(LOADINGS)}
        | {f"own variance {i + 1}": each for i, each in enumerate(SD)},
    ),
    "sp(exp)": (2 * np.exp(-DISTANCE / 3), {"variance": 2, "range": 3}),
    "sp(gau)": (2 * np.exp(-((DISTANCE / 3) ** 2)), {"variance": 2, "range": 3}),
    "sp(pow)": (2 * 0.4**DISTANCE, {"variance": 2, "rho": 0.4}),
    "sp(sph)": (
        2 * (1 - 1.5 * DISTANCE / 4 + 0.5 * (DISTANCE / 4) ** 3),
        {"variance": 2, "range": 4},
    ),
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_a_structure_s_parameters_are_those_that_its_matrix_was_made_from(name):
    matrix, expected = STRUCTURES[name]
    points = {"coordinates": POINTS} if name.startswith("sp") else {}
    found = structure_parameters(Level(id="school", covariance=name, **points), matrix)
    assert {key: float(value) for key, value in found.items()} == pytest.approx(expected, rel=1e-5)
