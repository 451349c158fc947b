"""A value means the same in every file: factors, labels and spellings in joins and stacks."""

import io
import json

import numpy as np
import pytest

from lsagui.data.combine.stack import Stack
from lsagui.data.writers.prepared_file import save_prepared
from lsagui.monitor import Monitor
from lsagui.project.batch import run_file
from lsagui.spec.data import Data
from lsagui.spec.problems import BadMerge, Problem
from tests.data.inputs import analysed, factor, model, numbers, opened, shown, warnings, write
from tests.data.preparing import Typed
from tests.data.reading import in_process  # noqa: F401
from tests.tables.running import mean

pytestmark = pytest.mark.usefixtures("in_process")

STUDENTS, SCHOOLS = ["S3", "S1", "S3"], ["S1", "S2", "S3"]
SIZES = [300, 100, 300]


def join(folder, left, right, suffixes, on="school", **data):
    students = write(folder / f"students{suffixes[0]}", left)
    schools = write(folder / f"schools{suffixes[1]}", right)
    return opened(students, merge=[{"files": [schools], "on": [on]}], **data)


def schools_joined(folder, suffixes, **data):
    right = {"school": factor(SCHOOLS), "size": [100, 200, 300]}
    return join(folder, {"school": factor(STUDENTS)}, right, suffixes, **data)


@pytest.mark.parametrize(
    "suffixes",
    [".rds .rds", ".rds .csv", ".csv .rds", ".rds .sav", ".dta .rds", ".sav .csv", ".xlsx .dta"],
)
def test_keys_match_by_what_they_stand_for(tmp_path, suffixes):
    assert schools_joined(tmp_path, suffixes.split()).values("size").tolist() == [SIZES]


@pytest.mark.parametrize("suffixes", [(".sav", ".sav"), (".dta", ".sav")])
def test_a_join_stops_where_codes_and_labels_disagree(tmp_path, suffixes):
    with pytest.raises(Problem, match=r"2 is labelled “S3” in students.*3 is labelled “S3”"):
        analysed(schools_joined(tmp_path, suffixes), mean("size"))
    for by, expected in (("labels", SIZES), ("codes", [200, 100, 200])):
        dataset = schools_joined(tmp_path, suffixes, match={"SCHOOL": by})
        assert dataset.values("size").tolist() == [expected]


def test_a_factor_of_padded_ids_meets_numbers(tmp_path):
    left, right = {"school": factor(["007", "012"])}, {"school": [1, 2, 7, 12], "size": range(4)}
    assert join(tmp_path, left, right, (".rds", ".csv")).values("size").tolist() == [[2, 3]]


def test_a_factor_is_not_matched_to_numbers_by_its_places(tmp_path):
    left, right = {"school": factor(["North", "South"])}, {"school": [1, 2], "size": [5, 6]}
    with pytest.raises(Problem, match="has no label"):
        analysed(join(tmp_path, left, right, (".rds", ".csv")), mean("size"))


@pytest.mark.parametrize("suffixes", [(".rds", ".rds"), (".rds", ".csv"), (".rds", ".sav")])
def test_turkeys_students_get_turkeys_schools(tmp_path, suffixes):
    left = {"CNT": factor(["Turkey"] * 2), "school": [1, 2]}
    countries = factor(["Albania", "Albania", "Turkey", "Turkey"])
    right = {"CNT": countries, "school": [1, 2, 1, 2], "size": [10, 20, 30, 40]}
    assert join(tmp_path, left, right, suffixes).values("size").tolist() == [[30, 40]]
    albania = {"CNT": factor(["Albania"] * 2), "school": [1, 2], "size": [10, 20]}
    with pytest.raises(BadMerge, match="No row"):
        join(tmp_path, left, albania, suffixes).values("size")


def test_a_renamed_country_with_its_official_code_still_joins(tmp_path):
    left = write(tmp_path / "a.sav", {"IDCNTRY": [792]}, {"IDCNTRY": {792: "Turkey"}})
    right = write(tmp_path / "b.sav", {"IDCNTRY": [792], "x": [5]}, {"IDCNTRY": {792: "Türkiye"}})
    assert opened(left, merge=[{"files": [right], "on": ["IDCNTRY"]}]).values("x").item() == 5


def stack(folder, first, second, suffixes=(".rds", ".rds"), **data):
    parts = zip("ab", suffixes, (first, second), strict=True)
    files = [write(folder / (n + end), {"v": v, "y": range(len(v))}) for n, end, v in parts]
    return opened(*files, **data)


FIRST, SECOND = ["Native", "Second", "First"], ["Second", "Native", "Other"]


