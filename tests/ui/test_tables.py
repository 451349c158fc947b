"""Every kind of table, made by mouse."""

import json

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QListWidget, QPlainTextEdit

from lsagui.spec.problems import Problem
from lsagui.spec.tables import Condition, Regressor
from lsagui.ui.tables.trend_dialogs import read_items
from lsagui.ui.widgets.variable_picker import VariablePopup


@pytest.fixture
def frame():
    rng = np.random.default_rng(4)
    columns = {"CNT": np.repeat(["A", "B", "C"], 80), "SEX": ["f", "m"] * 120}
    columns |= {
        "OECD": np.repeat([1, 1, 0], 80),
        "YEAR": np.tile([2012, 2012, 2015, 2015, 2018, 2018], 40),
    }
    columns |= {"INDEX": rng.normal(size=240).round(3), "SCORE": rng.normal(500, 90, 240).round(1)}
    return pd.DataFrame(columns)


@pytest.fixture
def new(user, frame, tmp_path):
    """Opens the data, and adds an analysis from the New menu."""
    frame.to_csv(tmp_path / "now.csv", index=False)
    content = {"format": 1, "data": {"files": ["now.csv"]}}
    (tmp_path / "work.json").write_text(json.dumps(content))
    user.open(tmp_path / "work.json")
    user.click("Model")

    def add(entry, *variables):
        user.click("New")
        user.menu(entry)
        user.add(*variables)

    return add


def type_in(user, name, text):
    field = user.find(name, QLineEdit)
    field.selectAll()
    QTest.keyClicks(field, text)
    if not user.dialog:
        QTest.keyClick(field, Qt.Key.Key_Return)
    user.wait()


def test_statistics_by_group_with_their_differences(user, new, frame):
    new("Means and")
    assert "Double-click the variable" in user.notes
    assert not user.find("Run").isEnabled()
    user.add("SCORE", "SEX")
    user.click("SD")
    type_in(user, "Percentiles", "90, 10")
    assert user.model.statistics == ("mean", "sd", "p10", "p90")
    type_in(user, "Percentiles", "100")
    assert "not a percentile" in user.window.banner.text
    assert user.find("Percentiles", QLineEdit).text() == "10 90"
    user.choose("Compare groups", "All pairs")
    user.click("Run")
    means = frame.groupby("SEX").SCORE.mean()
    assert user.table("estimates")["f"][:2] == ["120", f"{means.f:.2f}"]
    user.topic("Differences")
    assert user.table("pairs_differences")["Mean"][0] == f"{means.f - means.m:.2f}".replace(
        "-", "−"
    )


def test_aggregates_bring_the_country_and_use_the_flag(user, new, frame):
    new("Means and", "SCORE")
    user.click("Average of countries")
    assert (user.model.by, user.model.member_flag) == (("CNT",), "OECD")
    user.choose("Members", "Choose")
    assert not user.dialog.ok.isEnabled()
    for index in (0, 2):
        user.find("Member countries", QListWidget).item(index).setCheckState(Qt.CheckState.Checked)
    user.click("OK")
    user.click("Run")
    expected = frame.groupby("CNT").SCORE.mean()[["A", "C"]].mean()
    assert user.table("estimates")["International average"][1] == f"{expected:.2f}"


def test_groups_are_compared_inside_countries_and_edits_can_be_undone(user, new):
    new("Groups against", "SCORE")
    assert "whose groups" in user.notes
    user.add("CNT", "SEX")
    assert (user.model.within, user.model.compare) == (("CNT",), "total")
    user.choose("Standard errors", "Unequal variances (HC3")
    user.choose("Group sizes", "Known")
    user.click("SD")
    assert "means and percentages only" in user.notes
    user.workspace.history.undo()
    user.choose("Compare groups", "Each with one")
    user.choose("Reference group", "m")
    user.choose("Correction", "Holm")
    assert (user.model.reference, user.model.se, user.model.group_sizes) == (("m",), "hc3", "fixed")
    user.click("Run")
    user.topic("Differences")
    assert list(user.table("reference_differences")) == ["A: f − m", "B: f − m", "C: f − m"]


def test_percentages_by_quarters_with_a_dropped_variable(user, new):
    new("Percentages")
    variables, picker = user.window.analysis_page.variables, user.find("Variable")
    user.drop(
        picker, variables.view.model().mimeData([variables.index_of("SEX")]), picker.rect().center()
    )
    user.add("INDEX")
    type_in(user, "Fewest cases", "61")
    user.click("Run")
    row = user.table("estimates")["Top quarter"]
    assert (row[0], float(row[1]) + float(row[3]), row[-1]) == ("60", 100, "a")


