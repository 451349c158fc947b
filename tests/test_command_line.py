"""`lsagui run`, the analysis file's contract, and the built-in examples."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

from lsagui.cli import main
from lsagui.locations import resource
from lsagui.project.analysis_files import open_analysis_file, save_analysis_file
from tests.model.runs import TIMSS, frame_of

ROOT = Path(__file__).parent.parent
MODEL = {"kind": "model", "outcome": "asmmat01", "levels": [{"id": "idschool"}]}


@pytest.fixture
def run(tmp_path, capsys):
    def run(*flags, text=None, **changes):
        shutil.copyfile(TIMSS, tmp_path / TIMSS.name)
        content = {
            "format": 1,
            "data": {"files": [TIMSS.name]},
            "analyses": [MODEL],
            **changes,
        }
        (tmp_path / "a.json").write_text(text or json.dumps(content))
        code = main(["run", str(tmp_path / "a.json"), *map(str, flags)])
        return code, *capsys.readouterr()

    return run


def test_json_is_strict_and_alone_on_standard_output(run):
    code, out, _ = run("--json", analyses=[{**MODEL, "by": ["itsex"], "likelihood_ratio": True}])
    rows = json.loads(out, parse_constant=pytest.fail)["analyses"][0]["rows"]
    found = {(row["group"], row["table"], row["term"]): row["estimate"] for row in rows}
    girls = frame_of(TIMSS).query("ITSEX == 1")
    assert code == 0
    assert found["itsex=1", "fit", "n"] == len(girls)
    assert found["itsex=1", "fit", "units: idschool"] == girls.IDSCHOOL.nunique()
    assert found["itsex=2", "random", "idschool: intercept"] > 0


def test_tables_are_printed_and_exported(run, tmp_path):
    code, out, err = run("--export", tmp_path / "r.docx", "--export", tmp_path / "r.xlsx")
    assert code == 0
    assert "Intraclass correlation" in out
    assert "r.docx" in err
    assert all((tmp_path / name).read_bytes()[:2] == b"PK" for name in ("r.docx", "r.xlsx"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"analyses": [{**MODEL, "predictor": []}]},
            'analyses[0].predictor: unknown key. Did you mean "predictors"?',
        ),
        (
            {"analyses": [{**MODEL, "se": "sandwhich"}]},
            'analyses[0].se: unknown value "sandwhich". Did you mean "sandwich"?',
        ),
        (
            {"analyses": [{"kind": "modle"}]},
            'analyses[0].kind: unknown value "modle". Did you mean "model"?',
        ),
        (
            {"analyses": [{**MODEL, "levels": [{"id": "a", "covariance": "uns"}]}]},
            "analyses[0].levels[0].covariance",
        ),
        (
            {"design": {"replicates": {"method": "zones", "zone": "a", "unit": "b"}}},
            "design.replicates.form is missing",
        ),
        ({"analyses": [{**MODEL, "levels": "IDSCHOOL"}]}, "analyses[0].levels: give a list"),
        ({"analyses": [{**MODEL, "outcome": "ASMAT01"}]}, "Did you mean ASMMAT01?"),
        ({"analyses": [{**MODEL, "se": "replicate"}]}, "the design has no replicates"),
        ({"data": {"files": ["absent.sav"]}}, "absent.sav"),
        ({"format": 2}, "newer version"),
        ({"text": '{"format": 1,}'}, "not valid JSON"),
        ({"text": '{"format": 1, "format": 1}'}, "given twice"),
        ({"text": "[" * 100_000}, "not an analysis file"),
    ],
)
def test_bad_input_exits_with_2_and_a_plain_message(run, changes, message):
    code, out, err = run("--json", **changes)
    assert (code, out) == (2, "")
    assert message in err


def test_a_failed_fit_exits_with_1(run):
    code, out, err = run(analyses=[{**MODEL, "optimizer": {"max_iterations": 1}}])
    assert (code, out) == (1, "")
    assert "did not converge for ASMMAT01" in err


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems always have a display.")
@pytest.mark.parametrize("display", [{}, {"DISPLAY": ":9876"}])
def test_without_a_display_the_message_points_to_run(display):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in hidden} | display
    done = subprocess.run(
        [sys.executable, "-m", "lsagui"], env=environment, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "lsagui run FILE" in done.stderr


@pytest.mark.parametrize("name", ["pisa", "timss"])
def test_an_example_runs_and_survives_saving(name, capsys, tmp_path):
    assert main(["run", f"example:{name}"]) == 0
    assert "Fixed effects" in capsys.readouterr().out
    document = open_analysis_file(resource("examples", f"{name}.json"))
    save_analysis_file(document, tmp_path / "copy.json")
    assert open_analysis_file(tmp_path / "copy.json") == document
    stored = json.loads((tmp_path / "copy.json").read_text("utf-8"))["data"]["files"][0]
    # On Windows no relative path leads to another drive.
    assert Path(stored).is_absolute() == (tmp_path.resolve().drive != TIMSS.resolve().drive)
    assert "\\" not in stored


def test_the_example_files_are_what_their_generator_makes(tmp_path):
    runpy.run_path(str(ROOT / "scripts/make_examples.py"))["main"](tmp_path)
    made = sorted(tmp_path.glob("*.zsav"))
    assert len(made) == 3
    for path in made:
        shipped, meta = pyreadstat.read_sav(resource("examples", path.name), user_missing=True)
        pd.testing.assert_frame_equal(pyreadstat.read_sav(path, user_missing=True)[0], shipped)
        assert "SIMULATED" in meta.file_label
