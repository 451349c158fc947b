"""The questions about the data, answered by mouse."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QLineEdit

from tests.data.inputs import factor, shown, write
from tests.data.test_samples import sample, study
from tests.tables.test_trend_matching import icils


def new(user, entry, *variables):
    user.click("Model")
    user.click("New")
    user.menu(entry)
    user.add(*variables)


def mean_of(user, name):
    return np.nanmean(user.workspace.dataset.values(name))


def test_a_missing_code_is_asked_about_when_its_variable_is_used(user, tmp_path):
    columns = {"y": np.arange(34.0), "q": [1, 2, 3, 4] * 8 + [6, 9], "r": [1, 2] * 16 + [1, 8]}
    user.open(write(tmp_path / "a.csv", columns))
    assert user.dialog is None
    user.click("Model")
    user.add("y")
    assert "missing code" not in user.notes
    user.add("q")
    assert "In q, 6 and 9 (2 cases)" in user.notes
    user.click("Treat as missing")
    assert mean_of(user, "q") == 2.5
    user.add("r")
    user.click("It is real")
    assert "missing code" not in user.notes
    user.menu("Edit", "Undo")
    assert "In r, 8" in user.notes


def test_one_code_is_chosen_and_the_other_is_still_asked_about(user, tmp_path):
    user.open(write(tmp_path / "a.csv", {"q": [1, 2, 3, 4] * 8 + [6, 9], "y": 1}))
    new(user, "Means and", "q")
    user.click("Choose…")
    user.dialog.missing.show_codes([9])
    user.click("OK")
    assert "In q, 6 (1 case)" in user.notes


def test_words_among_numbers_become_missing_and_the_rest_numbers(user, tmp_path):
    ses = ["0,5", "1,5", "Omitted or invalid", "4"]
    user.open(write(tmp_path / "a.sav", {"ses": ses, "share": ["12%", "8%", "1%", "3%"]}))
    user.click("Model")
    user.add("ses")
    user.click("Treat as missing")
    assert mean_of(user, "ses") == 2
    new(user, "Multilevel model", "share")
    user.click("Read as numbers")
    assert mean_of(user, "share") == 6


def test_a_scales_ends_are_given_numbers(user, tmp_path):
    life = [*map(str, range(1, 10)), "Not at all satisfied", *["Completely satisfied"] * 2]
    user.open(write(tmp_path / "a.csv", {"life": life, "x": 1}))
    user.click("Model")
    user.add("life")
    user.click("Give them numbers…")
    assert user.find("Numbers for text").rowCount() == 2
    user.click("OK")
    assert mean_of(user, "life") == pytest.approx(65 / 12)
    assert "is text" not in user.notes


def test_letters_and_spellings_have_a_way_back(user, tmp_path):
    columns = {name: list("12VN") for name in "abcde"} | {"sex": ["Male", "MALE", "Male", "F"]}
    user.open(write(tmp_path / "a.csv", columns))
    user.click("Keep them apart")
    assert shown(user.workspace.dataset, "sex") == columns["sex"]
    user.menu("File", "Import options", "a.csv")
    user.choose("Lone capitals", "Answers")
    user.click("Import")
    assert shown(user.workspace.dataset, "a") == list("12VN")


def test_a_join_waits_for_the_choice_between_codes_and_labels(user, tmp_path):
    user.open(write(tmp_path / "a.sav", {"school": factor(["S3", "S1"]), "y": [1, 2]}))
    schools = {"school": factor(["S1", "S2", "S3"]), "size": [100, 200, 300]}
    user.will_open(write(tmp_path / "b.sav", schools))
    user.click("Join a file")
    assert not user.dialog.ok.isEnabled()
    user.click("Match by labels")
    user.click("Add")
    assert user.workspace.dataset.values("size").tolist() == [[300, 100]]


def test_stacked_labels_are_matched_when_they_are_used(user, tmp_path):
    parts = {"a.sav": ["First", "Native"], "b.sav": ["Native", "Second"]}
    user.open(*(write(tmp_path / name, {"v": factor(each)}) for name, each in parts.items()))
    new(user, "Percentages", "v")
    assert not user.find("Run").isEnabled()
    user.click("Match by labels")
    assert shown(user.workspace.dataset, "v") == ["First", "Native", "Native", "Second"]
    assert user.find("Run").isEnabled()


def test_the_order_of_a_factor_is_confirmed(user, tmp_path):
    user.open(write(tmp_path / "a.rds", {"y": factor(["bad", "fair", "good"] * 9), "x": 1}))
    user.click("Model")
    user.add("y")
    user.workspace.change_analysis("Family", family="ordinal")
    user.wait()
    assert "bad < fair < good" in user.notes
    user.click("The order is right")
    assert user.find("Run").isEnabled()


def test_stacked_files_can_hold_the_same_schools(user, tmp_path):
    user.open(*(write(tmp_path / f"{name}.csv", sample(n)) for n, name in enumerate("ab")))
    user.click("Design")
    user.pick("Add a level…", "IDSCHOOL")
    user.click("Model")
    user.add("y")
    assert "taken for different schools" in user.notes
    user.click("The same schools")
    assert user.workspace.dataset.sample_keys == ()


def test_a_cycle_variable_is_chosen(user, tmp_path):
    both = pd.concat([study(n, part=n) for n in (1, 2)]).assign(JKZONE=1, BSMMAT01=500)
    user.open(write(tmp_path / "a.csv", both.drop(columns=["JKZONE"])))
    user.click("Model")
    user.add("y")
    user.click("Choose the cycle variable…")
    user.pick("Cycle variable", "part")
    user.click("OK")
    assert user.workspace.dataset.sample_keys == ("IDCNTRY", "part")
    assert "more than once" not in user.notes


def test_a_trend_from_the_earlier_cycle_with_its_published_link_error(user, tmp_path):
    user.open(icils(tmp_path / "BSGDEUI2.sav", 500))
    new(user, "Trend", "CT")
    user.will_open(icils(tmp_path / "BSGDEUI3.sav", 480, CT=1))
    user.choose("Trend", "In other files")
    assert (user.model.trend.other, user.model.trend.labels) == ("later", ("2018", "2023"))
    user.click("Link error")
    user.click("Use the published one")
    assert user.find("Link error", QLineEdit).text() == "2.569"
    user.click("Cancel")
    user.click("Use the published one")
    assert user.model.trend.link_error == 2.569
    user.click("Run")
    user.topic("Changes")
    assert next(iter(user.table("trend_cycle_differences").values()))[0] == "−20.00"


def test_the_other_cycles_codes_are_answered_for_that_cycle(user, tmp_path):
    user.open(write(tmp_path / "new.sav", {"g": factor(list("abc") * 2), "y": np.arange(6.0)}))
    new(user, "Trend", "y", "g")
    old = {"g": factor(list("bc") * 3), "y": [1.5, 2, 3, 4, 5, 9999]}
    user.will_open(write(tmp_path / "old.sav", old))
    user.choose("Trend", "In other files")
    user.click("Match by labels")
    user.click("Treat as missing")
    trend = user.model.trend
    assert (trend.match, trend.data.derive[0].missing) == ({"g": "labels"}, (9999,))
    assert user.workspace.document.data.derive == ()
