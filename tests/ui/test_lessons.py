"""Lessons in the real window."""

import shutil
from typing import get_args

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox, QScrollArea

from lsagui.locations import resource
from lsagui.teaching.lesson import Control, Pointer
from lsagui.teaching.lesson_files import built_in
from lsagui.ui.teaching.targets import locate, page_of
from tests.ui.pupil import Pupil, plain


@pytest.fixture
def pupil(user):
    return Pupil(user)


def number(table, term, key="estimate"):
    return lambda rows: next(r[key] for r in rows if (r["table"], r["term"]) == (table, term))


def slope(term, key="estimate"):
    return number("fixed", term, key)


# What each lesson's prose says of its numbers. `at(n, …)` is from the result after step n.
CLAIMS = {
    "1-empty-model": lambda at: [at(3, number("fit", "units: CNTSCHID")) == 80],
    "2-centring": lambda at: [
        at(2, number("descriptives", "ESCS")) < -0.3,
        at(2, slope("ESCS")) > 0,
        at(3, slope("ESCS")) == pytest.approx(at(2, slope("ESCS")), abs=1e-3),
        at(4, number("random", "CNTSCHID: intercept"))
        > at(3, number("random", "CNTSCHID: intercept")),
    ],
    "3-contextual-effect": lambda at: [
        at(3, slope("MINE")) > 2 * at(3, slope("ESCS")) > 0,
        at(3, number("random", "CNTSCHID: intercept"))
        < at(1, number("random", "CNTSCHID: intercept")),
        at(4, slope("MINE")) == pytest.approx(at(3, slope("MINE")) - at(3, slope("ESCS")), abs=0.5),
        at(5, slope("PRIVATE=1", "p")) > 0.05,
    ],
    "4-random-slopes": lambda at: [
        at(6, slope("ESCS:PRIVATE=1", "ci_high")) < 0 < at(6, slope("ESCS")),
        at(6, number("random", "CNTSCHID: ESCS")) < at(2, number("random", "CNTSCHID: ESCS")),
    ],
    "5-weights": lambda at: [
        round(
            (at(1, slope("intercept")) - at(3, slope("intercept")))
            / at(3, slope("intercept", "se"))
        )
        == 3,
        at(3, slope("HOMERES")) == pytest.approx(at(1, slope("HOMERES")), rel=0.05),
        at(4, slope("HOMERES", "se")) > at(3, slope("HOMERES", "se")),
        at(5, slope("HOMERES")) == pytest.approx(at(4, slope("HOMERES"))),
    ],
    "6-benchmarks": lambda at: [at(4, slope("intercept")) < 0 < at(4, slope("HOMERES"))],
}


@pytest.mark.parametrize("file", built_in(), ids=lambda file: file.path.stem)
def test_following_the_ring_plays_the_lesson_to_its_end(user, pupil, file):
    user.click(f"{built_in().index(file) + 1}. {file.lesson.title}")
    results = {}
    for index, step in enumerate(file.lesson.steps):
        pupil.look()
        assert pupil.panel.title.text() == step.title
        assert bool(pupil.tasks) == bool(step.check), "a step must not be done before it begins"
        pupil.do_step()
        assert not {"…", "{"} & set(pupil.reading), pupil.reading
        assert pupil.spotlight.isVisible() == bool(pupil.lessons.progress.pointer)
        assert user.window.width() == 1366
        areas = (each for each in user.window.findChildren(QScrollArea) if each.isVisible())
        assert not any(each.horizontalScrollBar().maximum() for each in areas), step.title
        results[index + 1] = user.workspace.result(user.workspace.state.current)
        user.click("Finish" if step is file.lesson.steps[-1] else "Next")
    assert not pupil.panel.isVisible()
    assert file.lesson.title in user.window.banner.text
    claims = CLAIMS[file.path.stem](lambda step, get: get(list(results[step].rows())))
    assert claims == [True] * len(claims)


def start_own(user, tmp_path, steps, head='open = "example:pisa"\nmodel.outcome = "READ"'):
    path = tmp_path / "own.toml"
    path.write_text(f'format = 1\ntitle = "Own <b>"\n{head}\n{steps}', encoding="utf-8")
    user.will_open(path)
    user.menu("Help", "Lessons", "Open a lesson file")
    user.wait()


def step(check="", text="Do.", more=""):
    return f'[[steps]]\ntitle = "S"\ntext = "{text}"\ncheck = {{ {check} }}\n{more}\n'


