"""Missing codes that nobody declared, and text that is meant as numbers."""

import json

import numpy as np
import pytest

from lsagui.data.suspects import numbers_for, suspected
from lsagui.spec.problems import BadVariable, Problem, UnknownVariable
from tests.data.inputs import analysed, factor, numbers, opened, shown, warnings, write
from tests.data.preparing import Typed
from tests.data.reading import FORMATS, cells, in_process, read, said, saved  # noqa: F401
from tests.tables.running import mean, rows, run

pytestmark = pytest.mark.usefixtures("in_process")

SCORES = list(np.linspace(-2.5, 2.5, 101))


@pytest.mark.parametrize(
    ("valid", "codes"),
    [
        ([1, 2, 3, 4, 5], [8]), ([1, 2, 3, 4], [6, 9]), ([1, 2], [7, 8, 9]), ([0, 1], [6]),
        (range(1, 8), [9]), ([1, 2, 3], [-9, -8]), ([1, 2, 3, 4], [-1]), (range(66), [99]),
        (range(16, 90), [98, 99]), (SCORES, [9997, 9999]), (SCORES, [-9]), (SCORES, [99.99]),
        ([1, 2, 3], [77, 88]), (["Boy", "Girl"], ["N/A", "Omitted or invalid"]),
        (list("ABCD"), ["9"]), (["0.5", "1.5", "2"], ["999", "?"]),
        (["Yes", "No"], ["Not administered/missing by design"]),
        (range(11), []), (range(1, 10), []), (range(101), []), ([-2, -1, 0, 1, 2], []),
        ([-1, 1], []), ([0, 1, 2, 3, 4, 6], []), ([7, 8, 9, 10], []), (range(-9, 10), []),
        (["DE", "NA", "ZA"], []),
        (["Agree", "Don't know", "No"], []), (["1", "2", "3", "Not at all", "Completely"], []),
    ],
)  # fmt: skip
def test_what_is_suspected(valid, codes):
    table = Typed({"v": [*valid] * 8 + codes * 3})
    assert suspected(table.variable("v"), table.column("v")) == codes


def test_labels_tell_more_than_numbers():
    labels = {-8: "Unit non-response", 4: "Not reached", 99: "99 or more"}
    table = Typed({"v": [-8, 1, 2, 4, 99]}, v={"value_labels": labels})
    assert suspected(table.variable("v"), table.column("v")) == [-8, 4]


def test_a_scale_reaches_to_its_last_label_unless_that_is_no_answer():
    values = [1, 2, 3, 4, 5, 8] * 9
    for labels, codes in (({1: "Never", 10: "Always"}, []), ({8: "Don't know"}, [8])):
        table = Typed({"v": values}, v={"value_labels": labels})
        assert suspected(table.variable("v"), table.column("v")) == codes


def test_ids_grades_and_weights_are_no_answer_scales():
    table = Typed({"IDSCHOOL": [1, 2, 9] * 9, "grade": [4, 4, 8] * 9, "WGTFAC2": [1, 2, 8] * 9})
    assert [suspected(each, table.column(each.name)) for each in table.variables] == [[], [], []]


@pytest.fixture
def survey(tmp_path):
    return write(tmp_path / "a.csv", {"q": [1, 2, 3, 4] * 8 + [6, 9], "y": range(34)})


def declare(of, **keys):
    return {"op": "declare", "of": of, **keys}


def test_only_the_variables_in_use_are_asked_about(survey):
    dataset = opened(survey)
    assert "In q, 6 and 9 (2 cases) look like missing codes" in warnings(
        analysed(dataset, mean("q"))
    )
    assert warnings(analysed(dataset, mean("y"))) == ""
    assert dataset.notes == []


def test_answering_for_one_code_leaves_the_others_open(survey):
    def asked(**data):
        return warnings(analysed(opened(survey, **data), mean("q")))

    for missing in ([9], {"q": [9]}):
        assert "In q, 6 (1 case) looks" in asked(read={survey: {"missing": missing}})
    assert "In q, 6 (1 case) looks" in asked(derive=[declare("q", missing=[9])])
    assert "In q, 9 (1 case) looks" in asked(derive=[declare("q", valid=[6])])
    assert asked(derive=[declare("q", missing=[9], valid=[6])]) == ""
    assert asked(read={survey: {"missing": {"q": []}}}) == ""
    with pytest.raises(UnknownVariable, match="Did you mean q"):
        asked(read={survey: {"missing": {"qq": [9]}}})


@pytest.mark.parametrize(
    ("steps", "is_asked"),
    [
        ([{"op": "compute", "name": "d", "expression": "q + 1"}], True),
        ([{"op": "compute", "name": "d", "expression": "q"}, declare("q", missing=[6, 9])], True),
        ([{"op": "recode", "name": "d", "of": "q", "rules": [{"low": 3, "to": 1}]}], True),
        ([{"op": "recode", "name": "d", "of": "q", "rules": [{"high": 4, "to": 1}]}], False),
        ([{"op": "reverse", "name": "d", "of": "q", "low": 1, "high": 4}], False),
        (
            [{"op": "filter", "keep": "q > 2"}, {"op": "compute", "name": "d", "expression": "y"}],
            True,
        ),
        (
            [{"op": "filter", "keep": "q < 5"}, {"op": "compute", "name": "d", "expression": "q"}],
            False,
        ),
    ],
)
def test_codes_are_followed_through_the_steps(survey, steps, is_asked):
    assert ("6 and 9" in warnings(analysed(opened(survey, derive=steps), mean("d")))) == is_asked