def test_correlations(user, new, frame):
    new("Correlations", "SCORE", "INDEX", "SEX")
    assert (user.model.of, user.model.by) == (("SCORE", "INDEX"), ("SEX",))
    user.click("Run")
    girls = frame[frame.SEX == "f"]
    assert user.table("estimates")["f"][1] == f"{girls.SCORE.corr(girls.INDEX):.3f}".replace(
        "-", "−"
    )


def test_regression_guesses_its_kind_and_codings(user, new):
    new("Regression", "SEX", "INDEX", "CNT")
    assert user.model.family == "binary"
    user.choose("Event", "f")
    user.choose("Coding of CNT", "Categories, against C")
    assert user.model.predictors == (Regressor(name="INDEX"), Regressor(name="CNT", reference="C"))
    user.click("Run")
    assert list(user.table("ratios")) == ["INDEX", "CNT: A", "CNT: B"]


def test_risks_and_effect_sizes(user, new, frame):
    new("Relative risk", "SCORE", "YEAR")
    user.choose("Risk factor: values", "2018")
    user.choose("Risk factor: values", "Several")
    user.find("Risk factor", QListWidget).item(0).setCheckState(Qt.CheckState.Checked)
    user.click("OK")
    assert user.model.conditions == (
        Condition(name="SCORE"),
        Condition(name="YEAR", codes=(2012, 2018)),
    )
    user.click("Run")
    low = frame.groupby("CNT").SCORE.rank() <= 20
    ratio = low[frame.YEAR != 2015].mean() / low[frame.YEAR == 2015].mean()
    assert float(user.table("estimates")["Relative risk"][0]) == pytest.approx(ratio, abs=0.005)
    user.click("Model")
    new("Effect size", "SCORE", "INDEX")
    user.pick("Second group", "INDEX")
    assert [each.quarter for each in user.model.conditions] == ["bottom", "top"]
    user.click("Run")
    assert "Mean of INDEX (top quarter)" in user.table("estimates")


def test_a_trend_against_other_files(user, new, frame, tmp_path):
    old = frame.assign(SCORE=frame.SCORE - 7).rename(columns={"SEX": "GENDER"})
    old.to_csv(tmp_path / "old.csv", index=False)
    new("Trend", "SCORE", "SEX")
    assert "Under Trend" in user.notes
    user.will_open(tmp_path / "old.csv")
    user.choose("Trend", "In other files")
    assert "In the other cycle (Earlier): There is no variable SEX" in user.notes
    user.click("Match variables…")
    user.pick("SEX in the other cycle", "GENDER")
    user.click("OK")
    type_in(user, "Earlier cycle", "2012")
    user.click("Link error")
    user.choose("Source", "Computed")
    user.find("Link items", QPlainTextEdit).setPlainText("R1\t0.1\t0.2\nR2\t0.3\t0.2")
    user.click("OK")
    assert "must be a number" in user.dialog.notes.notes[0].text
    type_in(user, "Score points per logit", "90")
    user.click("OK")
    assert user.find("Link error").text() == "Link error: 9…"
    user.click("Run")
    user.topic("Changes")
    error = np.sqrt(2 * frame[frame.SEX == "f"].SCORE.sem() ** 2 + 81)
    assert user.table("trend_cycle_differences")["f"][:2] == ["7.00", f"{error:.2f}"]


def test_a_trend_inside_one_file(user, new):
    new("Means and", "SCORE")
    user.choose("Trend", "In this file")
    user.click_variable(user.showing(VariablePopup).variables, "YEAR")
    user.click("Link error")
    type_in(user, "Since 2012", "3,5")
    type_in(user, "Since 2015", "2")
    user.click("OK")
    assert user.model.trend.link_errors == {"2012": 3.5, "2015": 2}
    user.click("Run")
    assert list(user.table("estimates")) == ["2012", "2015", "2018"]


def test_the_comparison_of_a_models_groups(user, new):
    new("Multilevel model", "SCORE")
    assert not user.window.analysis_page.editor.settings.compare.isVisible()
    user.pick("Separately by", "CNT")
    user.choose("Compare groups", "All pairs")
    user.click("Run")
    user.topic("Differences")
    assert "A − B" in user.table("pairs_differences")


@pytest.mark.parametrize(
    "text",
    [
        "Item\t2000\t2003\nR055Q01\t-1.28\t0.5\n\nR055Q02\t2\t3",
        "−1,28;0,5\n2;3",
        "-1.28,0.5\n2,3",
        "first -1.28, 0.5\nsecond 2, 3",
    ],
)
def test_link_items_as_they_are_pasted(text):
    assert read_items(text) == [(-1.28, 0.5), (2, 3)]


@pytest.mark.parametrize("text", ["1 2 3\n4 5 6", "1 2", "1 2\n3 nan", ""])
def test_link_items_that_are_unclear(text):
    with pytest.raises(Problem):
        read_items(text)
