"""Runs models on the example studies, or on a small frame, as `lsagui run` would."""

import json
from functools import cache

import pyreadstat

from lsagui.analyses.run import run_analysis
from lsagui.data.loader import Loader
from lsagui.locations import resource
from lsagui.monitor import Monitor
from lsagui.spec.analysis_file import from_json

TIMSS = resource("examples", "simulated_timss.zsav")
PISA = resource("examples", "simulated_pisa_students.zsav")
PISA_SCHOOLS = resource("examples", "simulated_pisa_schools.zsav")
STAGES = [["WGTFAC3", "WGTADJ3"], ["WGTFAC2", "WGTADJ2"], ["WGTFAC1", "WGTADJ1"]]
MATHS = [f"ASMMAT0{number}" for number in range(1, 6)]
_shelves = {}


@cache
def _frame(path):
    return pyreadstat.read_sav(path)[0]


def frame_of(path):
    return _frame(path).copy()


def saved(frame, folder, name="data.sav", **options):
    pyreadstat.write_sav(frame, folder / name, **options)
    return folder / name


def document_of(path, model, design=None, **data):
    content = {
        "format": 1,
        "data": {"files": [str(path)], **data},
        "design": design or {},
        "analyses": [{"kind": "model", **model}],
    }
    return from_json(json.dumps(content))


def dataset_of(document):
    loader = _shelves.setdefault(document.data.paths, Loader())
    return loader.open(document.data, document.design, Monitor())


def fit(path, model, design=None, **data):
    document = document_of(path, model, design, **data)
    return run_analysis(dataset_of(document), document.analyses[0], Monitor())


def rows(result, table, group=""):
    return {r["term"]: r for r in result.rows() if (r["table"], r["group"]) == (table, group)}


def numbers(result, field="estimate", tables=("fixed", "random"), group=""):
    return {term: row.get(field) for t in tables for term, row in rows(result, t, group).items()}


def notes(result):
    return " ".join(note.text for _, note in result.all_notes())


def named(*names):
    return [{"name": name} if isinstance(name, str) else name for name in names]
