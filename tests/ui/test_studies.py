"""Recognising a study and merging its files, by mouse."""

import json

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

from tests.data.study_files import numbered, save, save_timss, timss

TEACHER_WEIGHTS = (("MATWGT",), ("LINKWGT",), ("WGTFAC1", "WGTADJ1"))


@pytest.fixture
def files(tmp_path):
    return save_timss(tmp_path)


def join(user, *paths):
    user.will_open(*paths)
    user.click("Join a file")
    shown = " ".join(note.text for note in user.dialog.notes.notes)
    user.click("Add")
    return shown


def test_four_files_one_by_one_become_a_model_with_a_teacher_predictor(user, files):
    user.open(files["SG"])
    assert user.model.level_ids == ("IDSCHOOL",)
    assert user.model.weights.columns == (
        ("WGTFAC3", "WGTADJ3", "WGTFAC2", "WGTADJ2"),
        ("WGTFAC1", "WGTADJ1"),
    )
    assert "matched 96 cases" in join(user, files["CG"])
    assert "96 cases take 102 rows" in join(user, files["ST"])
    assert "matched 101 cases" in join(user, files["TM"])
    assert user.model.level_ids == ("IDTEALIN", "IDSCHOOL")
    assert user.model.weights.columns == TEACHER_WEIGHTS
    user.click("Model")
    user.add("BSMMAT", "BTBG01")
    assert user.piece(2, "term", "BTBG01")
    user.click("Run")
    rows = {row["term"]: row for row in user.workspace.result(0).rows()}
    assert (rows["n"]["estimate"], rows["units: IDTEALIN"]["estimate"]) == (101, 17)
    assert rows["BTBG01"]["se"] > 0


def test_a_folder_is_merged_and_a_country_removed(user, files, tmp_path, monkeypatch):
    save_timss(tmp_path, "CHL", country=152)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    user.wait()
    user.click("Open a folder of IEA files")
    assert not user.dialog.ok.isEnabled()
    user.click("All")
    user.choose("Teachers", "Mathematics")
    user.click("Merge")
    assert (user.window.step, user.workspace.dataset.n_rows) == ("data", 204)
    assert user.model.weights.columns == TEACHER_WEIGHTS
    user.click("Change BSGCHLM7.sav and BSGDEUM7.sav")
    user.menu("Remove BSGCHLM7.sav")
    assert user.workspace.dataset.n_rows == 102
    user.click("Merge from a folder of IEA files")
    user.choose("Teachers", "None")
    user.click("Merge")
    assert (user.workspace.design.weight, user.model.level_ids) == ("TOTWGT", ("IDSCHOOL",))
    user.menu("Edit", "Undo")
    assert user.workspace.design.weight == "MATWGT"


def test_files_of_several_kinds_opened_together_are_offered_for_merging(user, files):
    user.open(*files.values())
    user.click("Merge")
    assert user.workspace.document.data.files == (files["SG"],)
    assert user.model.weights.columns == TEACHER_WEIGHTS


def test_the_cycle_of_a_renamed_file_is_asked_for(user, tmp_path):
    user.open(save(timss()["SG"], tmp_path / "mine.sav"))
    assert user.workspace.design.replicates is None
    user.choose("Cycle", "TIMSS 2011")
    user.click("OK")
    design = user.workspace.design
    assert (design.replicates.form, design.first_pv_only) == ("half", True)
    user.click("Design")
    user.choose("Cycle", "2019")
    design = user.workspace.design
    assert (design.replicates.form, design.first_pv_only) == ("full", False)
    user.choose("Form of the jackknife", "Half")
    user.click("Restore the replicates")
    assert user.workspace.design.replicates.form == "full"


def test_the_cycle_is_asked_for_an_analysis_file_that_leaves_it_open(user, tmp_path):
    save(timss()["SG"], tmp_path / "mine.sav")
    content = {"format": 1, "data": {"files": ["mine.sav"]}, "design": {"study": "auto"}}
    (tmp_path / "a.json").write_text(json.dumps(content | {"analyses": []}))
    user.open(tmp_path / "a.json")
    user.choose("Cycle", "TIMSS 2011")
    user.click("OK")
    design = user.workspace.design
    assert (design.weight, design.replicates.form, design.first_pv_only) == ("TOTWGT", "half", True)


def test_the_ratio_is_one_click_away(user, tmp_path):
    students = timss()["SG"]
    students.loc[:4, "TOTWGT"] *= 3
    user.open(save(students, tmp_path / "BSGDEUM7.sav"))
    assert "For 5 students" in user.window.data_page.notes.notes[0].text
    user.click("Design")
    user.click("Use the ratio")
    assert user.model.weights.columns == (("TOTWGT",), ("WGTFAC1", "WGTADJ1"))
    assert not user.model.weights.conditional
    assert not user.window.design_page.levels.mismatch.isVisible()
    assert all(note.severity == "info" for note in user.workspace.dataset.notes)


def test_pisas_school_weight_comes_and_goes_with_the_school_file(user, tmp_path):
    students = {"CNT": "TUR", "SCHOOLID": ["001", "001", "002", "002"], "W_FSTUWT": np.ones(4)}
    schools = {"CNT": "TUR", "SCHOOLID": [1, 2], "W_FSCHWT": [3, 4]}
    user.open(save(students | numbered("PV{}MATH", 5), tmp_path / "students.sav"))
    assert user.model.weights.scheme == "total"
    join(user, save(schools, tmp_path / "schools.sav"))
    assert user.model.weights.columns == (("W_FSTUWT",), ("W_FSCHWT",))
    assert not user.model.weights.conditional
    user.click("Change schools.sav")
    user.menu("Remove this join")
    assert user.model.weights.scheme == "total"