@pytest.mark.parametrize("suffixes", [".rds .rds", ".rds .sav", ".csv .rds", ".sav .csv"])
def test_stacked_factors_keep_their_meanings(tmp_path, suffixes):
    dataset = stack(tmp_path, factor(FIRST), factor(SECOND), suffixes.split())
    assert shown(dataset, "v") == FIRST + SECOND
    assert warnings(analysed(dataset, {"kind": "percentages", "of": "v"})) == ""


def test_the_first_files_factor_keeps_its_numbers(tmp_path):
    dataset = stack(tmp_path, factor(FIRST), factor(SECOND))
    assert dataset.variable("v").value_labels == {1: "First", 2: "Native", 3: "Second", 4: "Other"}
    table = {"kind": "regression", "of": "y", "predictors": [{"name": "v", "reference": 2}]}
    found = numbers(analysed(dataset, table), "estimates")
    assert (found["intercept"], found["v=1"]) == pytest.approx((0.5, 1.5))


def test_ordered_factors_stay_in_order():
    def ordered(values, *levels):
        labels = {float(code): level for code, level in enumerate(levels, 1)}
        return Typed(
            {"v": values}, v={"value_labels": labels, "is_factor": True, "measure": "ordinal"}
        )

    both = Stack([ordered([1, 2], "low", "high"), ordered([2, 3], "low", "mid", "high")], Data())
    assert both.column("v").values.tolist() == [1, 3, 2, 3]


def test_levels_that_stacking_puts_out_of_order_are_not_averaged_in_silence(tmp_path):
    few, every = factor(["low", "high"], ["low", "high"]), factor(LEVELS, LEVELS)
    assert "low < high < mid" in warnings(analysed(stack(tmp_path, few, every), mean("v")))
    assert warnings(analysed(stack(tmp_path, every, few), mean("v"))) == ""


def test_clashing_labels_stop_only_the_analyses_that_use_them(tmp_path):
    files = (tmp_path, factor(FIRST), factor(SECOND), (".sav", ".sav"))
    assert numbers(analysed(stack(*files), mean("y")), "estimates")["mean"] == 1
    dummy = {"op": "dummy", "name": "d", "of": "v", "values": [2]}
    for data, analysis in (
        ({}, mean("y", by=["v"])),
        ({"derive": [dummy]}, mean("d")),
        ({"derive": [{"op": "filter", "keep": "v = 2"}]}, mean("y")),
    ):
        with pytest.raises(Problem, match="codes and the labels of v disagree"):
            analysed(stack(*files, **data), analysis)
    assert shown(stack(*files, match={"v": "labels"}), "v") == FIRST + SECOND
    assert stack(*files, match={"v": "codes"}).values("v").tolist() == [[2, 3, 1, 3, 1, 2]]


def test_labels_in_other_words_only_warn(tmp_path):
    dataset = stack(tmp_path, factor(["Boy", "Girl"]), factor(["Jungen", "Mädchen"]), [".sav"] * 2)
    result = analysed(dataset, {"kind": "percentages", "of": "v"})
    assert numbers(result, "estimates") == {"v=1": 50, "v=2": 50}
    assert "“Boy” in a.sav, but 1 is labelled “Jungen”" in warnings(result)


def test_belgium_and_russia_are_two_countries(tmp_path):
    def countries(suffix):
        names = ("Belgium", "Russia")
        parts = ({"CNTRYID": factor([name] * 2), "y": [1, 2]} for name in names)
        return opened(*(write(tmp_path / f"{n}{suffix}", p) for n, p in enumerate(parts)))

    assert shown(countries(".rds"), "CNTRYID") == ["Belgium", "Belgium", "Russia", "Russia"]
    with pytest.raises(Problem, match="“Belgium” in 0.sav, but 1 is labelled “Russia”"):  # noqa: RUF043
        analysed(countries(".sav"), mean("y"))


def test_replication_methods_that_were_saved_from_factors_are_not_mixed_up(tmp_path):
    def country(code, method):
        columns = {"CNTRYID": code, "VEMETHODN": factor([method] * 2), "VENREPS": 2, "y": [1, 2]}
        return write(
            tmp_path / f"{code}.sav", columns | {f"SPFWT{n}": [1, 1 + n] for n in range(3)}
        )

    dataset = opened(country(56, "JK1"), country(643, "JK2"), design={"study": "auto"})
    with pytest.raises(Problem, match="labels of VEMETHODN disagree"):
        analysed(dataset, mean("y"))


def test_labels_of_special_missing_values_take_no_part_in_matching():
    first = Typed({"v": [1]}, v={"value_labels": {1.0: "Yes", ".A": "Other"}})
    second = Typed({"v": [1]}, v={"value_labels": {1.0: "Other"}})
    assert Stack([first, second], Data(match={"v": "labels"})).column("v").values.tolist() == [1, 2]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".sav", ".dta", ".rds", "factor.rds"])
