"""Written files are read back by another library than the writer, where there is one."""

import csv
from datetime import datetime

import numpy as np
import openpyxl
import pandas
import pyreadstat
import pytest

from lsagui.data.variable import Calendar, Column, Variable
from lsagui.data.writers.formats import WRITABLE, write_data
from lsagui.data.writers.labelled import legal_names
from lsagui.monitor import Cancelled, Monitor
from lsagui.spec.problems import UnwritableFile

VARIABLES = [
    Variable("id", "Schüler"),
    Variable(
        "sex",
        "Sex",
        value_labels={1.0: "Girl", 2.0: "Boy", 9.0: "Omitted"},
        missing=((9.0, 9.0),),
        measure="nominal",
    ),
    Variable("u: 1", "Remark", is_text=True),
    Variable("day", calendar=Calendar("date", datetime(1970, 1, 1), 86400)),
    Variable("many"),
]
COLUMNS = [
    np.array([123456789012345.0, 2, 0.1 + 0.2, np.nan, 5]),
    Column(np.array([1, 2, np.nan, np.nan, 1]), np.array([-1, -1, 0, -1, -1], np.int32), (9.0,)),
    np.array(["=1+1", "007", "", "-5", "日本"], dtype=object),
    np.array([0, 365, np.nan, 1, 2]),
    Column(
        np.array([np.nan] * 4 + [1]),
        np.array([0, 1, 2, 3, -1], np.int32),
        (-1.0, 97.0, 98.0, 99.0),
    ),
]


def written(folder, suffix):
    path = folder / f"данные{suffix}"
    return path, " ".join(note.text for note in write_data(path, VARIABLES, COLUMNS, Monitor()))


def test_spss_keeps_labels_and_missing_codes(tmp_path):
    path, notes = written(tmp_path, ".sav")
    frame, meta = pyreadstat.read_sav(path, user_missing=True)
    np.testing.assert_array_equal(frame["id"], COLUMNS[0])
    np.testing.assert_array_equal(frame["sex"], [1, 2, 9, np.nan, 1])
    assert list(frame["many"]) == [-1, 97, 98, 99, 1]
    assert list(pyreadstat.read_sav(path)[0]["many"].isna()) == [True] * 4 + [False]
    assert list(frame["u__1"]) == list(COLUMNS[2])
    assert str(frame["day"][1]) == "1971-01-01"
    assert meta.missing_ranges["sex"] == [{"lo": 9, "hi": 9}]
    assert meta.variable_value_labels["sex"] == VARIABLES[1].value_labels
    assert meta.column_labels[0] == "Schüler"
    assert meta.variable_measure["sex"] == "nominal"
    assert notes == "To suit the format, u: 1 is u__1."


def test_stata_has_missing_codes_as_letters(tmp_path):
    path, _ = written(tmp_path, ".dta")
    with pandas.read_stata(
        path, iterator=True, convert_missing=True, convert_dates=False, convert_categoricals=False
    ) as reader:
        frame, labels = reader.read(), reader.value_labels()
        assert reader.variable_labels()["id"] == "Schüler"
    assert list(map(str, frame["sex"])) == ["1.0", "2.0", ".a", ".", "1.0"]
    assert list(map(str, frame["many"])) == [".a", ".b", ".c", ".d", "1.0"]
    assert list(frame["id"][:3]) == list(COLUMNS[0][:3])
    assert {1: "Girl", 2: "Boy", 2147483622: "Omitted"} in labels.values()
    assert str(pandas.read_stata(path, columns=["day"])["day"][1].date()) == "1971-01-01"


def test_csv_has_every_digit_and_no_formula(tmp_path):
    path, notes = written(tmp_path, ".csv")
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    assert rows[1] == ["123456789012345", "1", "'=1+1", "1970-01-01", ""]
    assert rows[3] == ["0.30000000000000004", "", "", "", ""]
    assert rows[4][2] == "-5"
    assert "apostrophe: u: 1" in notes


def test_excel_text_stays_text(tmp_path):
    book = openpyxl.load_workbook(written(tmp_path, ".xlsx")[0])
    assert (book["Data"]["C2"].value, book["Data"]["C2"].data_type) == ("=1+1", "s")
    assert [cell.value for cell in book["Data"][3]] == [2, 2, "007", "1971-01-01", None]
    assert ("sex", "Sex", "2", "Boy") in book["Labels"].values


def test_names_are_legal_and_distinct():
    names = ["a b", "a_b", "A_B", "1st", "with", "x.y.", "é" * 40]
    assert legal_names(names, True) == ["a_b_3", "a_b", "A_B_2", "v1st", "vwith", "x.y", "é" * 32]
    assert legal_names(["x.y", "in", "_n"], False) == ["x_y", "vin", "v_n"]


@pytest.mark.parametrize("suffix", WRITABLE)
def test_cancelling_leaves_the_earlier_file(tmp_path, suffix):
    path = tmp_path / f"data{suffix}"
    path.write_text("earlier")
    checks = iter([False])
    with pytest.raises(Cancelled):
        write_data(path, VARIABLES, COLUMNS, Monitor(is_cancelled=lambda: next(checks, True)))
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "message"), [("absent/a.sav", "folder does not exist"), ("a.doc", "End its name")]
)
def test_failures_are_plain(tmp_path, name, message):
    with pytest.raises(UnwritableFile, match=message):
        write_data(tmp_path / name, VARIABLES, COLUMNS, Monitor())
