"""Someone else's project or lesson acts outside its folder only where the user has agreed."""

import json
import os
import shutil
import sys

import pytest

from lsagui.locations import user_folder
from tests.project import work
from tests.project.conftest import data, originals, saved  # noqa: F401
from tests.ui.test_projects import another_start, kept

# ruff: noqa: F811


@pytest.fixture
def elsewhere(tmp_path, data):
    """A folder outside the project's, with a copy of its data."""
    (tmp_path / "elsewhere").mkdir()
    shutil.copy(data, tmp_path / "elsewhere")
    return tmp_path / "elsewhere"


@pytest.fixture
def touched(elsewhere, monkeypatch):
    """The paths in that folder that the system is asked about. Each would do as a network's."""
    found = []

    def watched(call):
        def spy(path, *given, **named):
            if not isinstance(path, int) and str(elsewhere) in os.path.abspath(os.fsdecode(path)):  # noqa: PTH100
                found.append(path)
            return call(path, *given, **named)

        return spy

    for name in ("stat", "lstat", "scandir", "listdir", "readlink", "access"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))
    monkeypatch.setattr("io.open", watched(open))
    return found


def edit_analysis_file(path, change):
    work.edit_json(path, "analysis.json", change)


def test_save_goes_to_the_file_that_was_opened_whatever_that_says(user, saved, elsewhere):
    (thesis := elsewhere / "thesis.lsa").write_text("my thesis")
    work.edit_json(saved, "project.json", lambda content: content.update(recovers=str(thesis)))
    user.open(saved)
    user.workspace.change_analysis("Rename", name="Mine")
    user.menu("File", "Save")
    assert thesis.read_text() == "my thesis"
    assert work.reopened(saved)[0].document.analyses[0].name == "Mine"


def naming(private, key):
    """Ways in which an analysis file can name a file that it does not need."""
    trend = {"kind": "statistic", "of": "x", "trend": {"data": {"files": [private]}}}

    def change(content):
        if key == "trend":
            content["analyses"].append(trend)
        elif key == "read":
            content["data"]["read"] = {private: {}}
        else:
            content["data"]["read"] = {"students.sav": {key: private}}

    return change


@pytest.mark.parametrize("key", ["catalog", "control", "read", "trend"])
def test_a_private_file_is_not_packed_even_from_the_same_folder(user, data, key):
    path = work.save(work.fitted(work.document_on(data), with_data=True), data.with_name("p.lsa"))
    data.with_name("private.txt").write_text("x,secret\n1,2\n3,4\n")
    edit_analysis_file(path, naming("private.txt", key))
    user.open(path)
    assert "private.txt did not come with the project" in user.window.banner.text
    user.will_save(path.with_name("back.lsa"))
    user.menu("File", "Save")
    assert not any("private" in name for name in work.members(path.with_name("back.lsa")))
    if key != "trend":
        user.menu("File", "Include the data")
        user.menu("File", "Save")
        packed = [name for name in work.members(path.with_name("back.lsa")) if "data/" in name]
        assert packed == ["data/0/students.sav"]
        assert work.reopened(path.with_name("back.lsa"))[0].with_data


@pytest.mark.parametrize("key", ["catalog", "control", "read", "trend"])
def test_no_path_outside_is_touched_before_the_user_agrees(user, saved, elsewhere, touched, key):
    edit_analysis_file(saved, naming(str(elsewhere / "students.sav"), key))
    user.open(saved)
    assert "outside its own folder" in user.dialog.notes.notes[0].text
    user.click("Open without the data")
    assert user.table("fixed")
    user.workspace.change_analysis("Rename", name="Mine")
    user.menu("File", "Save")
    user.menu("File", "Locate data files")
    user.click("Cancel")
    user.open(saved)
    assert touched == []
    user.click("Allow and open")
    assert user.workspace.dataset
    assert touched


def test_paths_in_the_manifest_and_in_results_are_not_touched(user, saved, elsewhere, touched):
    far = str(elsewhere / "students.sav")

    def in_manifest(content):
        content["sources"] += [content["sources"][0] | {"path": far}]
        content["sources"][0]["location"] = far

    def in_result(content):
        origin = content["fields"]["origin"]["fields"]
        origin["data"]["fields"]["files"] = [far]
        table = {"kind": "statistic", "of": "MATH", "trend": {"data": {"files": [far]}}}
        origin["analysis"]["fields"] = table

    work.edit_json(saved, "project.json", in_manifest)
    work.edit_json(saved, "results/1.json", in_result)
    user.open(saved)
    assert not user.workspace.is_outdated(0)
    user.menu("File", "Save")
    assert touched == []


