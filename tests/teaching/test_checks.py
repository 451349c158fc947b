"""What a step lacks, and the numbers that it quotes."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.design import Design
from lsagui.spec.model import Model
from lsagui.spec.report import Style
from lsagui.teaching.checks import Situation, tasks
from lsagui.teaching.lesson import Lesson
from lsagui.teaching.lesson_files import open_lesson
from lsagui.teaching.progress import Progress
from lsagui.teaching.quotes import fill
from lsagui.ui.teaching.task_texts import task_text
from tests.teaching.test_lesson_files import STORED

WANTED = open_lesson(STORED).lesson.conditions(1)
# What it asks for, in other letter cases and orders, and with the user's own name for the mean.
MEAN = {"name": "mine", "op": "mean", "of": "escs", "within": ["cntschid"]}
ESCS, MINE = {"name": "escs", "center": "cntschid"}, {"name": "mine", "center": "grand"}
PRIVATE = {"name": "PRIVATE", "reference": 0}
MODEL = {
    "kind": "model",
    "outcome": "read",
    "predictors": [PRIVATE, MINE, ESCS],
    "interactions": [["private", "escs"]],
    "levels": [{"id": "CNTSCHID", "slopes": ["escs"]}],
    "weights": {"scheme": "levels", "columns": [[], ["W"]]},
    "by": ["cnt"],
}


def situation(mean=MEAN, copies=2, **changes):
    model = Model.model_validate(MODEL | changes)
    document = AnalysisFile(format=1, data=Data(derive=[mean]), analyses=[model] * copies)
    return Situation(document, model, document.design, True, "results", frozenset({"fixed"}))


def said(found):
    return [task_text(task, Design()) for task in tasks(WANTED, found)]


def test_an_equivalent_model_passes():
    assert said(situation()) == []
    with_country = situation(MEAN | {"within": ["CNT", "CNTSCHID"]})
    assert said(replace(with_country, country="CNT")) == []


@pytest.mark.parametrize(
    ("changes", "first"),
    [
        ({"mean": MEAN | {"within": ["CNT"]}}, "the mean of ESCS within CNTSCHID"),
        ({"mean": MEAN | {"weight": "W"}}, "the mean of ESCS within CNTSCHID"),
        ({"copies": 1}, "Copy of this analysis"),
        ({"outcome": None}, "Double-click READ to make it the outcome"),
        ({"outcome": "MATH"}, "Click the outcome in the equation, and choose READ"),
        ({"predictors": [PRIVATE, ESCS]}, "Double-click mine to add it"),
        ({"predictors": [PRIVATE, MINE, ESCS, {"name": "X"}]}, "X in the equations, and remove"),
        ({"predictors": [PRIVATE, {"name": "mine"}, ESCS]}, "Centred on the grand mean"),
        ({"predictors": [PRIVATE | {"center": "grand"}, MINE, ESCS]}, "Not centred"),
        ({"predictors": [PRIVATE | {"reference": 1}, MINE, ESCS]}, "code 0 its reference"),
        ({"predictors": [PRIVATE | {"coding": "effect"}, MINE, ESCS]}, "code 0 its reference"),
        ({"interactions": []}, "Click ESCS in the equations, then Interaction with, then PRIVATE"),
        ({"interactions": [["escs", "mine"], ["escs", "private"]]}, "Click escs × mine"),
        ({"levels": []}, "Set Levels to CNTSCHID"),
        ({"levels": [{"id": "CNTSCHID"}]}, "let the slope of ESCS vary"),
        ({"levels": [{"id": "CNTSCHID", "slopes": ["escs", "X"]}]}, "slope of X, to fix"),
        ({"levels": [MODEL["levels"][0] | {"intercept": False}]}, "let the intercept vary"),
        ({"family": "lognormal"}, "Set Family to Normal"),
        ({"weights": {"scheme": "levels", "columns": [["V"], ["W"]]}}, "top level's weights only"),
        ({"se": "model"}, "Set Errors to Sandwich"),
        ({"by": []}, "Set Run by to CNT"),
    ],
)
def test_each_difference_is_named_before_the_run(changes, first):
    found = said(situation(**changes))
    assert first in found[0]
    assert found[-1].startswith("Run the analysis")


def test_running_and_looking_come_last():
    assert [t.action for t in tasks(WANTED, replace(situation(), is_fitted=False))] == ["run"]
    elsewhere = replace(situation(), page="model", showing=frozenset())
    assert [t.action for t in tasks(WANTED, elsewhere)] == ["see", "page"]
    assert tasks(WANTED, replace(situation(), analysis=None))[0].action == "model"


def row(table, term, estimate, group="", **more):
    return {"table": table, "term": term, "estimate": estimate, "group": group, **more}


ROWS = [
    row("fixed", "b=1:a", -1.0986, se=0.25, p=0.0004),
    row("random", "ID: intercept", 2500.0),
    row("random", "ID: intercept,a", float("nan")),
    row("icc", "ID", 0.3034),
    row("fit", "n", 1768),
]


@pytest.mark.parametrize(
    ("quote", "drawn"),
    [
        ("{fixed | A:B=1}", "−1.10"),
        ("{fixed|a:b=1|se}", "0.25"),
        ("{fixed | a:b=1 | p}", "< .001"),
        ("{fixed | a:b=1 | exp}", "0.33"),
        ("{fixed | a:b=1 | chance}", "25.0%"),
        ("{random | ID: intercept} {random | ID: intercept | sd}", "2,500.00 50.00"),
        ("{icc | ID} {icc | ID | percent}", "0.303 30.3%"),
        ("{fit | n} {not a quote}", "1,768 {not a quote}"),
        ("{random | ID: intercept,a} {icc | ID | se} {fixed | c}", "… … …"),
    ],
)
def test_quotes(quote, drawn):
    assert fill(quote, {"": ROWS}, {}, Style()) == (drawn, "…" not in drawn)


def two_runs():
    steps = [
        {"name": "one", "check": {"outcome": "READ", "run": True}},
        {"check": {"by": ["CNT"], "run": True}},
    ]
    steps = [{"title": "S", "text": "Do.", **each} for each in steps]
    return Progress(Lesson(format=1, title="T", open="x", group="CNT=A", steps=steps))


def result(value):
    rows = [row("fixed", "x", 9.0, "CNT=B"), row("fixed", "x", value, "CNT=A")]
    return SimpleNamespace(rows=lambda: rows)


def test_a_passed_step_keeps_its_own_numbers():
    progress, text = two_runs(), "{one: fixed | x} {fixed | x}"
    progress.observe(situation(), result(2.0))
    progress.index = 1
    progress.observe(situation(outcome="MATH"), result(5.0))
    assert [task.action for task in progress.tasks] == ["outcome", "run"]
    progress.observe(situation(), result(3.0))
    assert progress.filled(text, Style()) == ("2.00 3.00", True)
    progress.index = 0
    progress.observe(situation(outcome="MATH"), result(5.0))
    assert progress.is_passed
    assert progress.has_moved_on
    assert progress.filled(text, Style()) == ("2.00 2.00", True)


def test_no_other_number_stands_in_for_a_skipped_step():
    progress = two_runs()
    progress.index = 1
    progress.observe(situation(), result(3.0))
    assert progress.filled("{one: fixed | x} {fixed | x}", Style()) == ("… 3.00", False)
