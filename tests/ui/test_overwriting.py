"""Nothing that the window writes takes the place of a source, a good file or another's save."""

import os

import numpy as np
import pytest
from PySide6.QtWidgets import QMessageBox

from lsagui.cli import main
from lsagui.data.writers import process
from lsagui.files import replacing
from lsagui.monitor import Monitor
from lsagui.project.linking import open_document
from lsagui.spec.problems import UnwritableFile
from tests.full_disk import small_disk
from tests.project.conftest import data, originals, saved  # noqa: F401
from tests.ui.small_study import students
from tests.ui.test_projects import another_start

# ruff: noqa: F811
PROTECTED = "is one of the files that this work is read from"


def save_data(user, path):
    """What the dialog says."""
    user.click("Data")
    user.click("Save data")
    user.will_save(path)
    user.click("Save…")
    said = " ".join(note.text for note in user.dialog.notes.notes)
    user.dialog.reject()
    return said


def export_workbook(user, path):
    user.click("Results")
    user.click("Excel")
    user.will_save(path)
    user.click("Export…")
    return user.window.banner.text


def save_residuals(user, path):
    user.click("Results")
    user.click("Save values")
    user.will_save(path)
    user.menu("Fitted values")
    return user.window.banner.text


def save_as(user, path):
    user.will_save(path)
    user.menu("File", "Save as")
    return user.window.banner.text


@pytest.fixture
def workbooks(user, tmp_path):
    """A fitted model on one workbook, and a trend that reads another."""
    paths = tmp_path / "2022.xlsx", tmp_path / "2018.xlsx"
    for path in paths:
        students(10)[["school", "ses", "score"]].to_excel(path, index=False)
    user.open(paths[0])
    user.click("Model")
    user.add("score")
    user.click("Run")
    user.click("Model")
    user.click("New")
    user.menu("Trend")
    user.workspace.change_analysis("Trend", of="score", trend={"data": {"files": [str(paths[1])]}})
    user.workspace.select(0)
    return paths


@pytest.mark.parametrize("write", [export_workbook, save_residuals, save_data])
def test_no_source_is_written_over_under_any_name(user, workbooks, tmp_path, write):
    os.link(workbooks[0], tmp_path / "alias.xlsx")
    for path in (*workbooks, tmp_path / "alias.xlsx"):
        before = path.read_bytes()
        assert PROTECTED in write(user, path)
        assert path.read_bytes() == before
    assert "Saved" in write(user, tmp_path / "other.xlsx")


def test_the_command_does_not_export_over_its_data(user, workbooks, tmp_path, capsys):
    save_as(user, tmp_path / "work.json")
    for path in workbooks:
        before = path.read_bytes()
        assert main(["run", str(tmp_path / "work.json"), "--export", str(path)]) == 2
        assert PROTECTED in capsys.readouterr().err
        assert path.read_bytes() == before


def test_a_full_disk_is_reported_and_the_earlier_file_stays(user, saved, tmp_path):
    user.open(saved)
    writers = {
        **{f"data{suffix}": save_data for suffix in (".sav", ".dta", ".csv", ".xlsx")},
        "residuals.sav": save_residuals,
        "report.xlsx": export_workbook,
        "work.lsa": save_as,
    }
    with small_disk(tmp_path / "disk") as fill:
        for name, write in writers.items():
            target = tmp_path / "disk" / name
            target.write_bytes(b"earlier")
            # With no room at all, and with room for the file's beginning.
            for room in (0, 4096) if name.startswith("data") else (4096,):
                with fill(room) as reason:
                    said = write(user, target)
                assert f"{name} could not be written: {reason}" in said
                assert target.read_bytes() == b"earlier"
        assert {each.name for each in (tmp_path / "disk").iterdir()} == set(writers)
        assert "Saved" in save_data(user, tmp_path / "disk" / "data.sav")
    assert user.workspace.path == saved


@pytest.mark.parametrize("suffix", [".sav", ".dta"])
def test_a_file_that_was_cut_short_anywhere_does_not_pass_for_whole(tmp_path, suffix):
    path = tmp_path / f"data{suffix}"
    values = np.random.default_rng(1).normal(size=40)
    columns = [
        process.Stored("x", "", values, {}),
        process.Stored("y", "", values.round(), {1: "One"}),
    ]
    process._write(path, columns)
    process._check_whole(path, 40)
    content = path.read_bytes()
    # An SPSS file may end in a block that says only that it ends.
    for size in range(0, len(content) - 8, 7):
        path.write_bytes(content[:size])
        with pytest.raises(OSError, match="only a part"):
            process._check_whole(path, 40)


def names(path):
    return [each.name for each in open_document(path, Monitor())[0].analyses]


@pytest.mark.parametrize("suffix", [".lsa", ".json"])
def test_the_second_of_two_windows_asks_before_it_saves(user, saved, monkeypatch, suffix):
    user.open(saved)
    save_as(user, path := saved.with_name(f"shared{suffix}"))
    user.workspace.mark_saved(user.workspace.project)
    user.open(path)
    with another_start(monkeypatch) as other:
        other.open(path)
        other.workspace.change_analysis("Rename", name="Theirs")
        other.menu("File", "Save")
    user.workspace.change_analysis("Rename", name="Mine")

    asked = user.will_answer("Cancel")
    user.menu("File", "Save")
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Save)
    assert not user.window.close()
    assert len(asked) == 2
    assert "changed by another window" in asked[0]
    assert names(path)[0] == "Theirs"

    asked = user.will_answer("Replace")
    user.menu("File", "Save")
    assert names(path)[0] == "Mine"
    user.workspace.change_analysis("Rename", name="Mine again")
    user.menu("File", "Save")
    assert (names(path)[0], len(asked)) == ("Mine again", 1)

    path.write_bytes(b"theirs")
    user.will_answer("Save under another name…")
    user.will_save(path.with_stem("own"))
    user.menu("File", "Save")
    assert (path.read_bytes(), names(path.with_stem("own"))[0]) == (b"theirs", "Mine again")


def test_a_file_that_appears_during_a_save_is_not_replaced(tmp_path):
    path = tmp_path / "work.lsa"
    with pytest.raises(UnwritableFile, match="another window"), replacing(path):
        path.write_text("theirs")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["theirs"]
