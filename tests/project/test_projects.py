"""Saving and opening projects, and finding their data again."""

import errno
import json
import os
import shutil
from dataclasses import fields, is_dataclass

import numpy as np
import pytest

from lsagui.analyses.run import run_analysis
from lsagui.data.loader import Loader
from lsagui.locations import resource, user_folder
from lsagui.monitor import Cancelled, Monitor
from lsagui.project import linking, project_files, sources
from lsagui.project.analysis_files import open_analysis_file, save_analysis_file
from lsagui.project.archive import BadProject
from lsagui.project.linking import absent, open_document, open_saved
from lsagui.project.project import Project
from lsagui.project.project_files import open_project, save_project
from lsagui.project.sources import Hashes
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.problems import UnreadableFile, UnwritableFile
from tests.project import work


def assert_same(first, second):
    if is_dataclass(first):
        assert type(first) is type(second)
        for each in fields(first):
            assert_same(getattr(first, each.name), getattr(second, each.name))
    elif isinstance(first, dict):
        assert_same(tuple(first.items()), tuple(second.items()))
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, strict=True)
    else:
        assert first == second or (first != first and second != second)


def change_label(path, keep_time=False):
    """One letter, so that the size stays."""
    status, content = path.stat(), path.read_bytes()
    assert b"Girl" in content
    path.write_bytes(content.replace(b"Girl", b"Gurl"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns + (not keep_time) * 10**9))


def said(project):
    return " ".join(note.text for note in project.notes)


def test_results_come_back_to_the_last_bit(data):
    project = work.fitted(work.document_on(data))
    back = open_project(work.save(project, data.with_name("work.lsa")), Monitor())
    assert back.document == project.document
    assert_same(back.results, project.results)


def test_a_copied_folder_uses_its_own_data_and_is_up_to_date(saved, tmp_path):
    copy = shutil.copytree(saved.parent, tmp_path / "copy", copy_function=shutil.copyfile)
    project, current = work.reopened(copy / saved.name)
    assert project.document.data.files == (str(copy / "students.sav"),)
    assert (current, project.notes) == ([True, True], ())


def test_a_project_that_moved_alone_finds_its_data(saved, data, tmp_path):
    project, current = work.reopened(saved.rename(tmp_path / "moved.lsa"))
    assert project.document.data.files == (str(data),)
    assert all(current)


def test_of_two_files_of_the_name_the_same_one_is_taken(saved, data):
    (data.parent / "data").mkdir()
    right = shutil.copyfile(data, data.parent / "data" / data.name)
    (data.parent / "study").mkdir()
    change_label(data.rename(data.parent / "study" / data.name))
    project, current = work.reopened(saved)
    assert project.document.data.files == (str(right),)
    assert all(current)
    assert f"students.sav was found in {right.parent}" in said(project)


def test_an_analysis_file_looks_beside_itself(data, tmp_path):
    save_analysis_file(work.document_on(data), tmp_path / "a.json")
    moved = data.rename(tmp_path / data.name)
    assert open_saved(tmp_path / "a.json", Hashes(), Monitor()).document.data.files == (str(moved),)


@pytest.mark.parametrize("keep_time", [False, True])
def test_changed_data_outdate_the_results_until_they_are_back(saved, data, originals, keep_time):
    change_label(data, keep_time)
    project, current = work.reopened(saved)
    assert all(project.results)
    assert current == [False, False]
    assert "not the same as when the project was saved (students.sav)" in said(project)
    work.save(project, saved)
    assert work.reopened(saved)[1] == [False, False]
    shutil.copyfile(originals / data.name, data)
    assert work.reopened(saved)[1] == [True, True]


def test_data_that_change_between_fit_and_save_do_not_pass_for_the_same(data):
    document = work.document_on(data)
    dataset = Loader().open(document.data, document.design, Monitor())
    results = tuple(run_analysis(dataset, each, Monitor()) for each in document.analyses)
    change_label(data)
    project = Project(document, results).for_storing(dataset, Hashes(), Monitor())
    assert work.reopened(work.save(project, data.with_name("a.lsa")))[1] == [False, False]


def test_a_large_file_is_read_again_only_if_its_time_differs(saved, data, monkeypatch):
    read, copy = [], sources.copy
    monkeypatch.setattr(sources, "TRUSTED_FROM_BYTES", 1)
    monkeypatch.setattr(sources, "copy", lambda *given: read.append(1) or copy(*given))
    assert (work.reopened(saved)[1], read) == ([True, True], [])
    os.utime(data, (1e9, 1e9))
    assert (work.reopened(saved)[1], read) == ([True, True], [1])


def test_results_open_without_their_data(saved, data):
    data.unlink()
    project = open_saved(saved, Hashes(), Monitor())
    assert absent(project.document) == [str(data)]
    assert all(project.results)


def test_one_file_is_enough_on_another_machine(data, tmp_path):
    content = data.read_bytes()
    path = work.save(work.fitted(work.document_on(data), with_data=True), tmp_path / "class.lsa")
    assert work.reopened(path)[0].document.data.files == (str(data),)
    shutil.rmtree(data.parent)
    project, current = work.reopened(path)
    (unpacked,) = user_folder("data").rglob("*.sav")
    assert (unpacked.read_bytes(), current, project.notes) == (content, [True, True], ())
    assert open_document(path, Monitor()) == (project.document, ())
    change_label(unpacked)
    assert work.reopened(path)[1] == [True, True]


