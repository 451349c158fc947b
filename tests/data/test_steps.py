import math

import numpy as np
import pandas
import pyreadstat
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lsagui.analyses.missingness import missingness
from lsagui.analyses.run import run_analysis
from lsagui.analyses.usage import dependants
from lsagui.data.preview import preview
from lsagui.data.steps.wording import step_text
from lsagui.data.writers.prepared_file import save_prepared
from lsagui.monitor import Monitor
from lsagui.spec.analysis_file import AnalysisFile, from_json, to_json
from lsagui.spec.data import Data
from lsagui.spec.model import Model
from lsagui.spec.problems import Problem
from tests.data.preparing import Typed, prepared, said

N = math.nan
SETS = {"plausible_values": {"READ": ["pv1", "pv2"]}}
LIKERT = {1.0: "Never", 2.0: "Seldom", 3.0: "Often", 4.0: "Always", 6.0: "Not applicable"}


def pupils():
    columns = {
        "CNT": ["A", "A", "A", "A", "B", "B"],
        "school": [1, 1, 2, 2, 1, 1],
        "sex": [1, 2, 1, N, 2, 1],
        "q": [1, 2, 3, 4, 6, 9],
        "x": [1, 3, 10, N, 5, 8],
        "w": [1, 3, 2, 2, 1, 2],
        "pv1": [400, 475, 500, 550, 300, N],
        "pv2": [410, 470, 560, 540, 310, 500],
        "code": ["007", "7", "n/a", "", "1.5", "?"],
    }
    return Typed(columns, q={"value_labels": LIKERT, "missing": ((6.0, 9.0),)})


def made(op, **keys):
    dataset = prepared(pupils(), {"name": "new", "op": op, **keys}, design=SETS)
    return dataset.values("new"), dataset.variable("new"), said(dataset)


def keep(expression):
    return {"op": "filter", "keep": expression}


def test_cut_of_a_set_is_a_set_with_labelled_bands():
    values, variable, _ = made("cut", of="read", at=[475, 550], labels=["Low", "Mid", "High"])
    assert_array_equal(values, [[0, 1, 1, 2, 0, N], [0, 0, 2, 1, 0, 1]])
    assert variable.value_labels == {0: "Low", 1: "Mid", 2: "High"}
    assert_array_equal(made("cut", of="pv1", at=[475], tie="lower")[0], [[0, 0, 1, 1, 0, N]])


def test_recode_takes_the_first_rule_and_can_revive_a_missing_code():
    rules = [
        {"values": [1, 6], "to": 0, "label": "Never"},
        {"high": 2, "to": 0, "label": "Seldom"},
        {"missing": True, "to": -1},
        {"values": [3], "to": None},
    ]
    values, variable, notes = made("recode", of="q", rules=rules)
    assert_array_equal(values, [[0, 0, N, N, 0, -1]])
    assert variable.value_labels == {0: "Never or Seldom"}
    assert notes == "new is missing for 1 case whose q is in no rule."
    values, variable, _ = made("recode", of="q", rules=rules[:1], others="keep")
    assert_array_equal(values, [[0, 2, 3, 4, 0, N]])
    assert variable.value_labels == {0: "Never", 2: "Seldom", 3: "Often", 4: "Always"}
    rules = [{"values": ["7"], "to": 1}, {"to": 2}]
    assert_array_equal(made("recode", of="code", rules=rules)[0], [[2, 1, 2, N, 2, 2]])


def test_reverse_and_dummy():
    values, variable, notes = made("reverse", of="q", low=1, high=3)
    assert_array_equal(values, [[3, 2, 1, N, N, N]])
    assert variable.value_labels == {1: "Often", 2: "Seldom", 3: "Never"}
    assert "1 case where q is outside 1 to 3" in notes
    values, variable, _ = made("dummy", of="q", values=[3, 4])
    assert_array_equal(values, [[0, 0, 1, 1, N, N]])
    assert variable.value_labels[1] == "Often or Always"
    assert "never 1" in made("dummy", of="CNT", values=["a"])[2]


def test_standardising_equals_that_of_duplicated_cases():
    frame = pandas.DataFrame(pupils().arrays)
    copies = frame.loc[frame.index.repeat(frame["w"])].groupby("CNT")
    values = made("standardize", of="READ", weight="w", within=["CNT"])[0]
    for run, name in enumerate(["pv1", "pv2"]):
        mean, sd = (frame["CNT"].map(s) for s in (copies[name].mean(), copies[name].std(ddof=0)))
        assert_allclose(values[run], (frame[name] - mean) / sd)
    notes = made("standardize", of="x", within=["CNT", "school"])[2]
    assert notes == "new is missing for 1 case because x does not vary in their group."


