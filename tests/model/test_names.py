"""A variable's name never decides a number: any name works in any role."""

import numpy as np
import pandas as pd
import pytest

from lsagui.analyses.model.design_matrix.sketch import Sketcher
from lsagui.analyses.model.fitting import wald
from lsagui.analyses.run import run_analysis
from lsagui.monitor import Monitor
from lsagui.report.compose import chapter
from lsagui.spec import model_edits
from lsagui.spec.report import Style
from lsagui.spec.tables import Regression
from tests.model.runs import dataset_of, document_of, fit, rows

AWKWARD = [
    "residual", "intercept", "total", "grand", "dispersion", "r2", "Q1: books", "z:g", "g=2", "a,z",
    "x [1]", "threshold 1",
]  # fmt: skip


@pytest.fixture(scope="module")
def frame():
    random = np.random.default_rng(12)
    school = np.repeat(np.arange(40), 15)
    x, z, g = random.normal(size=600), random.normal(size=600), random.integers(1, 3, 600)
    effects = random.normal(size=(2, 40))[:, school]
    y = effects[0] + (0.3 + 0.6 * effects[1]) * x + 0.2 * z + random.normal(size=600)
    return pd.DataFrame({"y": y, "x": x, "z": z, "g": g, "s": school})


def written(frame, folder, **names):
    path = folder / f"{len(list(folder.iterdir()))}.csv"
    frame.rename(columns=names).to_csv(path, index=False, quoting=2)
    return path


def model(x="x", s="s"):
    center = "`grand`" if s == "grand" else s
    return {
        "outcome": "y",
        "predictors": [
            {"name": x, "center": "grand"},
            {"name": "z", "center": center},
            {"name": "g", "reference": 1},
        ],
        "interactions": [["z", "g"], [x, "z"]],
        "levels": [{"id": s, "slopes": [x, f"{x}:z"], "covariance": "vc"}],
        "tests": [{"name": "own", "terms": [x]}],
        "explained": True,
        "likelihood_ratio": True,
    }


def in_order(result):
    found = list(result.rows())
    assert len({(row["table"], row["term"]) for row in found if row["table"] in UNIQUE}) == sum(
        row["table"] in UNIQUE for row in found
    )
    return np.array([[row.get(key, 0) for key in ("estimate", "se", "p")] for row in found])


UNIQUE = ("fixed", "random", "icc", "explained", "reliability", "estimates")


@pytest.mark.parametrize("role", ["x", "s"])
@pytest.mark.parametrize("name", AWKWARD)
def test_a_model_is_the_same_under_any_name(frame, tmp_path, role, name):
    plain = fit(written(frame, tmp_path), model())
    renamed = fit(written(frame, tmp_path, **{role: name}), model(**{role: name}))
    np.testing.assert_allclose(in_order(renamed), in_order(plain), rtol=1e-6)
    assert rows(renamed, "fixed")["intercept"] == rows(plain, "fixed")["intercept"]
    assert chapter("", renamed, Style()).sections


@pytest.mark.parametrize("name", AWKWARD)
def test_a_regression_table_is_the_same_under_any_name(frame, tmp_path, name):
    def table(x):
        predictors = [{"name": x}, {"name": "g", "reference": 1}]
        dataset = dataset_of(document_of(written(frame, tmp_path, x=x), {}))
        spec = Regression(kind="regression", of="y", predictors=predictors)
        return in_order(run_analysis(dataset, spec, Monitor()))

    np.testing.assert_allclose(table(name), table("x"))


def test_the_intercept_can_be_tested_beside_a_predictor_of_that_name(frame, tmp_path):
    path = written(frame, tmp_path, x="intercept")
    spec = {"outcome": "y", "predictors": [{"name": "intercept"}]}
    document = document_of(path, spec)
    layout = Sketcher(dataset_of(document), ()).layout(document.analyses[0])
    offered = list(wald.testable(layout))[:2]
    result = fit(path, spec | {"tests": [{"terms": [each]} for each in offered]})
    tested = [row["estimate"] for row in rows(result, "contrast").values()]
    assert tested == pytest.approx(np.polyfit(frame.x, frame.y, 1)[::-1])


def test_edits_keep_a_name_with_a_colon_whole(frame, tmp_path):
    start = document_of("", model("Q1: books")).analyses[0]
    without = model_edits.toggle_random(start, 1, ("Q1: books",))
    assert without.slopes(without.levels[0]) == [("Q1: books", "z")]
    assert model_edits.without_term(start, ("z",)).levels[0].slopes == ("Q1: books",)
