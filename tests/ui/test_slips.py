"""Ordinary slips are met with the button that mends them."""

import json

import numpy as np
import pytest

from lsagui.analyses.model.fitting import prepare
from lsagui.ui.files.join_dialog import JoinDialog
from tests.ui.small_study import students, study_file

FRAME = students().rename(columns={"school": "centre", "classroom": "room"})
FRAME["passed"] = (FRAME.score > 500).astype(int)
PUPILS = FRAME[["pupil", "centre", "room", "ses", "score", "passed"]]
CENTRES = FRAME.groupby("centre", as_index=False)[["private", "size"]].first()


@pytest.fixture
def files(tmp_path):
    paths = tmp_path / "pupils.csv", tmp_path / "centres.csv"
    for frame, path in zip((PUPILS, CENTRES), paths, strict=True):
        frame.to_csv(path, index=False)
    return paths


def open_work(user, folder, *analyses, **data):
    analyses = [{"kind": "model", "outcome": "score", **each} for each in analyses]
    content = {"format": 1, "data": {"files": ["pupils.csv"], **data}, "analyses": analyses}
    (folder / "work.json").write_text(json.dumps(content))
    user.open(folder / "work.json")


def error_of(user, term):
    rows = user.workspace.result(user.workspace.state.current).rows()
    return next(row["se"] for row in rows if (row["table"], row["term"]) == ("fixed", term))


def test_two_files_opened_together_are_joined_and_the_key_becomes_a_level(user, files):
    asked = user.will_answer("Join…")
    user.open(*reversed(files))
    assert "pupils.csv and centres.csv hold different variables" in asked[0]
    assert user.dialog.keys.names == ("centre",)
    user.click("Add")
    assert user.workspace.dataset.n_rows == len(PUPILS)
    user.click("Model")
    user.add("score", "private")
    assert "lie in 60 clusters (centre)" in user.notes
    user.click("Run")
    user.click("Add centre as a level")
    assert user.model.level_ids == ("centre",)
    assert not any("lie in" in note.text for note in user.window.results_page.notes.notes)
    # In a balanced design, the error is that of a regression of the centres' means.
    means = FRAME.groupby("centre")[["score", "private"]].mean()
    residuals = means.score - means.groupby("private").score.transform("mean")
    expected = np.sqrt((residuals**2).mean() * (1 / means.private.value_counts()).sum())
    assert error_of(user, "private") == pytest.approx(expected, rel=1e-5)
    user.menu("Edit", "Undo")
    assert (user.model.level_ids, user.workspace.design.stages[1:]) == ((), ())


def test_iea_files_of_two_kinds_go_to_their_own_dialog_and_are_never_stacked(user, tmp_path):
    ids = {"IDCNTRY": 528}
    paths = [
        study_file(frame.assign(**ids).rename(columns={"centre": "IDSCHOOL"}), tmp_path, name)
        for frame, name in ((PUPILS, "BSGNLDM7.sav"), (CENTRES, "BCGNLDM7.sav"))
    ]
    user.open(*paths)
    user.click("Cancel")
    assert user.workspace.dataset is None
    user.open(*paths)
    user.click("Merge")
    assert user.workspace.dataset.n_rows == len(PUPILS)
    assert user.workspace.dataset.find("private")


def test_stacking_stays_possible_and_like_files_are_stacked_unasked(user, files, tmp_path):
    PUPILS.drop(columns="ses").head(50).to_csv(tmp_path / "more.csv", index=False)
    user.open(files[0], tmp_path / "more.csv")
    assert user.workspace.dataset.n_rows == len(PUPILS) + 50
    user.will_answer("Cancel")
    user.open(*files)
    assert user.workspace.dataset.n_rows == len(PUPILS) + 50
    user.will_answer("Stack")
    user.open(*files)
    assert user.workspace.dataset.n_rows == len(PUPILS) + len(CENTRES)


def test_a_school_file_added_as_cases_is_offered_as_a_join(user, files):
    # It repeats a variable of the students' file, as the studies' files do.
    CENTRES.assign(ses=0.5).to_csv(files[1], index=False)
    user.open(files[0])
    user.will_open(files[1])
    user.will_answer("Join…")
    user.click("Add cases")
    assert isinstance(user.dialog, JoinDialog)


