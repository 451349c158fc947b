"""Small files of several formats, and whole analysis files run on them."""

import pandas as pd
import pyreadstat
import rdata

from lsagui.analyses.run import run_analysis
from lsagui.data.loader import Loader
from lsagui.monitor import Monitor
from lsagui.spec.analysis_file import AnalysisFile


def factor(values, levels=None):
    """As in R, the levels are in alphabetical order unless they are given."""
    return pd.Categorical(values, categories=levels)


def write(path, columns, labels=None):
    """By the suffix. As haven does, SPSS and Stata files get a factor's numbers and labels."""
    frame, labels = pd.DataFrame(columns), dict(labels or {})
    if path.suffix == ".rds":
        rdata.write_rds(path, frame)
    elif path.suffix == ".csv":
        frame.to_csv(path, index=False)
    elif path.suffix == ".xlsx":
        frame.to_excel(path, index=False, engine="xlsxwriter")
    else:
        for name in frame.select_dtypes("category"):
            labels[name] = dict(enumerate(frame[name].cat.categories, 1))
            frame[name] = frame[name].cat.codes.astype(int) + 1
        writer = pyreadstat.write_sav if path.suffix == ".sav" else pyreadstat.write_dta
        writer(frame, str(path), variable_value_labels=labels)
    return str(path)


def opened(*files, design=None, **data):
    content = {"format": 1, "data": {"files": files, **data}, "design": design or {}}
    document = AnalysisFile.model_validate(content)
    return Loader().open(document.data, document.design, Monitor())


def analysed(dataset, analysis):
    spec = AnalysisFile.model_validate({"format": 1, "analyses": [analysis]}).analyses[0]
    return run_analysis(dataset, spec, Monitor())


def numbers(result, table):
    found = (row for row in result.rows() if row["table"] == table)
    return {"|".join(filter(None, (r["group"], r["term"]))): r["estimate"] for r in found}


def warnings(result):
    return " ".join(note.text for _, note in result.all_notes() if note.severity != "info")


def shown(dataset, name):
    """Each case's label, or else its value as text."""
    return [dataset.variable(name).label_of(value) for value in dataset.values(name)[0].tolist()]


def model(outcome, *predictors, levels=(), **keys):
    predictors = [each if isinstance(each, dict) else {"name": each} for each in predictors]
    levels = [{"id": each} for each in levels]
    return {"kind": "model", "outcome": outcome, "predictors": predictors, "levels": levels, **keys}
