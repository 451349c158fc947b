"""Delimited text and workbooks, as people save them."""

import codecs

import pytest
import xlsxwriter

from lsagui.data.readers import grid
from lsagui.data.readers.data_file import DataFile
from lsagui.monitor import Monitor
from lsagui.spec.problems import UnreadableFile
from lsagui.spec.reading import ReadOptions
from tests.data.reading import (
    answered,
    cells,
    in_process,  # noqa: F401
    question,
    read,
    said,
    saved,
)

CLEAN = "school,sex,score\n1,girl,1512.25\n1,boy,-0.5\n2,girl,\n2,girl,498\n"
EXPECTED = {
    "school": [1, 1, 2, 2],
    "sex": ["girl", "boy", "girl", "girl"],
    "score": [1512.25, -0.5, None, 498],
}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "Mac line ends": CLEAN.replace("\n", "\r"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace("girl,\n", "girl,NA\n").replace(",", "   "),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1512", "1.512"),
    "thousands spaces": EUROPEAN.replace("1512", "1\xa0512"),
    "thousands commas": CLEAN.replace("1512.25", '"1,512.25"'),
    "separator line": "sep=;\n" + EUROPEAN,
    "title": "Our survey, spring,\n,,\n" + CLEAN,
    "title with commas": "Our survey, the spring wave, final\n\n" + CLEAN,
    "comments": "# Source: a, b, c, d\n" + CLEAN,
    "group names": "Who,,What\n" + CLEAN,
    "units": CLEAN.replace("score\n", "score\n,,points\n"),
    "labels": CLEAN.replace("score\n", "score\nSchool id,Sex,Test score\n"),
    "blank rows": CLEAN.replace("\n2", "\n\n  \n,,\n2"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "empty column": CLEAN.replace("\n", ",\n"),
    "total and source": CLEAN + "Total,,2009.75\n\nSource: our survey\n",
    "mean and SD": CLEAN + "Mittelwert,,669.9\nStd. dev.,,770.9\nN,,3\n",
    "names repeated": CLEAN.replace("-0.5\n", "-0.5\nschool,sex,score\n"),
    "letter case": CLEAN.replace("2,girl,498", "2,GIRL,498"),
    "typographic minus": CLEAN.replace("-", "−"),
    "accountants' minus": CLEAN.replace("-0.5", "(0.5)"),
    "exponent": CLEAN.replace("498", "4.98E+02"),
    "error in Russian": CLEAN.replace("girl,\n", "girl,#Н/Д\n"),
    "error in Spanish": CLEAN.replace("girl,\n", "girl,#¡DIV/0!\n"),
    "the word missing": CLEAN.replace("girl,\n", "girl,Missing\n"),
    "spreadsheet error": CLEAN.replace("girl,\n", "girl,#DIV/0!\n"),
}

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_give_the_clean_table(tmp_path, variant):
    assert cells(read(saved(tmp_path, VARIANTS[variant]))) == EXPECTED


def test_a_clean_file_has_no_notes_and_dropped_rows_are_named(tmp_path):
    assert read(saved(tmp_path, CLEAN)).notes == []
    assert "row 6 (“Total, 2009.75”)" in said(read(saved(tmp_path, VARIANTS["total and source"])))


def test_a_last_case_with_only_its_id_stays(tmp_path):
    assert (
        cells(read(saved(tmp_path, "id,a,b\nx1,1,2\nx2,3,4\nx 3 a b,,\n")))["id"][-1] == "x 3 a b"
    )


def test_a_last_case_from_south_dakota_stays_unless_it_stands_apart(tmp_path):
    start = "state,a\nNY,1\nTX,2\n"
    assert cells(read(saved(tmp_path, start + "SD,3\n")))["a"] == [1, 2, 3]
    assert cells(read(saved(tmp_path, start + "\nSD,0.7\n")))["a"] == [1, 2]


def test_last_rows_that_stand_apart_are_pointed_out(tmp_path):
    cases = "".join(f"{n},{n % 5}\n" for n in range(20))
    file = read(saved(tmp_path, f"id,x\n{cases}\n,40\n"))
    assert file.n_rows == 21
    assert "from row 23, stands apart" in said(file, "warning")
    assert read(saved(tmp_path, f"id,x\n{cases}".replace("\n", "\n\n"))).notes == []


def test_years_among_the_names(tmp_path):
    file = read(saved(tmp_path, "id,size,2019,2020,2021\n1,20,3,4,5\n2,30,6,7,8\n"))
    assert cells(file)["2020"] == [4, 7]


def test_types_rest_on_every_row_not_on_the_first_chunk(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "_CELLS_AT_ONCE", 20)
    file = read(saved(tmp_path, "id;x\n" + "7;1.234\n" * 300 + "07;2,5\n"), keep_case=True)
    assert cells(file) == {"id": ["7"] * 300 + ["07"], "x": [1234] * 300 + [2.5]}


@pytest.mark.parametrize(
    "ids",
    [["007", "7"], ["01", "1"], ["9007199254740993", "9007199254740992"], ["12E3", "12000"]],
)
def test_ids_stay_as_written(tmp_path, ids):
    assert cells(read(saved(tmp_path, f"id,x\n{ids[0]},1\n{ids[1]},2\n")))["id"] == ids


def test_ids_that_a_spreadsheet_shortened_are_reported(tmp_path):
    file = read(saved(tmp_path, "id,x\n1.23457E+15,1\n1.23457E+15,2\n"))
    assert "last digits are lost" in said(file, "warning")


def test_ids_that_differ_in_a_final_zero_are_reported(tmp_path):
    assert "class in data.csv has 1.1 and 1.10" in said(
        read(saved(tmp_path, "class,x\n1.1,1\n1.10,2\n"))
    )


def test_ids_guarded_against_a_spreadsheet(tmp_path):
    assert cells(read(saved(tmp_path, 'id,x\n="007",1\n="7",2\n')))["id"] == ["007", "7"]


def test_decimal_comma_against_thousands_is_asked(tmp_path):
    asked = question(saved(tmp_path, "id;income\n1;1,234\n2;12,500\n"))
    assert cells(answered(asked, 0))["income"] == [1.234, 12.5]
    assert cells(answered(asked, 1))["income"] == [1234, 12500]
    assert cells(read(saved(tmp_path, "id,x\n1,1.234\n2,12.500\n")))["x"] == [1.234, 12.5]


def test_one_column_with_decimal_commas(tmp_path):
    assert cells(read(saved(tmp_path, "x\n1,5\n2\n2,25\n"))) == {"x": [1.5, 2, 2.25]}


@pytest.mark.parametrize(
    ("town", "page"),
    [("Москва", "windows-1251"), ("Łódź", "windows-1250"), ("とうきょう", "cp932")],
)
def test_a_code_page_is_asked(tmp_path, town, page):
    asked = question(saved(tmp_path, f"town,x\n{town},1\nOslo,2\n".encode(page)))
    choice = [each.value for each in asked.choices].index(page)
    assert town in asked.choices[choice].label
    assert cells(answered(asked, choice))["town"] == [town, "Oslo"]


def test_a_code_page_is_not_asked_for_columns_that_do_not_depend_on_it(tmp_path):
    path = saved(tmp_path, "town,id,x\nŁódź,a,1.5\nOslo,b,2\n".encode("cp1250"))
    file = DataFile(path, ReadOptions(), Monitor())
    assert [file.column(name).values.tolist() for name in ("id", "x")] == [["a", "b"], [1.5, 2]]
    assert [asked.key for asked in file.questions] == ["encoding"]


def test_western_text_is_read_with_a_note_and_a_question(tmp_path):
    file = read(saved(tmp_path, "town,x\nZürich,1\nOslo,2\n".encode("cp1252")))
    assert cells(file)["town"][0] == "Zürich"
    assert "Zürich" in said(file)
    assert [asked.key for asked in file.questions] == ["encoding"]


def test_a_stray_byte_in_utf8(tmp_path):
    file = read(saved(tmp_path, "town,x\nZürich,1\n".encode() + b"Gen\xe8ve,2\n"))
    assert cells(file)["town"] == ["Zürich", "Genève"]


def test_a_file_without_names_is_asked_about(tmp_path):
    asked = question(saved(tmp_path, "1,2.5\n3,4.5\n"))
    assert cells(answered(asked, 0)) == {"V1": [1, 3], "V2": [2.5, 4.5]}
    assert cells(answered(asked, 1)) == {"1": [3], "2.5": [4.5]}


def test_row_names_from_r(tmp_path):
    expected = {"V1": [1, 2], "a": ["x", ""], "b": [1, 0]}
    assert cells(read(saved(tmp_path, '"","a","b"\n"1","x",TRUE\n"2",NA,FALSE\n'))) == expected
    assert cells(read(saved(tmp_path, '"a" "b"\n"1" "x" TRUE\n"2" NA FALSE\n'))) == expected


def test_namibia_is_a_country(tmp_path):
    assert cells(read(saved(tmp_path, "land,x\nZA,1\nNA,NA\n"))) == {
        "land": ["ZA", "NA"],
        "x": [1, None],
    }


@pytest.mark.parametrize("code", [".V", "V"])
def test_sas_missing_values_as_text(tmp_path, code):
    file = read(saved(tmp_path, f"a;b;c;d;e;sex\n1;2;3;4;5;F\n{f'{code};' * 5}M\n"))
    assert cells(file)["a"] == [1, None]
    assert cells(file)["sex"] == ["F", "M"]
    assert file.column("e").missing_code(1) == code


def test_letter_case_can_be_kept(tmp_path):
    path = saved(tmp_path, VARIANTS["letter case"])
    assert "“GIRL” as “girl”" in said(read(path), "warning")
    assert cells(read(path, keep_case=True))["sex"][-1] == "GIRL"


def test_repeated_names(tmp_path):
    file = read(saved(tmp_path, "a,a,a_2,B,b\n1,2,3,4,5\n"))
    assert cells(file) == {"a": [1], "a_3": [2], "a_2": [3], "B": [4], "b": [5]}
    assert "B and b are different variables" in said(file, "warning")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\n1,2\n3,4,5\n6,7\n", "Row 3 .* 3 values"),
        ("a,b\n1,2,5\n3,4,5\n", "Row 2 .* 3 values"),
        ('a,b\n1,x\n2,"y\n3,z\n4,z\n', "line 3 .* quotation mark"),
        ('"a,b"\n"1,2"\n"3,4"\n', "packed into one cell"),
        ("\n \n", "is empty"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
        (",".join(["x"] * 40_000), "more than 32,767 columns"),
    ],
    ids=["long row", "decimal commas", "open quote", "unsplit", "blank", "web page", "wide"],
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read(saved(tmp_path, content))


def test_a_short_row_is_reported(tmp_path):
    assert "in row 3" in said(read(saved(tmp_path, "a,b,c\n1,2,3\n4,5")), "warning")


def workbook(folder, **sheets):
    path = folder / "data.xlsx"
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number + 1, 1, row)
    return path