def test_the_level_goes_above_a_lower_one_and_a_table_gets_clusters(user, files, tmp_path):
    size = [{"name": "size"}]
    open_work(
        user,
        tmp_path,
        {"predictors": size, "levels": [{"id": "room"}]},
        {"predictors": size, "levels": [{"id": "centre"}]},
        {"predictors": [{"name": "ses"}]},
        merge=[{"files": ["centres.csv"], "on": ["centre"]}],
    )
    user.click("Add centre as a level")
    assert [each.level_ids for each in user.workspace.document.analyses] == [
        ("room", "centre"),
        ("centre",),
        (),
    ]
    user.menu("Edit", "Undo")
    for place in (1, 2):
        user.workspace.select(place)
        user.wait()
        assert "lie in" not in user.notes
    user.click("New")
    user.menu("Means")
    user.add("size")
    user.click("Add centre as a level")
    assert "lie in" not in user.notes
    user.click("Run")
    assert user.workspace.result(3).cycles[0].errors.kind == "cluster"


def test_an_outcome_with_two_values_is_offered_the_logistic_model(user, files):
    user.open(files[0])
    user.click("Model")
    user.add("passed")
    user.click("Use the logistic model")
    assert user.find("Family").currentText() == "Binary (logistic)"
    assert "two values" not in user.notes
    user.click("Run")
    share = PUPILS.passed.mean()
    estimate = float(user.table("fixed")["Intercept"][1].replace("−", "-"))
    assert estimate == pytest.approx(np.log(share / (1 - share)), abs=0.005)


def test_too_many_random_effects_are_refused_before_any_is_built(user, tmp_path, monkeypatch):
    PUPILS.assign(job=PUPILS.pupil % 100).to_csv(tmp_path / "pupils.csv", index=False)
    predictors = [{"name": "ses"}, {"name": "job", "reference": 0}]
    levels = [{"id": "centre", "slopes": ["ses", "job"]}]
    with monkeypatch.context() as patch:
        patch.setattr(prepare, "ColumnMaker", None)
        open_work(user, tmp_path, {"predictors": predictors, "levels": levels})
    assert "101 random effects for each centre unit, and the limit is 50" in user.notes
    assert not user.window.analysis_page.run.isEnabled()
    user.click("Fix the slope of job")
    assert user.model.levels[0].slopes == ("ses",)
    assert user.window.analysis_page.run.isEnabled()


@pytest.fixture
def gappy(tmp_path):
    frame = PUPILS.assign(
        a=PUPILS.ses.where(PUPILS.pupil > 100), b=PUPILS.room.where(PUPILS.pupil < 551)
    )
    frame.to_csv(tmp_path / "pupils.csv", index=False)
    return tmp_path


def cases(user):
    """Of the compared models, once all are up to date."""
    user.menu("Analysis", "Run all")
    if not user.window.results_page.compare.isChecked():
        user.click("Compare models")
    return user.table("comparison")["Cases"]


@pytest.mark.parametrize("how", ["removed", "deleted"])
def test_common_cases_let_go_of_a_variable_that_no_model_has_any_longer(user, gappy, how):
    a, b = {"name": "a"}, {"name": "b"}
    open_work(user, gappy, {}, {"predictors": [b]}, {"predictors": [a, b]})
    assert cases(user) == ["600", "550", "450"]
    user.click("Refit on the common cases")
    assert cases(user) == ["450"] * 3
    user.workspace.select(2)
    if how == "removed":
        user.click("Model")
        user.click(user.piece(1, "term", "a"))
        user.menu("Remove")
    else:
        user.click("Duplicate, rename, move or delete")
        user.menu("Delete")
    assert user.workspace.is_outdated(0)
    assert set(cases(user)) == {"550"}
    user.menu("Edit", "Undo")
    assert set(user.workspace.document.analyses[0].complete_on) == {"a", "b"}


def test_a_variable_that_was_left_behind_in_saved_work_is_named_and_can_be_let_go(user, gappy):
    open_work(
        user,
        gappy,
        {"complete_on": ["a", "b"]},
        {"predictors": [{"name": "b"}], "complete_on": ["a"]},
    )
    user.workspace.change_analysis("Rename", name="Empty")
    assert cases(user) == ["450", "450"]
    assert "lack a are left out" in user.window.results_page.comparison.notes[0].text
    user.click("Refit on the common cases")
    assert cases(user) == ["550", "550"]