def test_a_crash_does_not_stand_for_agreement(user, saved, elsewhere, touched, monkeypatch, qtbot):
    edit_analysis_file(saved, naming(str(elsewhere / "students.sav"), "trend"))
    user.open(saved)
    user.click("Open without the data")
    user.workspace.change_analysis("Rename", name="Mine")
    qtbot.waitUntil(lambda: bool(kept()), timeout=60_000)
    user.wait()
    shutil.copytree(kept()[0].parent, user_folder("data") / "recovery" / "crashed")
    with another_start(monkeypatch) as later:
        later.click("Recover")
        assert touched == []
        later.click("Allow and open")
        assert (later.model.name, later.workspace.path) == ("Mine", saved)


def test_data_that_came_along_need_no_question(user, data, elsewhere, touched):
    document = work.document_on(elsewhere / "students.sav")
    for with_data in (False, True):
        path = work.save(work.fitted(document, with_data), data.with_name("class.lsa"))
        if with_data:
            data.unlink()
        touched.clear()
        user.open(path)
        assert (user.dialog, user.workspace.is_outdated(0), touched) == (None, False, [])
        assert user.workspace.with_data == with_data


@pytest.mark.skipif(sys.platform == "win32", reason="Making a link needs a privilege")
def test_a_link_does_not_lead_out_of_the_folder_unasked(user, saved, data, elsewhere):
    data.unlink()
    data.symlink_to(elsewhere / "students.sav")
    user.open(saved)
    assert not user.workspace.dataset
    user.click("Allow and open")
    assert not user.workspace.is_outdated(0)


@pytest.mark.parametrize("suffix", [".lsa", ".json"])
def test_the_user_is_asked_once_and_never_about_their_own(
    user, data, elsewhere, monkeypatch, suffix
):
    user.open(elsewhere / "students.sav")
    data.unlink()
    user.will_save(own := data.with_name(f"own{suffix}"))
    user.menu("File", "Save")
    copy = shutil.copy(own, own.with_stem("copy"))
    with another_start(monkeypatch) as later:
        later.open(own)
        assert (later.dialog, later.workspace.path) == (None, own)
        later.open(copy)
        later.click("Allow and open")
        assert (later.workspace.path, later.workspace.is_modified) == (copy, False)
        later.open(copy)
        assert later.dialog is None


def test_other_files_can_be_chosen_in_place_of_agreeing(user, data, elsewhere, touched, tmp_path):
    path = work.save(
        work.fitted(work.document_on(elsewhere / "students.sav")), tmp_path / "study/p.lsa"
    )
    mine = data.rename(tmp_path / "renamed.sav")
    touched.clear()
    user.open(path)
    user.will_open(mine)
    user.click("Locate students.sav")
    user.click("OK")
    assert (user.workspace.dataset.data.files, touched) == ((str(mine),), [])
    assert not user.workspace.is_outdated(0)


@pytest.mark.parametrize("key", ["open", "data"])
def test_a_lesson_asks_too(user, data, elsewhere, touched, key):
    far = json.dumps(str(elsewhere / "students.sav"))
    start = f"open = {far}" if key == "open" else f'open = "students.sav"\ndata.files = [{far}]'
    lesson = data.with_name("lesson.toml")
    lesson.write_text(f'format = 1\ntitle = "T"\n{start}\n[[steps]]\ntitle = "S"\ntext = "Read."\n')
    asked = user.will_answer("Cancel")
    user.open(lesson)
    assert (user.workspace.dataset, touched) == (None, [])
    assert str(elsewhere / "students.sav") in asked[0]
    user.will_answer("Allow")
    user.open(lesson)
    assert user.workspace.dataset.data.files == (str(elsewhere / "students.sav"),)


def test_the_analysis_file_of_another_cycle_asks_too(user, saved, data, elsewhere, touched):
    other = data.with_name("earlier.json")
    other.write_text(json.dumps({"format": 1, "data": {"files": ["../elsewhere/students.sav"]}}))
    user.open(saved)
    user.click("Model")
    user.click("New")
    user.menu("Trend")
    user.will_open(other)
    user.will_answer("Cancel")
    user.choose("Trend", "In other files")
    assert (user.model.trend.data, touched) == (None, [])
    user.will_answer("Allow")
    user.choose("Trend", "In other files")
    assert user.model.trend.data.files == (str(elsewhere / "students.sav"),)