def test_a_code_that_only_one_stacked_file_declares(tmp_path):
    first, second = (write(tmp_path / name, {"q": [1, 2, 3, 4, 5]}) for name in ("a.csv", "b.csv"))
    dataset = opened(first, second, read={first: {"missing": [5]}})
    assert "In q, 5 (1 case)" in warnings(analysed(dataset, mean("q")))


def test_words_among_numbers_explain_a_refusal(tmp_path):
    path = write(tmp_path / "a.csv", {"ses": ["0.5", "1.5", "Omitted or invalid", "4"]})
    with pytest.raises(Problem, match=r"is text.*“Omitted or invalid” \(1 case\)"):
        analysed(opened(path), mean("ses"))


def test_ralsas_attributes():
    file = read(FORMATS / "ralsa.rds")
    assert cells(file) == {
        "row": [1, 2, 3, 4],
        "escs": [0.5, None, None, -1],
        "desk": [1, None, 2, 1],
        "rooms": [4, None, 12, 4],
        "sex": [1, 2, 2, 1],
    }
    assert [each.label for each in file.variables] == ["", "Status", "A desk", "Rooms", "Sex"]
    assert file.variable("escs").value_labels == {997: "Invalid", 999: "Missing"}


def test_codes_for_all_variables_are_not_the_places_of_a_factors_levels(tmp_path):
    path = write(tmp_path / "a.rds", {"v": factor(["9", "a", "b"])})
    assert shown(opened(path, read={path: {"missing": [2, 9]}}), "v") == ["nan", "a", "b"]
    assert shown(opened(path, read={path: {"missing": {"v": [2]}}}), "v") == ["9", "nan", "b"]


def items(folder, *rows):
    return saved(folder, "a,b,c,d,e\n" + "".join(",".join([cell] * 5) + "\n" for cell in rows))


@pytest.mark.parametrize("rows", ["ABCD9", "YN9Y", "ABC12"])
def test_letters_that_are_answers_stay(tmp_path, rows):
    assert cells(read(items(tmp_path, *rows), header_row=1))["a"] == list(rows)


def test_sas_letters_have_a_way_back(tmp_path):
    path = items(tmp_path, *"12VN1")
    assert cells(read(path))["a"] == [1, 2, None, None, 1]
    assert "N and V among numbers" in said(read(path))
    assert cells(read(path, letters="answers"))["a"] == list("12VN1")


ENDS = {"Not at all satisfied": 0, "Completely satisfied": 10}


def test_a_scales_labelled_ends_get_numbers(tmp_path):
    path = write(
        tmp_path / "a.csv", {"life": [*map(str, range(1, 10)), *ENDS, "Completely satisfied"]}
    )
    with pytest.raises(Problem, match="give them their numbers") as raised:
        analysed(opened(path), mean("life"))
    assert "missing code" not in str(raised.value)
    assert numbers_for(sorted(ENDS), range(1, 10)) == ENDS
    dataset = opened(path, derive=[declare("life", type="number", replace=ENDS)])
    assert numbers(analysed(dataset, mean("life")), "estimates")["mean"] == pytest.approx(65 / 12)
    assert shown(dataset, "life")[8:11] == ["9", *ENDS]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["-0,68", "1.234,5", "k.A."], [-0.68, 1234.5, np.nan]),
        (["12%", "7.5 %", "1,234.5"], [12, 7.5, 1234.5]),
        (["€ 3,50", "1.200"], [3.5, 1200]),
        (["1.200", "1e3"], [1.2, 1000]),
    ],
)
def test_declaring_a_number(tmp_path, texts, expected):
    dataset = opened(write(tmp_path / "a.sav", {"v": texts}), derive=[declare("v", type="number")])
    np.testing.assert_array_equal(dataset.values("v")[0], expected)


def test_an_unclear_comma_follows_its_file_or_is_pointed_out(tmp_path):
    step = [declare("v", type="number")]
    path = str(saved(tmp_path, "x;v\n0.5;1,234\n1.5;none\n2.5;2,500\n"))
    assert opened(path, derive=step).values("v")[0, 0] == 1234
    dataset = opened(write(tmp_path / "a.sav", {"v": ["1,234", "2,500"]}), derive=step)
    assert "1,000 times too small" in warnings(analysed(dataset, mean("v")))


def test_a_refusal_names_the_entry_that_keeps_a_variable_from_being_numbers(tmp_path):
    values = [f"{each}.25" for each in range(20)]
    values.insert(10, "about 3.5")
    (tmp_path / "typed.csv").write_text("\n".join(["ses", *values]), encoding="utf-8")
    with pytest.raises(BadVariable, match="ses is text") as refusal:
        run(tmp_path / "typed.csv", {}, mean("ses"))
    assert "except “about 3.5”" in refusal.value.remedy
    arguments = json.loads(refusal.value.remedies[0].arguments)
    step = {"op": "declare", **{key: arguments[key] for key in ("of", "type", "missing")}}
    found = rows(run(tmp_path / "typed.csv", {}, mean("ses"), derive=[step]))
    assert found["|mean"]["estimate"] == 9.75
