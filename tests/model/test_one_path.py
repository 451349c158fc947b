"""A model without levels and the same regression as a table give the same errors."""

import numpy as np
import pytest

from lsagui.analyses.run import run_analysis
from lsagui.monitor import Monitor
from lsagui.spec.tables import Regression
from tests.model.runs import MATHS, TIMSS, dataset_of, document_of, fit, frame_of, named, rows

SCHOOLS = {"plausible_values": {"MATHS": MATHS}, "stages": [{}, {"id": "IDSCHOOL"}]}
ZONES = {"method": "zones", "zone": "JKZONE", "unit": "JKREP", "form": "half"}
PREDICTORS = named("HOMERES", "TEACHEXP")


@pytest.mark.parametrize(("outcome", "family"), [("MATHS", "normal"), ("ITSEX", "binary")])
@pytest.mark.parametrize(
    "design",
    [
        SCHOOLS,
        SCHOOLS | {"weight": "TOTWGT"},
        SCHOOLS | {"weight": "TOTWGT", "replicates": ZONES, "first_pv_only": True},
    ],
    ids=["unweighted", "clusters", "replicates"],
)
def test_a_model_without_levels_is_the_tables_regression(design, outcome, family):
    weights = {"scheme": "total" if "weight" in design else "none"}
    keys = {"family": family, "predictors": PREDICTORS}
    model = rows(fit(TIMSS, {"outcome": outcome, "weights": weights, **keys}, design), "fixed")
    spec = Regression(kind="regression", of=outcome, **keys)
    table = run_analysis(dataset_of(document_of(TIMSS, {}, design)), spec, Monitor())
    for term, row in model.items():
        expected = [rows(table, "estimates")[term][key] for key in ("estimate", "se", "df")]
        assert [row["estimate"], row["se"], row["df"]] == pytest.approx(expected, rel=1e-4)


def test_its_errors_are_clustered_on_the_designs_schools():
    frame = frame_of(TIMSS).dropna(subset=["HOMERES", "TEACHEXP"])
    x, y = np.c_[np.ones(len(frame)), frame[["HOMERES", "TEACHEXP"]]], frame.ASMMAT01.to_numpy()
    bread = np.linalg.inv(x.T @ x)
    scores = x * (y - x @ bread @ x.T @ y)[:, None]
    sums = np.array([scores[own].sum(axis=0) for own in frame.groupby("IDSCHOOL").indices.values()])
    expected = np.sqrt(np.diag(bread @ sums.T @ sums @ bread) * len(sums) / (len(sums) - 1))
    found = rows(fit(TIMSS, {"outcome": "ASMMAT01", "predictors": PREDICTORS}, SCHOOLS), "fixed")
    assert [row["se"] for row in found.values()] == pytest.approx(expected)
    assert found["HOMERES"]["df"] == len(sums) - 1


def test_a_model_of_classes_is_clustered_on_their_schools():
    """An empty level of schools changes no estimate, and makes them the sandwich's units."""
    design = SCHOOLS | {"stages": [{}, {"id": "IDCLASS"}, {"id": "IDSCHOOL"}]}
    model = {"outcome": "MATHS", "predictors": PREDICTORS, "se": "sandwich"}
    classes = [{"id": "IDCLASS"}]
    found = rows(fit(TIMSS, model | {"levels": classes}, design), "fixed")
    levels = [*classes, {"id": "IDSCHOOL", "intercept": False}]
    for term, row in rows(fit(TIMSS, model | {"levels": levels}, design), "fixed").items():
        assert (found[term]["se"], found[term]["df"]) == pytest.approx((row["se"], row["df"]))
