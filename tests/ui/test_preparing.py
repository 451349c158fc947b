"""The preparation of data, by mouse."""

import numpy as np
import pandas
import pyreadstat
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PySide6.QtTest import QTest

from lsagui.locations import resource
from lsagui.spec.problems import Problem
from lsagui.ui.data.code_edit import CodePopup, read_codes, written_codes
from lsagui.ui.widgets.table_view import TableView
from tests.ui.user import LEFT

N = np.nan


@pytest.fixture
def pupils(user, tmp_path):
    frame = pandas.DataFrame(
        {
            "IDSCHOOL": [1, 1, 1, 2, 2, 2],
            "sex": [1, 2, 1, 2, 1, 2],
            "q": [2, 2, 3, 4, 9, 4],
            "x": [1, 2, 3, N, 5, 77],
            "PV1MATH": [400, 480, 520, 560, 610, 450],
            "PV2MATH": [410, 510, 490, 570, 600, 440],
        },
        dtype=float,
    )
    labels = {"sex": {1: "Girl", 2: "Boy"}, "q": {1: "A", 2: "B", 3: "C", 4: "D", 9: "Omitted"}}
    path = tmp_path / "pupils.sav"
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges={"q": [9]})
    user.open(path)
    return path


def write(user, field, text):
    edit = user.find(field) if isinstance(field, str) else field
    edit.clear()
    QTest.keyClicks(edit, text)
    user.wait()


def tick(user, field, *places):
    user.click(f"Pick from the list: {field}")
    values = user.showing(CodePopup).values
    for place in places:
        spot = values.visualItemRect(values.item(place)).center()
        QTest.mouseClick(values.viewport(), LEFT, pos=spot)
    user.showing(CodePopup).close()
    user.wait()


def new(user, kind, variable=None):
    user.click("New variable")
    user.menu(kind)
    if variable:
        user.pick("Variable", variable)


def steps(user):
    listed = user.window.data_page.preparation.steps
    return [listed.item(place).text() for place in range(listed.count())]


def select_step(user, place):
    listed = user.window.data_page.preparation.steps
    user.click_item(listed, listed.model().index(place, 0))


def test_a_filter_is_built_edited_moved_and_undone(user, pupils):
    new(user, "Cluster mean", "x")
    if not user.dialog.within.names:
        user.pick("Within", "IDSCHOOL")
    user.click("OK")
    user.click("Filter cases")
    assert not user.dialog.ok.isEnabled()
    user.pick("Variable", "sex")
    tick(user, "Values", 0)
    assert user.dialog.summary.text().startswith("3 of 6")
    user.click("OK")
    assert steps(user)[1] == "2.  Keep cases where sex is 1 (Girl) (3 of 6)"
    assert_array_equal(user.workspace.dataset.values("x_mean"), [[2, 2, 41]])
    user.click("Take this step earlier")
    assert_array_equal(user.workspace.dataset.values("x_mean"), [[2, 2, 5]])

    user.click("Edit")
    assert user.dialog.rows[0].values.codes == (1,)
    user.click("Write an expression")
    write(user, "Expression", "sex = 1 and (x > 90 or q > 90)")
    user.click("OK")
    assert "There is no case where" in user.dialog.notes.notes[0].text
    write(user, "Expression", "x * 2 > 3")
    user.click("Write an expression")
    assert user.dialog.typed.isChecked()
    user.click("OK")
    assert user.workspace.dataset.n_rows == 4
    for _ in range(3):
        user.menu("Edit", "Undo")
    assert (user.workspace.dataset.n_rows, len(steps(user))) == (6, 1)


def test_every_kind_of_variable_is_made_and_opens_again_unchanged(user, pupils):
    user.click("Labels and missing codes")
    user.pick("Variable", "x")
    tick(user, "Missing codes", 4)
    user.choose("Treat as", "Scale")
    write(user, "Label", "Extra")
    user.dialog.value_labels.item(0, 1).setText("One")
    user.click("OK")
    new(user, "Recode", "q")
    write(user, user.dialog.rows[1].to, "2")
    user.click("OK")
    new(user, "Reverse", "q")
    user.click("OK")
    new(user, "Dummy", "q")
    write(user, "Values that become 1", "3, 4")
    user.click("OK")
    new(user, "Standardise", "x")
    user.click("OK")
    new(user, "Levels", "MATH")
    write(user, "Cut scores", "500, 450")
    assert "lowest to highest" in user.dialog.notes.notes[0].text
    write(user, "Cut scores", "450, 500")
    user.click("OK")
    new(user, "Compute")
    write(user, "New name", "root")
    user.click("Function")
    user.menu("sqrt")
    user.pick("Variable", "x")
    user.click("OK")

    dataset = user.workspace.dataset
    x = np.array([1, 2, 3, N, 5, N])
    expected = {
        "q_r": [[2, 2, 2, 4, N, 4]],
        "q_rev": [[3, 3, 2, 1, N, 1]],
        "q_d": [[0, 0, 1, 1, N, 1]],
        "x_z": [(x - np.nanmean(x)) / np.nanstd(x)],
        "MATH_level": [[0, 1, 2, 2, 2, 1], [0, 2, 1, 2, 2, 0]],
        "root": [np.sqrt(x)],
    }
    for name, values in expected.items():
        assert_allclose(dataset.values(name), values, err_msg=name)
    assert dataset.variable("q_r").value_labels == {2: "B or C", 4: "D"}
    assert (dataset.variable("x").label, dataset.variable("x").value_labels) == (
        "Extra",
        {1: "One"},
    )
    for place in range(7):
        select_step(user, place)
        user.click("Edit")
        assert user.dialog.edited_data() == dataset.data
        user.click("Cancel")