def test_cluster_means_warn_of_ids_that_countries_share():
    values, _, notes = made("mean", of="x", within=["CNT", "school"], weight="w")
    assert_allclose(values, [[2.5, 2.5, 10, 10, 7, 7]])
    assert not notes
    values, _, notes = made("mean", of="x", within=["school"])
    assert_allclose(values, [[4.25, 4.25, 10, 10, 4.25, 4.25]])
    assert "mixes cases of different countries" in notes


def test_a_step_sees_only_the_cases_that_earlier_filters_left():
    mean = {"op": "mean", "of": "x", "within": ["CNT"]}
    steps = {"name": "all", **mean}, keep("sex = 1"), {"name": "girls", **mean}, keep("w > 1")
    dataset = prepared(pupils(), *steps)
    assert dataset.n_rows == 2
    assert_allclose(dataset.values("all"), [[14 / 3, 6.5]])
    assert_allclose(dataset.values("girls"), [[5.5, 8]])
    assert list(dataset.values("CNT")[0]) == ["A", "B"]
    assert dataset.column("q").missing_code(1) == 9
    assert said(dataset) == (
        "Filter: 3 of 6 cases are kept, where sex is 1. Those left out include 1 with a missing "
        "value there. Filter: 2 of 3 cases are kept, where w is above 1."
    )


def test_columns_are_read_lazily_and_nothing_is_made_twice():
    table, double = pupils(), {"name": "y", "op": "compute", "expression": "x * READ"}
    dataset = prepared(table, keep("sex = 1"), double, keep("w > 0"), design=SETS)
    assert table.passes == [{"sex", "w"}]
    assert not dataset.is_loaded("y")
    dataset.load(["y", "q"], Monitor())
    assert table.passes[1:] == [{"x", "pv1", "pv2", "q"}]
    edited = dataset.with_design(dataset.design.edited(weight="w"))
    assert edited.is_at_hand("y")
    assert edited.column("y_1") is dataset.column("y_1")


def test_a_long_chain_of_steps():
    steps = [{"name": f"x{i + 1}", "op": "compute", "expression": f"x{i} + 1"} for i in range(1000)]
    assert prepared({"x0": [0]}, *steps).values("x1000") == 1000


def test_declaring_changes_a_variable_for_the_steps_after_it():
    dataset = prepared(
        pupils(),
        {"name": "before", "op": "compute", "expression": "x"},
        {"op": "declare", "of": "X", "missing": [10], "label": "Ex", "measure": "nominal"},
        {"op": "declare", "of": "code", "type": "number", "missing": ["n/a"]},
        {"op": "declare", "of": "q", "type": "text", "value_labels": {"1": "", "2": "Rare"}},
        {"op": "declare", "of": "READ", "missing": [500]},
        design=SETS,
    )
    assert dataset.values("before")[0, 2] == 10
    assert_array_equal(dataset.values("x"), [[1, 3, N, N, 5, 8]])
    assert (dataset.variable("x").label, dataset.declared_measure("x")) == ("Ex", "nominal")
    assert_array_equal(dataset.values("code"), [[7, 7, N, N, 1.5, N]])
    assert "1 case whose text is no number: “?”" in said(dataset)
    assert "have become one number" in said(dataset)
    assert list(dataset.values("q")[0]) == ["1", "2", "3", "4", "", ""]
    assert [dataset.variable("q").label_of(code) for code in "123"] == ["1", "Rare", "Often"]
    assert np.isnan(dataset.values("READ")).sum() == 3


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([keep("READ > 400")], "A filter cannot use READ"),
        ([keep("x > 99")], "no case where x is above 99"),
        ([{"name": "X", "op": "dummy", "of": "q", "values": [1]}], "already a variable called x"),
        ([{"name": "d", "op": "dummy", "of": "q", "values": ["Never"]}], "code, not its label"),
        ([{"name": "d", "op": "cut", "of": "CNT", "at": [1]}], "which is text"),
        (
            [keep("d = 1"), {"name": "d", "op": "dummy", "of": "q", "values": [1]}],
            "Step 1 of the preparation: d is needed here, but is made by a later step",
        ),
    ],
)
def test_refusals(steps, message):
    with pytest.raises(Problem, match=message):
        prepared(pupils(), *steps, design=SETS)


def test_the_limit_on_categories():
    step = f'{{"name": "d", "op": "dummy", "of": "q", "values": {list(range(1001))}}}'
    with pytest.raises(Problem, match=r"derive\[0\].values: there are 1,001 values; the limit"):
        from_json(f'{{"format": 1, "data": {{"derive": [{step}]}}}}')


