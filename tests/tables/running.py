"""Runs tables as an analysis file asks for them."""

import json
from functools import cache
from pathlib import Path

import pandas as pd
import pyreadstat

from lsagui.analyses.run import run_analysis
from lsagui.data.loader import Loader
from lsagui.monitor import Monitor
from lsagui.spec.analysis_file import AnalysisFile

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "resources" / "examples"
PISA, TIMSS = EXAMPLES / "simulated_pisa_students.zsav", EXAMPLES / "simulated_timss.zsav"
READ = [f"PV{n}READ" for n in range(1, 11)]
SCHOOLS = [{"noun": "student"}, {"id": "CNTSCHID", "noun": "school"}]
FAY = {"method": "columns", "prefix": "W_FSTURWT", "count": 80, "scheme": "fay", "fay": 0.5}
PISA_DESIGN = {
    "weight": "W_FSTUWT",
    "plausible_values": {"READ": READ, "MATH": [f"PV{n}MATH" for n in range(1, 11)]},
    "replicates": FAY,
    "stages": SCHOOLS,
}
TIMSS_DESIGN = {
    "weight": "TOTWGT",
    "plausible_values": {k: [f"{k}0{n}" for n in range(1, 6)] for k in ("ASMMAT", "ASSSCI")},
    "replicates": {"method": "zones", "zone": "JKZONE", "unit": "JKREP", "form": "full"},
}
NORTH = {"op": "filter", "keep": 'CNT = "XNO"'}


@cache
def reference():
    return json.loads((ROOT / "tests" / "reference" / "survey.json").read_text())


@cache
def students() -> pd.DataFrame:
    return pyreadstat.read_sav(PISA)[0]


@cache
def _loader(files):
    return Loader()


def document(path, design, analysis, **data):
    content = {"data": {"files": [str(path)], **data}, "design": design, "analyses": [analysis]}
    return AnalysisFile.model_validate({"format": 1, **content})


def dataset_of(found):
    return _loader(found.data.files).open(found.data, found.design, Monitor())


def run(path, design, analysis, **data):
    found = document(path, design, analysis, **data)
    return run_analysis(dataset_of(found), found.analyses[0], Monitor())


def rows(result):
    """By "group|term"."""
    wanted = ("estimates", "differences", "changes", "fixed")
    return {f"{r['group']}|{r['term']}": r for r in result.rows() if r["table"] in wanted}


def written(folder, columns, name="data.csv"):
    pd.DataFrame(columns).to_csv(folder / name, index=False)
    return folder / name


def mean(of, **keys):
    return {"kind": "statistic", "of": of, **keys}