def test_a_step_that_is_in_use_is_neither_removed_nor_renamed(user, pupils):
    new(user, "Reverse", "q")
    user.click("OK")
    new(user, "Standardise", "q_rev")
    user.click("OK")
    user.click("Take this step earlier")
    assert "made by a later step" in user.window.banner.text
    select_step(user, 0)
    user.click("Remove")
    assert "used by step 2" in user.window.banner.text
    user.click("Edit")
    write(user, "New name", "other")
    assert not user.dialog.ok.isEnabled()
    user.click("Cancel")
    select_step(user, 1)
    user.click("Remove")
    assert steps(user) == ["1.  q_rev = q reversed (1 to 4)"]


def test_missing_data_of_the_model_and_saving(user, pupils, tmp_path):
    user.click("Model")
    user.add("MATH", "q", "x")
    user.click("Data")
    user.click("Missing data")
    assert "leaves out 2 of 6" in user.dialog.summary.text()
    user.pick("By group", "sex")
    groups = user.dialog.findChildren(TableView)[-1].cells
    assert [groups.text(0, place) for place in range(4)] == ["Girl", "3", "1", "33.3"]
    user.click("Close")

    user.click("Save data")
    user.will_save(pupils)
    user.click("Save…")
    assert "never changed" in user.dialog.notes.notes[0].text
    user.will_save(tmp_path / "out.csv")
    user.click("Save…")
    assert pandas.read_csv(tmp_path / "out.csv")["q"].isna().sum() == 1


def test_long_imputed_data_prompt_and_are_set_up(user, tmp_path):
    rows = [(i, n, m, i + 10 * n + m) for i in (1, 2, 3) for n in (1, 2) for m in (1, 2)]
    pandas.DataFrame(rows, columns=["idstud", "nest", "imp", "y"]).to_csv(
        tmp_path / "long.csv", index=False
    )
    user.open(tmp_path / "long.csv")
    user.click("Not imputed")
    assert not user.workspace.dataset.looks_imputed
    user.menu("Edit", "Undo")
    user.click("Set them up")
    assert user.dialog.summary.text() == "12 rows give 3 cases."
    user.click("OK")
    assert list(user.workspace.dataset.values("y")[:, 0]) == [12, 13, 22, 23]
    assert user.workspace.dataset.nests(["y"]) == 2


def test_imputed_files_and_their_steps_come_back_from_a_project(user, tmp_path):
    paths = [tmp_path / f"imp{number}.csv" for number in (1, 2)]
    for path, rows in zip(paths, ("1,10\n2,20\n3,30", "3,31\n2,21\n1,11"), strict=True):
        path.write_text(f"id,y\n{rows}\n")
    user.open(*paths)
    user.click("Set them up")
    user.click("OK")
    user.click("Filter cases")
    user.pick("Variable", "id")
    user.choose("Test", "is above")
    write(user, "Values", "1,5")
    user.click("OK")
    user.will_save(tmp_path / "work.lsagui")
    user.menu("File", "Save")
    saved = user.workspace.dataset
    user.open(user.workspace.path)
    assert user.workspace.dataset is not saved
    assert_array_equal(user.workspace.dataset.values("y"), [[20, 30], [21, 31]])


def test_a_benchmark_comes_from_the_study(user):
    user.open(resource("examples", "simulated_timss.zsav"))
    user.choose("Cycle", "TIMSS")
    user.click("OK")
    name = next(each.name for each in user.workspace.dataset.offered if each.members)
    new(user, "Levels", name)
    assert user.dialog.cuts.text() == "400, 475, 550, 625"
    user.choose("Take from", "High or above")
    user.click("OK")
    dataset = user.workspace.dataset
    assert_array_equal(dataset.values(f"{name}_level"), dataset.values(name) >= 550)


def test_typed_values():
    assert read_codes("1,2 -3.5, .A", is_text=False) == (1, 2, -3.5, ".A")
    assert read_codes("407,47; 625,61", is_text=False) == (407.47, 625.61)
    texts = ("Korea, Republic of", 'the "other"', "New Zealand")
    assert read_codes(written_codes(texts), is_text=True) == texts
    with pytest.raises(Problem, match="not a number"):
        read_codes("1, inf", is_text=False)