@pytest.mark.parametrize("form", ["half", "full"])
def test_a_filter_gives_the_variance_of_a_domain_of_the_whole_sample(form):
    chance = np.random.default_rng(1)
    zone, unit = np.repeat(np.arange(10), 8), np.tile([0, 1], 40)
    y, w = chance.normal(size=80), chance.uniform(1, 3, 80)
    # One zone has no case in the domain, and another only one of its halves.
    inside = (chance.random(80) < 0.6) & (zone != 3) & ((zone != 5) | (unit == 0))
    replicates = {"method": "zones", "zone": "zone", "unit": "unit", "form": form}
    dataset = prepared(
        {"zone": zone, "unit": unit, "y": y, "w": w, "inside": inside},
        keep("inside"),
        design={"weight": "w", "replicates": replicates},
    )
    model = Model(kind="model", outcome="y", weights={"scheme": "total"}, se="replicate")
    row = next(r for r in run_analysis(dataset, model, Monitor()).rows() if r["table"] == "fixed")
    halves = [unit] if form == "half" else [unit, 1 - unit]
    means = [
        np.average(y, weights=w * inside * np.where(zone == each, 2 * half, 1))
        for each in range(10)
        for half in halves
    ]
    variance = ((means - np.average(y, weights=w * inside)) ** 2).sum() / len(halves)
    assert row["se"] == pytest.approx(math.sqrt(variance), rel=1e-8)


def test_previews():
    dataset = prepared(pupils())
    dummy, girls = Data(
        derive=[{"name": "d", "op": "dummy", "of": "q", "values": [4]}, keep("sex = 1")]
    ).derive
    shown = preview(dataset, dummy, Monitor())
    assert shown.rows[3:5] == (
        ("4  Always", "1  Always", "1"),
        ("6  Not applicable (missing)", "missing", "1"),
    )
    shown = preview(dataset, girls, Monitor())
    assert shown.rows == (("1", "kept", "3"), ("2", "left out", "2"), ("missing", "left out", "1"))
    assert step_text(dummy, dataset.find) == "d = 1 if q is 4 (Always), otherwise 0"


def test_what_depends_on_a_step_survives_saving():
    steps = [
        {"name": "a", "op": "recode", "of": "q", "rules": [{"values": [1], "to": None}]},
        {"name": "b", "op": "compute", "expression": "A + 1"},
        {"name": "c", "op": "compute", "expression": "1"},
    ]
    model = {"kind": "model", "predictors": [{"name": "a"}]}
    document = AnalysisFile(format=1, data={"derive": steps}, analyses=[model])
    assert from_json(to_json(document)) == document
    dataset = prepared(pupils(), *steps, design={"weight": "b"})
    found = [dependants(document, dataset, place) for place in range(3)]
    assert found == [["step 2", "Model 1"], ["the design"], []]


def test_the_cost_of_listwise_deletion():
    dataset = prepared(pupils(), design={**SETS, "weight": "w"})
    found = missingness(dataset, ["READ", "q", "x"], ("CNT",), ("school",), Monitor())
    whole = found.whole
    assert (whole.overall.lost, whole.overall.weighted) == (3, pytest.approx(5 / 11))
    assert {name: each.lost for name, each in whole.variables.items()} == {
        "READ": 1,
        "q": 2,
        "x": 1,
    }
    assert whole.alone == {"READ": 0, "q": 1, "x": 1}
    assert (whole.units["school"].cases, whole.units["school"].lost) == (3, 1)
    assert [cost.overall.share for cost in found.groups.values()] == [0.25, 1]


def test_saving_keeps_missing_codes_and_spares_the_source(tmp_path):
    source = tmp_path / "source.sav"
    source.write_text("source")
    dataset = prepared(pupils(), keep("CNT = 'B'"), design=SETS, files=[str(source)])
    with pytest.raises(Problem, match="those files are never changed"):
        save_prepared(dataset, ["q"], tmp_path / ".." / tmp_path.name / source.name, Monitor())
    assert source.read_text() == "source"
    save_prepared(dataset, ["READ", "q"], tmp_path / "new.sav", Monitor())
    frame, meta = pyreadstat.read_sav(tmp_path / "new.sav", user_missing=True)
    assert (list(frame), list(frame["q"])) == (["q", "pv1", "pv2"], [6, 9])
    assert meta.missing_ranges["q"] == [{"lo": 6, "hi": 9}]


def test_a_filter_holds_for_the_other_cycle_of_a_trend(tmp_path):
    path = tmp_path / "earlier.csv"
    path.write_text("sex,x\n1,4\n2,5\n1,99\n1,6\n")
    declared = {"op": "declare", "of": "x", "missing": [99]}
    trend = {"data": {"files": [str(path)]}, "link_error": 0}
    table = {"kind": "statistic", "of": "x", "statistics": ["mean"], "trend": trend}
    spec = AnalysisFile(format=1, analyses=[table]).analyses[0]
    result = run_analysis(prepared(pupils(), declared, keep("sex = 1")), spec, Monitor())
    means = [row["estimate"] for row in result.rows() if row["table"] == "estimates"]
    assert means == pytest.approx([(4 + 6) / 2, (1 + 10 + 8) / 3])
