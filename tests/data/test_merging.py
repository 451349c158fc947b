"""Stacking and joining, against pandas and cases worked by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lsagui.data.combine.join import Join
from lsagui.data.combine.stack import Stack
from lsagui.data.keys import suggest_keys
from lsagui.data.loader import Loader
from lsagui.data.studies.folder import Teachers, collections, scan
from lsagui.design.sample import Request, select_sample
from lsagui.design.units import nest
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.design import Design
from lsagui.spec.merge import Merge
from lsagui.spec.model_edits import level_weights
from lsagui.spec.problems import BadMerge
from tests.data.preparing import Typed, prepared, said
from tests.data.study_files import save_timss, timss

NAN = np.nan


def joined(left, right, *on, **more):
    table = Join(Typed(left), Typed(right), Merge(files=("x",), on=on, **more), Data(), Monitor())
    table.report(Monitor())
    return table


def assert_column(table, name, expected):
    np.testing.assert_array_equal(table.column(name).values, expected)


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        ([7, 8, NAN], ["008", "007"], [2, 1, NAN]),
        (["7.0", "1.50", "x"], [7, 1.5], [1, 2, NAN]),
        (["00007", " 8", ""], ["0000007", "8  "], [1, 2, NAN]),
        (["007", "7", "07"], ["7", "007"], [2, 1, NAN]),
        (["007", "7", "8"], ["7", "08"], [NAN, 1, NAN]),
        (["1.10", "1.1", "2.0"], ["1.1", "2"], [NAN, 1, NAN]),
        (["9007199254740993", "9007199254740992"], [9007199254740992, 1], [NAN, 1]),
    ],
)
def test_keys_match_across_spellings_where_that_is_safe(left, right, expected):
    assert_column(joined({"id": left}, {"id": right, "x": [1, 2]}, "id"), "x", expected)


def test_a_number_cannot_choose_between_007_and_7():
    with pytest.raises(BadMerge, match='"007" and "7"'):
        joined({"id": ["007", "7"]}, {"id": [7], "x": [1]}, "id")


def test_keys_may_have_other_names_in_the_added_file():
    table = joined({"school": [2, 1]}, {"SCH": [1, 2], "x": [10, 20]}, "school", right_on=["sch"])
    assert_column(table, "x", [20, 10])
    assert "joined on school = SCH" in said(table)


STUDENTS = {"CNT": ["AUT", "AUT", "CHL", "CHL"], "SCHOOLID": [1, 2, 1, 3]}


def test_the_country_joins_the_keys_by_itself():
    schools = {"CNT": ["AUT", "AUT", "AUT"], "SCHOOLID": [1, 2, 9], "x": [10, 20, 30]}
    table = joined(STUDENTS, schools, "SCHOOLID")
    assert_column(table, "x", [10, 20, NAN, NAN])
    assert "CNT was added to the keys" in said(table)
    assert "2 cases (CHL: 2) had no row" in said(table)
    assert "1 row of the test data matched no case" in said(table)


def test_one_countrys_schools_are_not_given_to_anothers_students():
    with pytest.raises(BadMerge, match="several countries"):
        joined(STUDENTS, {"SCHOOLID": [1, 2], "x": [10, 20]}, "SCHOOLID")
    with pytest.raises(BadMerge, match="several countries"):
        joined(STUDENTS, {"CNT": [40, 40], "SCHOOLID": [1, 2]}, "SCHOOLID")
    with pytest.raises(BadMerge, match="No row"):
        joined({"CNT": ["AUT"], "SCHOOLID": [1]}, {"CNT": ["CHL"], "SCHOOLID": [1]}, "SCHOOLID")


def test_a_look_up_table_serves_all_countries_with_a_warning():
    table = joined(STUDENTS | {"job": [5, 6, 5, 6]}, {"job": [5, 6], "x": [50, 60]}, "job")
    assert_column(table, "x", [50, 60, 50, 60])
    assert "match cases of several countries" in said(table)


def test_a_join_that_would_duplicate_cases_is_refused():
    tables = {kind: frame.to_dict("list") for kind, frame in timss().items()}
    with pytest.raises(BadMerge, match="choose its weight"):
        joined(tables["SG"], tables["ST"], "IDSTUD")
    with pytest.raises(BadMerge, match="link file first"):
        joined(tables["SG"], tables["TM"], "IDSCHOOL")


@pytest.mark.parametrize(
    ("left", "right", "keys"),
    [
        ("IDCNTRY IDSCHOOL IDSTUD IDPOP", "IDPOP IDCNTRY IDSCHOOL", "IDCNTRY IDSCHOOL"),
        ("IDCNTRY IDSCHOOL IDSTUD", "IDCNTRY IDSCHOOL IDSTUD IDTEACH IDLINK", "IDCNTRY IDSTUD"),
        ("IDSCHOOL IDSTUD IDTEACH IDLINK", "IDSCHOOL IDTEACH IDLINK", "IDTEACH IDLINK"),
        ("CNT SCHOOLID StIDStd", "CNT SCHOOLID STIDSTD", "CNT SCHOOLID STIDSTD"),
        ("CNTRYID CNT CNTSCHID CNTSTUID", "CNTRYID CNT CNTSCHID BOOKID", "CNT CNTSCHID"),
        ("SCRPSU", "SSCRPSU", "SSCRPSU"),
        ("pupil school", "sch_no size", "sch_no"),
        ("ID SES", "ID SIZE", "ID"),
    ],
)
def test_suggested_keys(left, right, keys):
    tables = (Typed(dict.fromkeys(names.split(), (1,))) for names in (left, right))
    assert [other for _, other in suggest_keys(*tables)] == keys.split()


def test_a_country_of_birth_does_not_split_schools_without_a_warning():
    def nested(**design):
        columns = {"school": [1, 1, 2, 2], "Country": ["here", "abroad", "here", "here"]}
        nesting, _, notes = nest(prepared(columns, design=design), ("school",), np.arange(4))
        return nesting.sizes[1], [note.severity for note in notes]

    assert nested() == (3, ["warning"])
    assert nested(country="") == (2, [])
    assert nested(country="country") == (3, ["info"])


def test_a_stack_reports_variables_that_one_file_leaves_empty():
    first = Typed({"sex": [1], "ses": [0.5]}, sex={"value_labels": {1: "Girl", 2: "Boy"}})
    alike = Typed({"sex": [1], "ses": [NAN]}, sex={"value_labels": {1: "GIRL.", 3: "Other"}})
    stack = Stack([first, alike], Data())
    stack.load(["ses", "sex"], Monitor())
    assert stack.column_notes == []
    assert "has a value on ses." in said(stack)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("timss")
    save_timss(folder)
    save_timss(folder, "CHL", country=152, seed=1)
    return folder


@pytest.fixture(scope="module")
def linked(folder):
    data = scan(folder)[0].data("SG", ["DEU", "CHL"], ["CG"], Teachers("TM", "MATWGT"))
    return Loader().open(data, Design(study="auto"), Monitor())


def by_pandas():
    countries = timss(), timss(152, 1)
    sg, cg, st, tm = (pd.concat([each[kind] for each in countries]) for kind in countries[0])
    frame = sg.merge(cg, on=["IDCNTRY", "IDSCHOOL"]).merge(st[st.MATWGT > 0], how="left")
    return frame.merge(tm, how="left")


def test_a_link_gives_a_row_for_each_teacher_and_says_so(linked):
    frame = by_pandas()
    for name in ("IDCNTRY", "IDSTUD", "BSMMAT01", "BCBGDAS", "IDTEALIN", "MATWGT", "BTBG01"):
        assert_column(linked, name, frame[name])
    assert "12 cases with several links" in said(linked)
    assert "192 cases take 204 rows" in said(linked)
    assert "2 cases (152: 1 and 276: 1) had no row with MATWGT above zero" in said(linked)
    assert linked.design.weight == "MATWGT"


@pytest.mark.parametrize(
    "ids", [("IDTEALIN", "IDSCHOOL"), ("IDTEALIN",), ("IDSCHOOL",), ("IDCLASS", "IDSCHOOL")]
)
def test_each_level_has_its_weight_after_a_link(linked, ids):
    request = Request((), ids, level_weights(linked.design, ids), False)
    sample = select_sample(linked, request, np.arange(linked.n_rows))
    frame = by_pandas().iloc[sample.rows]
    school, share = frame.WGTFAC1 * frame.WGTADJ1, np.where(frame.IDCLASS == 101, 0.5, 1)
    overall = {
        "IDSCHOOL": school,
        "IDCLASS": school * frame.WGTFAC2,
        "IDTEALIN": school * frame.WGTFAC2 * share,
    }
    assert sample.total_weight == pytest.approx(frame.MATWGT.to_numpy())
    for depth, level_id in enumerate(ids, 1):
        above = overall[ids[depth]] if depth < len(ids) else 1
        expected = (overall[level_id] / above).to_numpy()[sample.nesting.first_cases(depth)]
        assert sample.raw[depth][0] == pytest.approx(expected)


def test_a_link_file_can_be_the_cases(folder):
    teachers = Merge(files=(str(folder / "BTMDEUM7.sav"),), on=("IDTEALIN",))
    data = Data(files=(str(folder / "BSTDEUM7.sav"),), merge=(teachers,))
    assert Loader().open(data, Design(study="auto"), Monitor()).design.weight == "MATWGT"


def test_a_folder_is_sorted_by_study_population_and_format():
    names = "asgdeum7.sav astdeum7.sav atgdeum7.sav ashdeum7.sav asgdeum7.rdata ISGDEUC3.sav"
    names += " ITGDEUC3.sav BTGFRAT3.sav BCGFRAT3.sav notes.txt BSGDEUM7.pdf bstdeum7.sav"
    found = {
        each.title.split(" (")[0]: each for each in collections(map(Path, names.split()))[::-1]
    }
    assert set(found) == {"TIMSS 2019, grade 4", "ICCS 2016", "TALIS 2018, ISCED 2"}
    grade_4 = found["TIMSS 2019, grade 4"]
    assert grade_4.joinable("SG", ["DEU"]) == ["SH"]
    assert [each.weight for each in grade_4.teachers("SG", ["DEU"])] == [
        "MATWGT",
        "SCIWGT",
        "TCHWGT",
    ]
    assert found["ICCS 2016"].case_kinds == ["SG", "TG"]
    assert found["ICCS 2016"].teachers("SG", ["DEU"]) == []
    assert found["TALIS 2018, ISCED 2"].joinable("TG", ["FRA"]) == ["CG"]
