"""Reading lessons, and what an instructor is told about a mistake in one."""

from pathlib import Path
from typing import get_args

import pytest

from lsagui.project.analysis_files import open_analysis_file
from lsagui.spec.problems import Problem
from lsagui.teaching.lesson import Conditions, Control, Lesson, Step
from lsagui.teaching.lesson_files import built_in, open_lesson
from lsagui.teaching.manual import pages
from lsagui.teaching.quotes import FIELDS

STORED = Path(__file__).with_name("format-1.toml")
HEAD = 'format = 1\ntitle = "T"\nopen = "example:timss"\n'
STEP = '[[steps]]\ntitle = "S"\ntext = "Do."\n'


def test_the_stored_lesson_of_format_1_still_opens():
    file = open_lesson(STORED)
    opened = open_analysis_file(file.source)
    start = file.start(opened.edited(data=file.data(opened.data)), opened.design)
    (model,) = start.analyses
    assert (model.outcome, model.level_ids, model.predictors) == ("MATH", ("CNTSCHID",), ())
    assert model.weights.columns == (("W_FSTUWT",), ("W_SCHGRNRABWT",))
    assert (start.data.files, start.data.derive[0].name) == (opened.data.files, "TOP")
    assert file.lesson.steps[1].point.of == "ESCS"


def test_the_controls_of_format_1_keep_their_names():
    first = """data design model results derive design-levels design-weight design-plausible-values
        design-replicates variable outcome term random add new notes family levels weights errors by
        tests advanced run block export"""
    assert set(first.split()) <= set(get_args(Control))


def test_the_manual_names_every_key_control_and_field():
    page = pages()["teaching"].markdown
    words = (
        *Lesson.model_fields,
        *Step.model_fields,
        *Conditions.model_fields,
        *get_args(Control),
        *FIELDS,
    )
    assert [word for word in words if f"`{word}`" not in page and f"`{word} " not in page] == []


def test_six_lessons_are_built_in():
    assert len({each.lesson.title for each in built_in()}) >= 6


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("format = \n", "not valid TOML: Invalid value (at line 1"),
        ("format = 2\nnovelty = 1", "format 2; this version reads format 1. Open it with a newer"),
        (HEAD, "steps is missing. Add it to the lesson."),
        (HEAD + STEP + STEP + "chek = {}", 'step 2, chek: unknown key. Did you mean "check"?'),
        (HEAD + STEP + 'point = "wieghts"', 'unknown value "wieghts". Did you mean "weights"?'),
        (HEAD + STEP + 'point = "term"', 'say which one is meant, as in "term NAME"'),
        (HEAD + STEP + 'name = "a b"', "step 1, name: use only letters, digits and _."),
        (HEAD + STEP + 'check.predictors = "X"', "step 1, check.predictors: give a list"),
        (HEAD + STEP + 'then = "{fixed | X}"', "step 1 quotes a number, but no step has asked"),
        (HEAD + STEP + 'check.run = true\nthen = "{a: fixed | X}"', 'no step called "a"'),
        (HEAD + STEP + 'check.run = true\nthen = "{fixed | X | es}"', 'ends in "es". It can'),
        (HEAD + 2 * (STEP + 'name = "a"\ncheck.run = true\n'), 'two steps are called "a"'),
        (HEAD + "model.outcom = 'Y'\n" + STEP, 'model.outcom: unknown key. Did you mean "outcome"'),
        (HEAD + "data.derive = 3\n" + STEP, "data.derive: give a list"),
        (HEAD.replace("example:timss", "gone.sav") + STEP, '"gone.sav", which is not there'),
        (HEAD.replace("example:timss", "a\\u0000b") + STEP, "which is not there"),
        ("x = " + "[" * 5000, "is not a lesson"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, said):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    with pytest.raises(Problem) as caught:
        open_lesson(path)
    assert str(caught.value).startswith("mine.toml")
    assert said in str(caught.value)


def test_notepads_encodings(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(HEAD.replace("T", "Übung") + STEP, encoding="utf-8-sig", newline="\r\n")
    assert open_lesson(path).lesson.title == "Übung"
    path.write_text(HEAD + STEP, encoding="utf-16")
    with pytest.raises(Problem, match="saved as UTF-8"):
        open_lesson(path)