def test_a_control_file_found_beside_the_data_counts_and_goes_along(tmp_path):
    (folder := tmp_path / "study").mkdir()
    (folder / "scores.dat").write_text("".join(f"{n % 7}{n * n % 89:02}\n" for n in range(40)))
    (folder / "scores.sps").write_text("DATA LIST FILE='scores.dat' / X 1-1 Y 2-3.\n")
    (folder / "private.sps").write_text("FREQUENCIES ALL.\n")
    data = {"files": [str(folder / "scores.dat")]}
    document = AnalysisFile(format=1, data=data, analyses=[{"kind": "model", "outcome": "Y"}])
    alone = work.save(work.fitted(document), tmp_path / "alone.lsa")
    whole = work.save(work.fitted(document, with_data=True), tmp_path / "whole.lsa")
    packed = {name for name in work.members(whole) if name.startswith("data/")}
    assert packed == {"data/0/scores.dat", "data/0/scores.sps"}
    (folder / "scores.sps").write_text("DATA LIST FILE='scores.dat' / X 1-2 Y 3-3.\n")
    assert work.reopened(alone)[1] == [False]
    project, current = work.reopened(whole)
    assert current == [True]
    assert "uses its own copy of the data" in said(project)


def test_a_trend_follows_the_file_of_its_other_cycle(data, tmp_path):
    earlier = shutil.copyfile(data, data.with_name("earlier.sav"))
    trend = {"kind": "statistic", "of": "MATH", "trend": {"data": {"files": [earlier.name]}}}
    document = work.document_on(data, [work.EMPTY, trend])
    work.save(work.fitted(document), data.with_name("alone.lsa"))
    whole = work.save(work.fitted(document, with_data=True), tmp_path / "whole.lsa")
    copy = shutil.copytree(data.parent, tmp_path / "copy", copy_function=shutil.copyfile)
    shutil.rmtree(data.parent)
    assert work.reopened(whole)[1] == work.reopened(copy / "alone.lsa")[1] == [True, True]
    change_label(copy / earlier.name)
    project, current = work.reopened(copy / "alone.lsa")
    assert (current, "(earlier.sav)" in said(project)) == ([True, False], True)
    (copy / earlier.name).unlink()
    project, current = work.reopened(copy / "alone.lsa")
    assert (current, "earlier.sav could not be found" in said(project)) == ([True, False], True)


@pytest.mark.parametrize("name", ["..", "..\\..\\out.sav", "C:out.sav", "NUL.sav"])
def test_data_are_unpacked_only_into_their_own_folder(data, tmp_path, name):
    path = work.save(work.fitted(work.document_on(data), with_data=True), tmp_path / "a.lsa")
    work.rewrite(path, work.members(path) | {f"data/0/{name}": data.read_bytes()})
    work.edit_json(path, "project.json", lambda m: m["sources"][0].update(member=f"data/0/{name}"))
    data.unlink()
    assert all(work.reopened(path)[1])
    (file,) = (each for each in user_folder("data").rglob("*") if each.is_file())
    assert file.parent.name == "0"
    assert not set(file.name) & set("\\:")
    assert not file.name.startswith("NUL")
    work.edit_json(path, "project.json", lambda m: m["sources"][0].update(member="data/0/../../x"))
    with pytest.raises(BadProject, match="damaged"):
        work.reopened(path)


def test_the_examples_are_found_wherever_the_program_is(tmp_path, monkeypatch):
    example = open_analysis_file(resource("examples", "timss.json"))
    model = work.EMPTY | {"outcome": "ASMMAT01"}
    path = work.save(work.fitted(example.edited(analyses=[model])), tmp_path / "a.lsa")
    assert not any(b"resources" in content for content in work.members(path).values())
    elsewhere = shutil.copytree(
        resource("examples"), tmp_path / "new" / "examples", copy_function=shutil.copyfile
    )
    for module in (project_files, linking):
        monkeypatch.setattr(module, "resource", elsewhere.parent.joinpath)
    project, current = work.reopened(path)
    assert project.document.data.files == (str(elsewhere / "simulated_timss.zsav"),)
    assert (current, project.notes) == ([True], ())


def test_one_unreadable_result_leaves_the_rest(saved):
    work.edit_json(saved, "results/0.json", lambda result: result["fields"].pop("groups"))
    project, current = work.reopened(saved)
    assert current == [False, True]
    assert "results of Model 1 could not be read" in said(project)


def test_a_newer_project_is_told_from_a_damaged_one(saved):
    work.edit_json(saved, "analysis.json", lambda document: document.update(later=1))
    with pytest.raises(BadProject, match=r"work\.lsa is damaged"):
        open_project(saved, Monitor())
    work.edit_json(saved, "project.json", lambda manifest: manifest.update(version="99.1"))
    with pytest.raises(BadProject, match=r"newer version of lsagui \(99\.1"):
        open_project(saved, Monitor())
    work.rewrite(saved, {"project.json": json.dumps({"format": 99, "version": "99.2"})})
    with pytest.raises(BadProject, match=r"newer version of lsagui \(99\.2"):
        open_project(saved, Monitor())


def test_a_failed_save_leaves_the_earlier_file_and_nothing_else(saved, data, monkeypatch):
    before, project = saved.read_bytes(), work.fitted(work.document_on(data), with_data=True)
    with pytest.raises(Cancelled):
        save_project(project, saved, Monitor(is_cancelled=lambda: True))

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(project_files, "write_array", full)
    with pytest.raises(UnwritableFile, match="disk is full"):
        work.save(project, saved)
    change_label(data)
    with pytest.raises(UnreadableFile, match="changed or moved"):
        work.save(project, saved)
    assert saved.read_bytes() == before
    assert set(saved.parent.iterdir()) == {saved, data}


def test_only_old_scratch_files_are_cleared_away(saved):
    old, new = (saved.with_name(f".lsagui-0123abc{each}.lsa") for each in "de")
    old.touch()
    new.touch()
    os.utime(old, (1e9, 1e9))
    work.save(open_project(saved, Monitor()), saved)
    assert (old.exists(), new.exists()) == (False, True)