@pytest.mark.parametrize(("usual", "stray"), [("Male", "MALE"), ("0001", "1")])
def test_spellings_are_merged_alike_in_every_format(tmp_path, suffix, usual, stray):
    values = [usual, stray, usual, "002"]
    path = write(tmp_path / f"a{suffix}", {"id": factor(values) if "factor" in suffix else values})
    assert shown(opened(path), "id") == [usual, usual, usual, "002"]
    result = analysed(opened(path), {"kind": "percentages", "of": "id"})
    assert f"“{stray}” as “{usual}”" in warnings(result)
    assert shown(opened(path, read={path: {"keep_case": True}}), "id") == values


@pytest.mark.parametrize("kind", [list, factor])
def test_leading_zeros_in_other_variables_are_asked_about(tmp_path, kind):
    path = write(tmp_path / "a.rds", {"isic": kind(["0141", "141", "0141"])})
    table = {"kind": "percentages", "of": "isic"}
    (note,) = (each for each in analysed(opened(path), table).notes if each.remedies)
    assert "“141” beside “0141”" in note.text
    for remedy, last in zip(note.remedies, ("0141", "141"), strict=True):
        step = {"op": "declare", **json.loads(remedy.arguments)}
        del step["place"]
        dataset = opened(path, derive=[step])
        assert shown(dataset, "isic") == ["0141", last, "0141"]
        assert warnings(analysed(dataset, table)) == ""


def test_spellings_are_merged_across_stacked_files(tmp_path):
    dataset = stack(tmp_path, ["007", "007", "012", "012"], [7, 12], (".csv", ".sav"))
    assert shown(dataset, "v")[4:] == ["007", "012"]


def test_ids_that_each_occur_once_are_left_alone(tmp_path):
    assert shown(opened(write(tmp_path / "a.sav", {"id": ["aB", "Ab"]})), "id") == ["aB", "Ab"]


def ordinal(folder, suffix, outcome, **data):
    x = np.random.default_rng(0).normal(size=len(outcome))
    dataset = opened(write(folder / f"a{suffix}", {"y": outcome, "x": x}), **data)
    return analysed(dataset, model("y", "x", family="ordinal"))


LEVELS = ["low", "mid", "high"]


def test_an_unordered_factor_is_no_ordinal_outcome(tmp_path):
    with pytest.raises(Problem, match="alphabetical order: high < low < mid"):
        ordinal(tmp_path, ".rds", factor(LEVELS * 20))
    assert "alphabetical order" in warnings(ordinal(tmp_path, ".sav", factor(LEVELS * 20)))
    confirmed = [{"op": "declare", "of": "y", "measure": "ordinal"}]
    for outcome, steps in (
        (factor(LEVELS * 20), confirmed),
        (factor(LEVELS * 20, LEVELS), []),
        (factor(["Level 1", "Level 2", "Level 3"] * 20), []),
    ):
        assert "alphabetical" not in warnings(ordinal(tmp_path, ".rds", outcome, derive=steps))


def test_a_factor_whose_labels_are_numbers(tmp_path):
    path = write(tmp_path / "a.rds", {"v": factor(["10,5", "2,5", "2,5", "40,5"])})
    assert "only their places" in warnings(analysed(opened(path), mean("v")))
    result = analysed(
        opened(path, derive=[{"op": "declare", "of": "v", "type": "number"}]), mean("v")
    )
    assert (numbers(result, "estimates")["mean"], warnings(result)) == (14, "")


def test_the_json_output_has_the_warnings_on_reading(tmp_path):
    students = {"school": [1, 1, 2, 3], "sex": ["Male", "MALE", "Male", "F"]}
    merge = {"files": [write(tmp_path / "b.csv", {"school": [1, 2], "x": 1})], "on": ["school"]}
    data = {"files": [write(tmp_path / "a.sav", students)], "merge": [merge]}
    content = {"format": 1, "data": data, "analyses": [{"kind": "percentages", "of": "sex"}]}
    (tmp_path / "work.json").write_text(json.dumps(content))
    output = json.loads(run_file(tmp_path / "work.json", True, [], io.StringIO())[0])
    said = [note["text"] for note in output["analyses"][0]["notes"] if note["severity"] != "info"]
    expected = ["1 case had no row in b.c", "sex in a.sav was read wi", "The join of b.csv shows "]
    assert [text[:24] for text in said] == expected


def test_data_are_not_saved_while_a_choice_is_open(tmp_path):
    dataset = schools_joined(tmp_path, (".sav", ".sav"))
    with pytest.raises(Problem, match="disagree"):
        save_prepared(dataset, ["size"], tmp_path / "out.sav", Monitor())
