"""Opening files that need a question, by mouse."""

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QSpinBox

from lsagui.data.readers import cache
from lsagui.ui.files.import_dialog import ImportDialog
from lsagui.ui.files.import_fields import typed_codes
from tests.data.reading import FORMATS, cells, saved
from tests.data.test_read_fixed_width import DATA, EXPECTED, SPSS
from tests.data.test_read_text import TABLE, workbook


def previewed(user, column):
    grid = user.dialog.cells
    return [grid.data(grid.index(row, column)) for row in range(grid.rowCount())]


def test_a_clear_file_opens_without_a_question(user, tmp_path):
    user.drop_files(saved(tmp_path, "school;score\n1;2,5\n"))
    assert user.dialog is None
    assert cells(user.workspace.dataset) == {"school": [1], "score": [2.5]}


def test_the_preview_follows_the_answer_which_is_saved_with_the_work(user, tmp_path):
    path = saved(tmp_path, "id;income\n1;1,234\n2;12,500\n")
    user.open(path)
    assert previewed(user, 1) == ["1.234", "12.5"]
    user.click("1234: the comma marks thousands")
    assert previewed(user, 1) == ["1234", "12500"]
    user.click("Import")
    assert cells(user.workspace.dataset)["income"] == [1234, 12500]
    assert user.workspace.document.data.options(str(path)).decimal == "."


def test_cancel_leaves_the_open_work(user, tmp_path):
    user.open(saved(tmp_path, "a,b\n1,2\n"))
    user.open(saved(tmp_path, "a;b\n1;1,234\n", "other.csv"))
    user.click("Cancel")
    assert cells(user.workspace.dataset) == {"a": [1], "b": [2]}


def test_the_alphabet_is_asked_about_and_missing_codes_not_yet(user, tmp_path):
    user.open(saved(tmp_path, "town,x\nМосква,1.5\nОмск,999999\n".encode("cp1251")))
    user.choose("Answer", "Cyrillic")
    assert previewed(user, 0) == ["Москва", "Омск"]
    user.click("Import")
    assert user.dialog is None
    assert cells(user.workspace.dataset) == {"town": ["Москва", "Омск"], "x": [1.5, 999999]}
    assert user.workspace.dataset.notes == []


def test_choosing_a_sheet(user, tmp_path):
    user.open(workbook(tmp_path, Schools=[["id", "size"], [1, 200], [2, 300]], Students=TABLE))
    user.click("Students")
    user.click("Import")
    assert user.workspace.dataset.n_rows == 4


def test_options_of_an_open_file_can_be_changed_and_undone(user, tmp_path):
    user.open(saved(tmp_path, "a,b\nid,age\n1,50\n2,60\n"))
    user.menu("File", "Import options", "data.csv")
    user.find("Names in row", QSpinBox).setValue(9)
    user.wait()
    assert not user.dialog.ok.isEnabled()
    assert "Row 9" in user.dialog.notes.notes[0].text
    user.find("Names in row", QSpinBox).setValue(2)
    user.wait()
    QTest.keyClicks(user.find("Missing codes", QLineEdit), "age: 60")
    user.click("Import")
    assert cells(user.workspace.dataset) == {"id": [1, 2], "age": [50, None]}
    user.menu("Edit", "Undo")
    assert cells(user.workspace.dataset) == {"a": [1, 2], "b": [50, 60]}


def test_a_control_file_is_chosen_or_dropped_along(user, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    data, control = saved(tmp_path, DATA, "a.txt"), saved(tmp_path / "elsewhere", SPSS, "b.sps")
    user.open(data)
    assert isinstance(user.dialog, ImportDialog)
    assert not user.dialog.ok.isEnabled()
    user.will_open(control)
    user.click("Choose the file")
    user.click("Import")
    assert cells(user.workspace.dataset) == EXPECTED
    user.drop_files(control, saved(tmp_path, DATA * 2, "twice.txt"))
    assert cells(user.workspace.dataset)["PV1"] == EXPECTED["PV1"] * 2


def test_a_catalog_is_chosen_later(user, tmp_path):
    user.open(FORMATS / "students.sas7bdat")
    user.menu("File", "Import options", "students")
    user.will_open(saved(tmp_path, "proc format; value sexf 1='Girl';", "labels.sas"))
    user.choose("Catalog", "Choose")
    assert previewed(user, 0)[0] == "Girl"
    user.click("Import")
    assert user.workspace.dataset.variable("sex").label_of(1) == "Girl"


def test_giving_up_on_another_catalog_keeps_the_chosen_one(user, tmp_path):
    user.open(FORMATS / "students.sas7bdat")
    user.menu("File", "Import options", "students")
    user.will_open(saved(tmp_path, "proc format; value sexf 1='Girl';", "labels.sas"))
    user.choose("Catalog", "Choose")
    user.will_open()
    user.choose("Catalog", "Choose")
    assert user.find("Catalog").currentText() == "labels.sas"
    assert previewed(user, 0)[0] == "Girl"


def test_clear_cache_tells_its_size(user):
    cache.FileCache([], "").put("a", (None, {"values": np.zeros(300_000)}))
    user.window.commands.menus["file"].aboutToShow.emit()
    user.menu("File", "Clear cache (3 MB)")
    assert cache.cache_size() == 0


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("999 -99; n.k, 007", (999, -99, "n.k", "007")),
        ("AGE: 98, 99; note: no answer;", {"AGE": (98, 99), "note": ("no answer",)}),
        ("inf, nan", ("inf", "nan")),
        (" ", ()),
    ],
)
def test_typed_codes(text, codes):
    assert typed_codes(text) == codes
