"""What Windows and macOS do differently, imitated so that every system tests it."""

import errno
import io
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from lsagui import files
from lsagui.cli import main
from lsagui.data.readers import statistical
from lsagui.data.readers.base import Input
from lsagui.data.readers.kinds import FileKind, companions, sniff
from lsagui.locations import resource
from lsagui.monitor import Monitor
from lsagui.project.analysis_files import open_analysis_file
from lsagui.project.linking import open_saved
from lsagui.project.sources import Hashes
from lsagui.spec.problems import UnwritableFile
from lsagui.spec.reading import ReadOptions
from lsagui.teaching import lesson_files

ROOT = Path(__file__).parent.parent


def analysis_of(folder, data="scores.csv"):
    (folder / "scores.csv").write_text("Оценка,ID\n-3.19,1\n-4.19,2\n", encoding="utf-8")
    analyses = [{"kind": "statistic", "of": "Оценка"}]
    content = {"format": 1, "data": {"files": [data]}, "analyses": analyses}
    (folder / "mean.json").write_text(json.dumps(content))
    return folder / "mean.json"


def printed(path, monkeypatch):
    """What `lsagui run` writes to a file, when that comes with the Western code page."""
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["run", str(path)]) == 0
    return sys.stdout.buffer.getvalue()


def test_a_code_page_that_was_asked_for_keeps_signs_and_greek_letters(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    text = printed("example:timss", monkeypatch).decode("cp1252")
    assert "?" not in text
    assert "gamma000" in text
    assert re.search(r" -\d", text)


def test_windows_redirects_as_utf8_with_signs_that_any_decoding_keeps(tmp_path, monkeypatch):
    path = analysis_of(tmp_path)
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr("lsagui.streams._ON_WINDOWS", True)
    content = printed(path, monkeypatch)
    assert "Оценка" in content.decode("utf-8")
    assert " -3.69 " in content.decode("cp437")


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, text):
        raise OSError(self.number, os.strerror(self.number))


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
def test_a_closed_pipe_does_not_stop_the_export(tmp_path, monkeypatch, number):
    monkeypatch.setattr(sys, "stdout", Failing(number))
    monkeypatch.setattr(sys, "stderr", Failing(number))
    assert main(["run", str(analysis_of(tmp_path)), "--export", str(tmp_path / "r.html")]) == 0
    assert "3.69" in (tmp_path / "r.html").read_text("utf-8")


def test_a_full_disk_is_not_taken_for_a_closed_pipe(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", Failing(errno.ENOSPC))
    with pytest.raises(OSError, match="space"):
        main(["run", str(analysis_of(tmp_path))])


def test_a_pipe_that_is_really_closed_ends_quietly(tmp_path):
    command = [sys.executable, "-m", "lsagui", "run", analysis_of(tmp_path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, cwd=ROOT) as run:
        run.stdout.close()
        assert b"Error" not in run.stderr.read()
    assert run.returncode == 0


@pytest.mark.parametrize(("refusals", "content"), [(3, "new"), (99, "old")])
def test_saving_waits_for_a_scanner_but_not_for_ever(tmp_path, monkeypatch, refusals, content):
    target, replace, pauses = tmp_path / "work.lsa", Path.replace, []
    target.write_text("old")

    def held(path, other):
        if len(pauses) < refusals:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return replace(path, other)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files.time, "sleep", pauses.append)
    refused = False
    try:
        with files.replacing(target) as scratch:
            scratch.write_text("new")
    except UnwritableFile:
        refused = True
    assert (target.read_text(), refused) == (content, content == "old")
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.skipif(sys.platform != "win32", reason="Only Windows locks a file that is open.")
def test_saving_outlasts_a_real_lock(tmp_path, monkeypatch):
    (target := tmp_path / "work.lsa").write_text("old")
    with target.open() as scanner:
        monkeypatch.setattr(files.time, "sleep", lambda seconds: scanner.close())
        with files.replacing(target) as scratch:
            scratch.write_text("new")
        assert scanner.closed
    assert target.read_text() == "new"


@pytest.mark.parametrize("stored", [r"Q:\PISA\scores.csv", r"\\server\share\PISA\scores.csv"])
def test_data_that_were_on_another_drive_are_found_beside_the_work(tmp_path, stored):
    if sys.platform == "win32" and stored.startswith("\\"):
        pytest.skip("Windows would look for the server.")
    project = open_saved(analysis_of(tmp_path, stored), Hashes(), Monitor(), anywhere=True)
    assert project.document.data.files == (str(tmp_path.resolve() / "scores.csv"),)


def test_a_relative_path_may_have_backslashes(tmp_path):
    document = open_analysis_file(analysis_of(tmp_path, rf"..\{tmp_path.name}\scores.csv"))
    assert document.data.files == (str(tmp_path.resolve() / "scores.csv"),)


@pytest.mark.parametrize("suffix", ["sav", "dta", "xport"])
def test_a_file_too_long_for_a_stream_is_read_by_its_path(tmp_path, monkeypatch, suffix):
    path = tmp_path / "данные 数据" / f"scores.{suffix}"
    path.parent.mkdir()
    getattr(pyreadstat, f"write_{suffix}")(pd.DataFrame({"SCORE": [1.5, -2.5]}), path)
    monkeypatch.setattr(statistical, "_MOST_BYTES_IN_A_STREAM", path.stat().st_size - 1)
    monkeypatch.delattr(Input, "open")
    source = Input(path, sniff(path), ReadOptions())
    (column,) = statistical.read_columns(source, statistical.read_header(source))
    assert np.array_equal(column.values, [1.5, -2.5])


def test_the_files_that_macos_leaves_beside_others_are_passed_over(tmp_path, monkeypatch):
    shutil.copytree(resource("lessons"), tmp_path / "lessons", copy_function=shutil.copyfile)
    for name in ("lessons/._1-empty-model.toml", "._scores.sps", "scores.sps"):
        (tmp_path / name).write_bytes(b"\0\5\26\7\0\2\0\0Mac OS X\xff")
    monkeypatch.setattr(lesson_files, "resource", tmp_path.joinpath)
    found = [each.path.name for each in lesson_files.built_in.__wrapped__()]
    assert found == [each.name for each in sorted(resource("lessons").glob("*.toml"))]
    beside = companions(tmp_path / "scores.txt", FileKind.TEXT, ReadOptions())
    assert beside == (tmp_path / "scores.sps",)


def test_the_launcher_finds_the_source_without_a_pth_file(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "venv", object())  # The embeddable Python has none.
    launch = runpy.run_path(str(ROOT / "start.py"))["python"]
    monkeypatch.setitem(launch.__globals__, "PYTHON", sys.executable)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    assert launch("-S", "-c", "import lsagui", folder=tmp_path) == 0
