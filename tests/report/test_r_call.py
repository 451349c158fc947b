"""The R calls are those that R was given, and R's results for them are ours."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lsagui.analyses.model.fitting.prepare import prepare
from lsagui.project.analysis_files import open_analysis_file
from lsagui.project.examples import resolve
from lsagui.report.model.r_call import r_call
from lsagui.report.model.r_data import RData, literal, symbol
from lsagui.spec.model import Model
from tests.report.r_calls import MODELS, WEIGHTED
from tests.report.study import REFERENCE, WEIGHTS, model

IN_R = json.loads((REFERENCE / "r_calls.json").read_text())


def by_term(in_r):
    """R's values under our names for the terms, from those that the calls give their columns."""
    spelling = [
        (r"\(Intercept\)", "intercept"),
        (r"_c\b|_unit\b|\.1(?=:)", ""),
        (r"_f?(\d)\b", r"=\1"),
        (r"^(\d)\|\d$", lambda found: f"threshold {int(found[1]) + 1}"),
    ]
    terms = {}
    for name, (value,) in in_r.items():
        for pattern, ours in spelling:
            name = re.sub(pattern, ours, name)
        terms[name] = value
    return terms


@pytest.mark.parametrize("name", MODELS)
def test_r_reproduces_the_estimates(study, name):
    keys, in_r = MODELS[name], IN_R[name]
    result = study.fit(keys)
    assert r_call(result, study.dataset).text.split("\n") == in_r["call"]
    # R's results are for the first plausible value, and for the last group.
    if keys["outcome"] == "SCORE":
        result = study.fit(keys | {"outcome": "pv1"})
    ours = {(row["table"], row["term"].lower()): row["estimate"] for row in result.rows()}
    for table in ("fixed", "random") if keys["levels"] else ("fixed",):
        found = {t: value for (of, t), value in ours.items() if of == table and t != "dispersion"}
        # R's optimisers stop at about four digits.
        assert found == pytest.approx(by_term(in_r[table]), abs=5e-4)
    if keys.get("family", "normal") == "normal" and keys["levels"]:
        assert ours["fit", "loglik"] == pytest.approx(in_r["loglik"][0], abs=1e-3)


@pytest.mark.parametrize("name", WEIGHTED)
def test_wemix_is_given_our_weights_and_columns(study, name):
    in_r, keys = IN_R[name], WEIGHTED[name]
    assert r_call(study.fit(keys), study.dataset).text.split("\n") == in_r["call"]
    prepared = prepare(study.dataset, Model(**keys), np.arange(study.dataset.n_rows))
    nesting = prepared.sample.nesting
    by_case = (w[0, nesting.ancestors(0, i)] for i, w in enumerate(prepared.sample.weights))
    assert [(each**2).sum() for each in by_case] == pytest.approx(in_r["weights"], rel=1e-8)
    assert (prepared.arrays.x[0] ** 2).sum(axis=1) == pytest.approx(in_r["columns"], rel=1e-8)


@pytest.mark.parametrize(
    ("keys", "remark"),
    [
        (model(outcome="SCORE"), "only the first of the 3 plausible values"),
        (model(weights=WEIGHTS), "does not use the replicates"),
        (model(se="sandwich"), "model-based, not sandwich"),
        (
            model("x", levels=[{"id": "school", "slopes": ["x"], "covariance": "cs"}]),
            "restrictions on the covariances of school",
        ),
        (model(outcome="gamma", family="gamma", points=3), "Laplace"),
        (
            model(outcome="beta", family="beta", weights=WEIGHTS, se="sandwich", points=1),
            "has no weights",
        ),
    ],
)
def test_the_remark_says_what_is_left_out(study, keys, remark):
    assert remark in " ".join(r_call(study.fit(keys), study.dataset).notes)
    assert remark not in " ".join(r_call(study.fit(model()), study.dataset).notes)


def test_names_and_codes_cannot_become_code():
    assert symbol("a b`); q(") == "`a b\\`); q(`"
    assert (symbol("if"), symbol("_x"), symbol("PV1.a")) == ("`if`", "`_x`", "PV1.a")
    assert literal('a"\n') == '"a\\"\\n"'


def test_files_that_haven_reads_are_read_and_joined(study):
    result = study.fit(model())
    example = open_analysis_file(resolve(Path("example:pisa"))).data
    lines = RData(replace(result, origin=replace(result.origin, data=example)), None).reading()
    assert lines[0] == 'data <- haven::zap_labels(haven::read_sav("simulated_pisa_students.zsav"))'
    assert 'by = c("CNT", "CNTSCHID"), all.x = TRUE' in lines[2]