TABLE = [list(EXPECTED), *zip(*EXPECTED.values(), strict=True)]


def test_a_workbook_with_notes_a_title_and_numbers_as_text(tmp_path):
    rows = [["Survey"], [], *TABLE[:-1], ["2", " girl", "498,0"]]
    path = workbook(tmp_path, About=[["Read me"]], Data=rows, Empty=[])
    file = read(path)
    assert cells(file) == EXPECTED
    assert (file.detected.sheet, file.detected.header_row) == ("Data", 4)
    assert cells(read(path, header_row=4, sheet="data")) == EXPECTED


def test_which_sheet_is_asked(tmp_path):
    path = workbook(tmp_path, Schools=[["id", "size"], [1, 200], [2, 300]], Students=TABLE)
    assert cells(answered(question(path), 1)) == EXPECTED
    assert "no sheet called Pupils" in question(path, sheet="Pupils").text


def test_a_code_book_is_not_taken_for_the_data(tmp_path):
    codes = [["name", "code"], ["sex", 1], ["sex", 2]]
    assert cells(read(workbook(tmp_path, Codebook=codes, Pupils=TABLE))) == EXPECTED


def test_a_school_in_merged_cells_is_that_of_all_its_rows(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(1, 2, "school")
        for number, row in enumerate(TABLE, start=1):
            sheet.write_row(number, 3, row[1:])
        for school in (1, 2):
            sheet.merge_range(2 * school, 2, 2 * school + 1, 2, school)
    assert cells(read(tmp_path / "a.xlsx")) == EXPECTED


def test_a_workbook_keeps_text_ids_apart_from_numbers(tmp_path):
    path = workbook(tmp_path, Data=[["id", "x"], ["007", 1], [7, 2], [123456789012345, 3]])
    assert cells(read(path))["id"] == ["007", "7", "123456789012345"]


def test_a_truncated_workbook(tmp_path):
    path = workbook(tmp_path, Data=TABLE)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(UnreadableFile, match="not a whole workbook"):
        read(path)
