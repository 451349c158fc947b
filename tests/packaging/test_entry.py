"""How the packaged program starts, and starts its children."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import contents
import entry
import numpy as np
import PySide6
import shiboken6

from lsagui import cli
from lsagui.data.readers.data_file import DataFile
from lsagui.data.readers.process import stop_readers
from lsagui.data.variable import Variable
from lsagui.data.writers.formats import write_data
from lsagui.monitor import Monitor
from lsagui.spec.reading import ReadOptions


def test_children_read_and_write_without_qt_or_streams(tmp_path, monkeypatch):
    without = "import sys, entry; sys.stdin = sys.stdout = sys.stderr = None; "
    without += "sys.modules['PySide6'] = sys.modules['lsagui.cli'] = None; entry.main()"
    flags, start = [], subprocess.Popen

    def as_packaged(command, env, **options):
        flags.append(command[1])
        search = {"PYTHONPATH": os.pathsep.join(map(str, (contents.HERE, contents.ROOT)))}
        return start([sys.executable, "-c", without, command[1]], env=env | search, **options)

    stop_readers()
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(subprocess, "Popen", as_packaged)
    path = tmp_path / "scores.sav"
    write_data(path, [Variable("SCORE")], [np.array([1.5, 2.5])], Monitor())
    read = DataFile(path, ReadOptions(), Monitor()).column("SCORE").values
    stop_readers()
    assert read.tolist() == [1.5, 2.5]
    assert flags == ["--writer", "--reader"]


def test_other_programs_get_the_library_path_that_the_user_had(monkeypatch):
    for given, left in (({}, None), ({"LD_LIBRARY_PATH_ORIG": "/theirs"}, "/theirs")):
        monkeypatch.setattr(os, "environ", {"LD_LIBRARY_PATH": "/ours", **given})
        entry.keep_libraries_private()
        assert os.environ.get("LD_LIBRARY_PATH") == left


def test_the_command_needs_no_console(tmp_path, monkeypatch):
    (tmp_path / "scores.csv").write_text("SCORE,ID\n1,1\n2,2\n6,3\n")
    (tmp_path / "mean.json").write_text(
        '{"format": 1, "data": {"files": ["scores.csv"]}, "design": {},'
        ' "analyses": [{"kind": "statistic", "of": "SCORE"}]}'
    )
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    report = tmp_path / "report.html"
    assert cli.main(["run", str(tmp_path / "mean.json"), "--export", str(report)]) == 0
    assert report.exists()
    assert cli.main(["run", str(tmp_path / "absent.json")]) == 2


def test_qt_starts_in_a_folder_with_a_comma(tmp_path):
    folder = tmp_path / "Smith, Jo"
    unused = shutil.ignore_patterns("qml", "*Qml*", "*Quick*", "*Designer*", "translations")
    shutil.copytree(Path(PySide6.__file__).parent, folder / "PySide6", ignore=unused)
    # On Windows, PySide6 looks for this beside itself.
    shutil.copytree(Path(shiboken6.__file__).parent, folder / "shiboken6")
    program = (
        "from lsagui.ui.shell.system_check import locate_qt_plugins; locate_qt_plugins(); "
        "from PySide6.QtGui import QGuiApplication as A; print(A([]).libraryPaths())"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, contents.ROOT)))}
    said = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    shutil.rmtree(folder)
    assert "Smith, Jo" in said
