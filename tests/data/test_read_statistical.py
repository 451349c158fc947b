"""SPSS, SAS, Stata and R files. tests/reference/formats/make.R shows what its files hold."""

import datetime
import gzip
import shutil
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from lsagui.data.readers import base, statistical
from lsagui.spec.problems import UnreadableFile
from tests.data.reading import (  # noqa: F401
    FORMATS,
    answered,
    cells,
    in_process,
    question,
    read,
    said,
    saved,
)

pytestmark = [
    pytest.mark.usefixtures("in_process"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]


def spss(folder, columns, **options):
    path = folder / "data.sav"
    pyreadstat.write_sav(pd.DataFrame(columns), path, **options)
    return path


@pytest.fixture(params=["as lists", "as a large file", "in several passes"])
def each_way(request, monkeypatch):
    if request.param == "as a large file":
        monkeypatch.setattr(statistical, "_MOST_CELLS_AS_LISTS", 0)
    if request.param == "in several passes":
        monkeypatch.setattr(statistical, "_MOST_CELLS_IN_A_PASS", 1)


@pytest.mark.usefixtures("each_way")
def test_spss_labels_missing_values_dates_and_long_text(tmp_path):
    essay = "é" * 400
    path = spss(
        tmp_path,
        {
            "sex": [1, 9, np.nan],
            "score": [9996.5, -1, 500.25],
            "note": [essay, "X", ""],
            "born": [datetime.date(2008, 2, 29)] * 3,
        },
        column_labels={"sex": "Sex"},
        variable_value_labels={"sex": {1: "Girl", 9: "Omitted"}},
        missing_ranges={"sex": [9], "score": [{"lo": 9995, "hi": 9999}, -1]},
    )
    file = read(path, missing={"NOTE": ["X"]})
    found = cells(file)
    assert found["sex"] == [1, None, None]
    assert found["score"] == [None, None, 500.25]
    assert found["note"] == [essay, "", ""]
    assert file.variable("born").calendar.show(found["born"][0]) == "2008-02-29"
    sex = file.variable("SEX")
    assert (sex.label, sex.label_of(file.column("sex").missing_code(1))) == ("Sex", "Omitted")
    assert file.notes == []


@pytest.mark.usefixtures("each_way")
def test_stata_special_missing_values_and_names_that_differ_in_case(tmp_path):
    path = tmp_path / "data.dta"
    pyreadstat.write_dta(
        pd.DataFrame({"age": [15, "a", np.nan], "AGE": [1, 2, 3]}),
        path,
        missing_user_values={"age": ["a"]},
        variable_value_labels={"age": {"a": "Refused"}},
    )
    file = read(path)
    assert cells(file) == {"age": [15, None, None], "AGE": [1, 2, 3]}
    assert file.variable("age").label_of(file.column("age").missing_code(1)) == "Refused"


def test_two_variables_of_one_name(tmp_path):
    path = tmp_path / "data.dta"
    pyreadstat.write_dta(pd.DataFrame({"first": [1.0], "other": [2.0]}), path)
    path.write_bytes(path.read_bytes().replace(b"other", b"first"))
    assert cells(read(path)) == {"first": [1], "first_2": [2]}


def test_a_file_without_cases(tmp_path):
    assert cells(read(spss(tmp_path, {"x": np.empty(0)}))) == {"x": []}


@pytest.mark.parametrize("name", ["students.sas7bdat", "students.xpt"])
def test_sas_with_a_program_for_a_catalog(tmp_path, name):
    program = """proc format; * don't stop; value sexf 1='Girl' 2, -3="Boy; or ""man\"\""
        .A = 'Omitted' 4-6 = 'Range' other = 'Else'; run;"""
    file = read(FORMATS / name, catalog=str(saved(tmp_path, program, "formats.sas")))
    assert cells(file) == {"sex": [1, 2, None, None], "town": ["Graz", "", "Linz", "Wels"]}
    boy = 'Boy; or "man"'
    assert file.variable("sex").value_labels == {1: "Girl", 2: boy, -3: boy, ".A": "Omitted"}


def test_sas_without_a_usable_catalog(tmp_path):
    path = shutil.copyfile(FORMATS / "students.sas7bdat", tmp_path / "students.sas7bdat")
    file = read(path)
    assert file.column("sex").missing_code(2) == ".A"
    assert "value labels of sex are not in" in said(file)
    assert "was not found" in said(read(path, catalog=str(tmp_path / "gone.sas7bcat")), "warning")
    saved(tmp_path, bytes(500), "FORMATS.sas7bcat")
    file = read(path)
    assert "could not be read as a SAS catalog" in said(file, "warning")
    assert cells(file)["sex"][:2] == [1, 2]


@pytest.mark.parametrize("where", ["label", "cell"])
def test_windows_text_declared_as_utf8(tmp_path, where):
    texts = {"label": "Town", "cell": "Oslo", where: "Z?rich"}
    path = spss(tmp_path, {"town": [texts["cell"]]}, column_labels=[texts["label"]])
    path.write_bytes(path.read_bytes().replace(b"Z?rich", b"Z\xfcrich"))
    file = read(path)
    assert "Zürich" in (file.variable("town").label, cells(file)["town"][0])
    assert "not in the encoding that it declares" in said(file, "warning")
    file = read(path, encoding="windows-1251")
    assert "Zьrich" in (file.variable("town").label, cells(file)["town"][0])


def test_utf8_declared_as_windows_text(tmp_path):
    path = spss(tmp_path, {"town": ["Zürich"]})
    declared = (65001).to_bytes(4, "little"), (1252).to_bytes(4, "little")
    path.write_bytes(path.read_bytes().replace(*declared))
    assert cells(read(path))["town"] == ["Zürich"]


@pytest.mark.parametrize("writer", ["sav", "dta", "xport", "por"])
def test_a_truncated_file_is_refused_on_opening(tmp_path, writer):
    path = tmp_path / "data"
    frame = pd.DataFrame({"X": np.arange(1000) / 7})
    getattr(pyreadstat, f"write_{writer}")(frame, path)
    assert read(path).n_rows == 1000
    path.write_bytes(path.read_bytes()[:-3001])
    with pytest.raises(UnreadableFile, match="damaged or incomplete"):
        read(path)


def test_the_content_counts_and_not_the_name_or_the_folder(tmp_path):
    folder = tmp_path / "данные 数据 بيانات"
    folder.mkdir()
    file = read(spss(tmp_path, {"x": [1.5]}).rename(folder / "数据.csv"))
    assert cells(file) == {"x": [1.5]}
    assert "holds SPSS data" in said(file)
    assert cells(read(saved(folder, "a,b\n1,2\n", "text.sav"))) == {"a": [1], "b": [2]}


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"", "a.sav", "is empty"),
        (b"this is not data\nnor is this\n", "a.sav", "does not hold SPSS data"),
        (bytes(range(256)), "a.dta", "does not hold Stata data"),
        (bytes(range(256)), "a.bin", "not a kind of data file"),
        (bytes(12) + b"\xc2\xea\x81\x63", "a.sas7bcat", "only value labels"),
        (b"DATA LIST /a 1.", "a.sps", "is a control file"),
        (gzip.compress(b"a,b\n1,2\n"), "a.csv.gz", "unpack it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_data_is_named(tmp_path, content, name, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read(saved(tmp_path, content, name))


def test_an_archive_and_a_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("data.csv", "a\n1\n")
    with pytest.raises(UnreadableFile, match="unpack"):
        read(tmp_path / "data.zip")
    with pytest.raises(UnreadableFile, match="not a file"):
        read(tmp_path)


def test_too_many_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(base, "MOST_ROWS", 2)
    for path in (spss(tmp_path, {"x": [1, 2, 3]}), saved(tmp_path, "x\n1\n2\n3\n")):
        with pytest.raises(UnreadableFile, match="more than 2 rows"):
            read(path)


def test_r_attributes():
    file = read(FORMATS / "students.rds")
    found = cells(file)
    show = file.variable("tested").calendar.show
    assert [day and show(day) for day in found.pop("tested")] == [
        "2024-01-31",
        None,
        "1969-12-31",
        "2000-02-29",
    ]
    assert found == {
        "id": ["007", "7", "", "Zoë"],
        "sex": [1, 2, None, None],
        "score": [512.25, None, None, -3],
        "track": [1, 2, None, 1],
        "school": [17, 4, 17, 250],
        "public": [1, 0, None, 1],
        "row": [1, 2, 3, 4],
    }
    assert file.variable("sex").label == "Sex of student"
    assert file.variable("sex").value_labels == {1: "Girl", 2: "Boy", 9: "Omitted"}
    assert file.variable("track").value_labels == {1: "low", 2: "high"}
    assert "left out: visits" in said(file, "warning")


def test_r_files_with_several_data_frames_or_none(tmp_path):
    asked = question(FORMATS / "two.rdata")
    assert cells(answered(asked, 0)) == cells(read(FORMATS / "students.rds"))
    assert cells(answered(asked, 1)) == {"school": [4, 17, None]}
    with pytest.raises(UnreadableFile, match="no data frame"):
        read(FORMATS / "vector.rds")
    with pytest.raises(UnreadableFile, match="ends too soon"):
        read(saved(tmp_path, (FORMATS / "students.rds").read_bytes()[:-50], "cut.rds"))
