"""The advice that follows from the simulation of docs/validation.md."""

import pytest

from tests.model.runs import STAGES, TIMSS, fit, frame_of, named, notes, numbers, saved

DESIGN = {
    "weight": "TOTWGT",
    "replicates": {"method": "zones", "zone": "JKZONE", "unit": "JKREP", "form": "half"},
}
MODEL = {"outcome": "ASMMAT01", "levels": [{"id": "IDSCHOOL"}]}
BY_LEVEL = {"scheme": "levels", "columns": [STAGES[0] + STAGES[1], STAGES[2]]}
TOTAL = {"scheme": "total"}


def test_replicates_of_the_total_weight_are_warned_of_where_they_are_too_small():
    replicated = fit(TIMSS, MODEL | {"weights": TOTAL, "se": "replicate"}, DESIGN)
    sandwich = fit(TIMSS, MODEL | {"weights": TOTAL}, DESIGN)
    assert sandwich.groups[0].errors.kind == "sandwich"
    assert numbers(replicated, "se")["intercept"] < 0.85 * numbers(sandwich, "se")["intercept"]
    assert "or choose sandwich errors" in notes(replicated)
    assert "too small" not in notes(sandwich)
    assert "Add the school weight" in notes(sandwich)


@pytest.mark.parametrize(
    "keys",
    [{"weights": BY_LEVEL}, {"weights": TOTAL, "levels": [], "predictors": named("TEACHEXP")}],
)
def test_sound_weights_get_no_advice(keys):
    assert "weight" not in notes(fit(TIMSS, MODEL | keys, DESIGN))


@pytest.mark.parametrize(("schools", "advised"), [(30, True), (50, False)])
def test_with_few_schools_a_variance_is_called_uncertain(tmp_path, schools, advised):
    frame = frame_of(TIMSS)[["IDSCHOOL", "ASMMAT01"]]
    path = saved(frame[frame.IDSCHOOL.rank(method="dense") <= schools], tmp_path)
    assert ("variances at that level are uncertain" in notes(fit(path, MODEL))) == advised
