"""The self-test passes here, and fails where something is missing."""

import subprocess
import sys

import pytest

from lsagui.locations import user_folder
from lsagui.ui.self_test import computing
from lsagui.ui.self_test.expect import Failed
from lsagui.ui.self_test.parts import import_all
from lsagui.ui.self_test.run import attempt
from lsagui.ui.self_test.session import check_report


def test_a_missing_library_fails_its_checks_and_no_other():
    program = (
        "import sys; from lsagui.cli import main; sys.stdout = sys.stderr = None; "
        "sys.modules['rdata'] = None; sys.exit(main(['--self-test']))"
    )
    assert subprocess.call([sys.executable, "-c", program], timeout=600) == 1
    lines = (user_folder("log") / "self-test.txt").read_text(encoding="utf-8").splitlines()
    failed = [line.split(":")[0] for line in lines if line.startswith("FAILED")]
    assert failed == ["FAILED  Data files", "FAILED  Modules"], lines
    assert lines[-1].endswith(" passed, 2 failed")
    assert not user_folder("config").exists()


def test_imports_inside_functions_are_carried_out():
    def attempt_import(statement):
        import_all(compile(f"class A:\n def later(self):\n  {statement}", "", "exec"))

    attempt_import("import numpy.linalg as algebra, msvcrt")
    with pytest.raises(ModuleNotFoundError):
        attempt_import("import numpy.absent")
    with pytest.raises(Failed, match="numpy has no absent"):
        attempt_import("from numpy import linalg, absent")


def test_a_wrong_estimate_fails(tmp_path, monkeypatch):
    monkeypatch.setitem(computing.SAMPLE, "SCORE", computing.SAMPLE["SCORE"] * 1.001)
    with pytest.raises(Failed, match="should be"):
        computing.check_estimators(tmp_path)


@pytest.mark.parametrize("suffix", [".html", ".pdf"])
def test_a_report_without_the_results_fails(tmp_path, suffix):
    (path := tmp_path / f"report{suffix}").write_text("Intercept 507.56")
    with pytest.raises(Failed, match="does not hold"):
        check_report(path, 507.57)


def test_an_error_in_the_window_fails_the_check_under_way():
    said = []
    assert not attempt("Plots", lambda: "drawn", [KeyError("lost")], said.append)
    assert said[0].startswith("FAILED  Plots: KeyError")
