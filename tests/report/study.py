"""A small study for the reports' tests, and short ways to fit and report its models."""

import csv
import json
from pathlib import Path

import numpy as np

from lsagui.analyses.comparison import ComparedModel
from lsagui.analyses.run import run_analysis
from lsagui.data.loader import Loader
from lsagui.monitor import Monitor
from lsagui.project.analysis_files import open_analysis_file
from lsagui.report.table import Formatter
from lsagui.spec.model import Model
from lsagui.spec.report import Style

REFERENCE = Path(__file__).parents[1] / "reference"
DESIGN = {
    "weight": "total",
    "plausible_values": {"SCORE": ["pv1", "pv2", "pv3"]},
    "replicates": {"method": "zones", "zone": "zone", "unit": "half", "form": "half"},
    "stages": [{"noun": "student"}, {"id": "room", "noun": "class"}, {"id": "school"}],
}
SCHOOLS = [{"id": "school"}]
WEIGHTS = {"scheme": "levels", "columns": [["exposure"], ["ws"]]}


def write_study(folder, analyses=(), **report):
    """The families' reference data with some more columns. Returns the analysis file's path.

    `room` is 1 to 3 in every school, and `gappy` lacks every seventh value.
    """
    given = np.genfromtxt(REFERENCE / "generalized.csv", delimiter=",", names=True)
    d = {name: given[name] for name in given.dtype.names}
    index, school = np.arange(len(given)), d["school"]
    d["y"] = np.log(d["gamma"]).round(4) + 5
    d |= {f"pv{m}": (d["y"] + 0.3 * np.sin(index * m * 1.7)).round(4) for m in (1, 2, 3)}
    d |= {"room": (d["class"] - 1) % 3 + 1, "books": d["trials"] % 3 + 1, "private": school % 2}
    d |= {"ws": 1 + school % 4, "wc": 1 + d["class"] % 2, "region": 1 + (school > 14)}
    d |= {"total": d["exposure"] * d["ws"], "zone": (school + 1) // 2, "half": school % 2}
    d["gappy"] = np.where(index % 7, np.cos(index).round(3), np.nan)
    with (folder / "study.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(d)
        rows = zip(*d.values(), strict=True)
        writer.writerows([f"{v:.10g}" if v == v else "" for v in row] for row in rows)
    content = {"format": 1, "data": {"files": ["study.csv"]}, "design": DESIGN}
    path = folder / "study.json"
    path.write_text(json.dumps(content | {"analyses": list(analyses), "report": report}))
    return path


def model(*predictors, outcome="y", slopes=(), **keys):
    """As the analysis file has it. A predictor is a name, or all its keys."""
    return {
        "kind": "model",
        "outcome": outcome,
        "predictors": [{"name": p} if isinstance(p, str) else p for p in predictors],
        "levels": [{"id": "school", "slopes": list(slopes)}],
    } | keys


class Study:
    def __init__(self, folder):
        self.document = open_analysis_file(write_study(folder))
        self.dataset = Loader().open(self.document.data, self.document.design, Monitor())

    def fit(self, keys):
        spec = keys if isinstance(keys, Model) else Model(**keys)
        return run_analysis(self.dataset, spec, Monitor())

    def entries(self, *models):
        return [
            ComparedModel(f"M{number}", self.fit(each)) for number, each in enumerate(models, 1)
        ]


def block(chapter, key, section=0):
    return next(each for each in chapter.sections[section].blocks if each.key == key)


def texts(table, style=None):
    formatter = Formatter(table, style or Style())
    return [formatter.texts(row) for row in table.rows]
