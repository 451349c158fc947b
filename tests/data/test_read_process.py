"""The reading process and the cache of columns."""

import errno
import os
import subprocess
import sys

import numpy as np
import pytest

from lsagui.data.readers import cache, data_file, process
from lsagui.data.readers.data_file import DataFile
from lsagui.monitor import Cancelled, Monitor
from lsagui.spec.problems import UnreadableFile
from lsagui.spec.reading import ReadOptions
from tests.data.reading import FORMATS, answered, cells, question, read, saved

TEXT = "id,x\n007,1.5\n7,.A\n"
EXPECTED = {"id": ["007", "7"], "x": [1.5, None]}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """That of an empty cache which takes files of any size."""
    monkeypatch.setenv("LSAGUI_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(data_file, "CACHED_FROM_BYTES", 0)
    return tmp_path / "home" / "cache" / "columns"


def test_questions_and_damage_cross_from_the_child(tmp_path):
    asked = question(saved(tmp_path, "a;b\n1;1,234\n"))
    assert cells(answered(asked, 0))["b"] == [1.234]
    with pytest.raises(UnreadableFile, match="could not be read as SPSS data"):
        read(saved(tmp_path, b"$FL2" + bytes(300), "a.sav"))


@pytest.mark.parametrize("ending", ["crash", "cancel"])
def test_a_read_that_ends_early_leaves_no_child_and_the_file_usable(tmp_path, ending):
    process.stop_readers()
    file = DataFile(saved(tmp_path, "x,y\n" + "1,2\n" * 50_000), ReadOptions(), Monitor())
    (child,) = process._running

    def interfere():
        if not process._idle and ending == "crash":
            child.process.kill()
        return not process._idle and ending == "cancel"

    with pytest.raises(UnreadableFile if ending == "crash" else Cancelled):
        file.load(["x"], Monitor(is_cancelled=interfere))
    assert child.process.poll() is not None
    assert file.column("x").values.sum() == 50_000


@pytest.mark.skipif(sys.platform == "win32", reason="uses a named pipe to keep the reader busy")
def test_a_busy_child_ends_when_its_parent_is_killed(tmp_path):
    os.mkfifo(tmp_path / "a.sps")
    script = f"""
import subprocess, sys
from pathlib import Path
from tests.data.reading import read
start = subprocess.Popen
subprocess.Popen = lambda *a, **k: start(*a, **k | dict(stderr=sys.stdout))
read(Path({str(saved(tmp_path, "1", "a.txt"))!r}))
"""
    root = FORMATS.parents[2]
    parent = subprocess.Popen([sys.executable, "-c", script], cwd=root, stdout=subprocess.PIPE)
    with (tmp_path / "a.sps").open("wb"):
        parent.kill()
        # The child holds the other end of this pipe for as long as it lives.
        assert parent.communicate(timeout=60)[0] == b""


@pytest.mark.skipif(sys.platform == "win32", reason="uses a script for the frozen program")
def test_a_frozen_program_starts_itself_as_the_reader(tmp_path, monkeypatch):
    script = f"""#!{sys.executable}
import sys
assert sys.argv[1:] == ["--reader"]
sys.path.insert(0, {str(FORMATS.parents[2])!r})
sys.stdin = sys.stdout = sys.stderr = None
from lsagui.data.readers.server import serve
serve()
"""
    program = saved(tmp_path, script, "program")
    program.chmod(0o700)
    process.stop_readers()
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(program))
    assert cells(read(saved(tmp_path, TEXT))) == EXPECTED


@pytest.mark.usefixtures("folder")
def test_the_second_opening_needs_no_reader(monkeypatch):
    first = read(FORMATS / "students.rds")
    monkeypatch.delattr(data_file, "ask_reader")
    second = read(FORMATS / "students.rds")
    assert cells(second) == cells(first)
    assert (second.variables, second.notes) == (first.variables, first.notes)
    assert second.column("score").missing_code(2) == 9999
    assert cache.cache_size() > 0
    cache.clear_cache()
    assert cache.cache_size() == 0


@pytest.mark.usefixtures("folder")
def test_other_content_or_options_are_read_anew(tmp_path):
    path = saved(tmp_path, TEXT)
    before = path.stat()
    assert cells(read(path)) == EXPECTED
    assert cells(read(path, missing=[1.5]))["x"] == [None, None]
    path.write_text(TEXT.replace("1.5", "2.5"), newline="")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert cells(read(path))["x"] == [2.5, None]


def test_a_file_that_changes_while_open(tmp_path):
    file = DataFile(saved(tmp_path, TEXT), ReadOptions(), Monitor())
    saved(tmp_path, TEXT + "8,3\n")
    with pytest.raises(UnreadableFile, match="has changed"):
        file.column("x")


def test_damaged_entries_are_passed_over(tmp_path, folder):
    path = saved(tmp_path, TEXT)
    read(path)
    for entry in folder.iterdir():
        content = entry.read_bytes()
        changed = content.replace(np.float64(1.5).tobytes(), np.float64(2.5).tobytes())
        entry.write_bytes(changed if changed != content else content[:100])
    assert cells(read(path)) == EXPECTED


@pytest.mark.usefixtures("folder")
def test_entries_of_another_form_are_passed_over(monkeypatch):
    cache.FileCache([], "").put("header", ("old", {}))
    assert cache.FileCache([], "").get("header") == ("old", {})
    monkeypatch.setattr(cache, "_FORM", cache._FORM + 1)
    assert cache.FileCache([], "").get("header") is None


def test_a_full_or_unusable_disk_only_costs_time(tmp_path, folder, monkeypatch):
    def fill(path, **arrays):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", fill)
    assert cells(read(saved(tmp_path, TEXT))) == EXPECTED
    assert list(folder.iterdir()) == []
    monkeypatch.setenv("LSAGUI_HOME", str(tmp_path / "data.csv"))
    assert cells(read(tmp_path / "data.csv")) == EXPECTED


def test_the_entries_used_longest_ago_go_first(folder, monkeypatch):
    entries = cache.FileCache([], "")
    for name in "abc":
        entries.put(name, (name, {"values": np.zeros(1000)}))
    for entry in folder.iterdir():
        os.utime(entry, (1e9, 1e9))
    entries.get("a")
    entries.get("c")
    monkeypatch.setattr(cache, "MOST_BYTES", 20_000)
    cache.trim_cache()
    assert [name for name in "abc" if entries.get(name)] == ["a", "c"]


def test_options_with_codes_by_variable_can_be_keys():
    first, second = ({"a": [9], "b": [8.0]}, {"b": [8], "a": [9]})
    assert len({ReadOptions(missing=first), ReadOptions(missing=second), ReadOptions()}) == 2