def test_an_instructors_lesson_on_a_file_beside_it(user, pupil, tmp_path):
    shutil.copy(resource("examples", "simulated_pisa_schools.zsav"), tmp_path / "schools.zsav")
    text = "<img src='x.png'> & **bold**"
    steps = step('outcome = "SCHSIZE", see = "fixed"', text, 'then = "Mean {fixed | intercept}"')
    head = 'open = "schools.zsav"\nmodel = { levels = [], weights.scheme = "none" }'
    start_own(user, tmp_path, steps, head)
    pupil.do_step()
    mean = user.workspace.dataset.values("SCHSIZE").mean()
    assert pupil.reading == f"<img src='x.png'> & bold\nMean {mean:.2f}"


def test_a_wrong_turn_is_named_and_steps_can_be_skipped(user, pupil, tmp_path):
    first = step('predictors = ["ESCS"], se = "sandwich", run = true', more='name = "a"')
    start_own(user, tmp_path, first + step("", "It was {a: fixed | ESCS}."))
    user.add("GENDER")
    assert pupil.tasks[:2] == [
        "Click GENDER in the equations, and remove it.",
        "Double-click ESCS to add it as a predictor.",
    ]
    assert pupil.in_ring()[0] is user.piece(1, "term", "GENDER")
    user.click("Skip")
    assert plain(pupil.panel.text) == "It was …."
    assert "skipped" in pupil.panel.remark.text()
    user.click("Back")
    user.window.analysis_page.live.click()
    pupil.do_step()
    user.click("Next")
    assert "…" not in pupil.reading


def test_the_ring_finds_a_variable_that_is_out_of_view(user, pupil, tmp_path):
    user.window.resize(1366, 480)
    start_own(user, tmp_path, step('predictors = ["SCHSIZE"]'))
    variables = user.window.analysis_page.variables

    def ringed():
        return variables.view.indexAt(pupil.in_ring()[1]).data()

    assert ringed() == "SCHSIZE"
    variables.view.scrollToTop()
    pupil.look()
    assert pupil.spotlight.direction == 1
    bottom = variables.view.mapTo(user.window, QPoint(0, variables.view.height())).y()
    assert pupil.spotlight.ring.top() == pytest.approx(bottom, abs=4)
    QTest.keyClicks(variables.search, "gender")
    assert pupil.in_ring()[0] is variables.search
    user.click("Show me")
    assert ringed() == "SCHSIZE"


def test_every_name_of_the_vocabulary_finds_its_own_control(user):
    user.click("PISA-like example")
    user.choose("Standard errors", "Sandwich")
    user.click("Run")
    of = {"variable": "ESCS", "term": "escs", "random": "ESCS", "add": "ESCS", "block": "overview"}
    found = {}
    for control in get_args(Control):
        user.window.show_step(page_of(control))
        user.wait()
        target = locate(user.window, Pointer(control=control, of=of.get(control, "")))
        assert target, control
        found[control] = target.widget
    assert len(set(found.values())) == len(get_args(Control))
    assert found["random"] is user.piece(2, "random", "ESCS")
    assert found["add"] is user.equation(2, "ESCS").adder


def test_unsaved_work_and_other_work(user, pupil, tmp_path, monkeypatch):
    user.click("TIMSS-like example")
    user.add("ITSEX")
    answer = [QMessageBox.StandardButton.Cancel]
    monkeypatch.setattr(QMessageBox, "question", lambda *_: answer[0])
    user.menu("Help", "Lessons", "1")
    assert user.model.predictor("ITSEX")
    answer[0] = QMessageBox.StandardButton.Discard
    user.menu("File", "Open an example", "PISA")
    assert not pupil.panel.isVisible()
    user.menu("Help", "Lessons", "1")
    pupil.look()
    assert pupil.panel.isVisible()
    user.menu("File", "Open an example", "TIMSS")
    pupil.look()
    assert not pupil.panel.isVisible()
    assert not pupil.spotlight.isVisible()


def test_a_faulty_lesson_leaves_the_work_alone(user, pupil, tmp_path):
    user.click("TIMSS-like example")
    before = user.workspace.document
    start_own(user, tmp_path, step("outcom = 'READ'"))
    assert 'own.toml: step 1, check.outcom: unknown key. Did you mean "outcome"?' in (
        user.window.banner.text
    )
    assert user.workspace.document == before
    assert not pupil.panel.isVisible()


def test_a_lesson_on_a_project_that_holds_its_data(user, pupil, tmp_path):
    data = shutil.copy(resource("examples", "simulated_pisa_schools.zsav"), tmp_path / "own.zsav")
    user.open(data)
    user.workspace.include_data(True)
    user.will_save(tmp_path / "handout.lsa")
    user.menu("File", "Save as")
    data.unlink()
    start_own(user, tmp_path, step('outcome = "SCHSIZE"'), 'open = "handout.lsa"\nmodel = {}')
    pupil.do_step()
    assert (user.model.outcome, user.workspace.path) == ("SCHSIZE", None)
