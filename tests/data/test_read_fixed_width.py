"""Fixed-width text and its control files."""

import random
import re

import pytest

from lsagui.data.readers import layout
from lsagui.data.readers.fixed_width import parse_control
from lsagui.data.readers.layout import BadProgram
from lsagui.spec.problems import UnreadableFile
from tests.data.reading import answered, cells, in_process, question, read, said, saved  # noqa: F401

DATA = "AUT00007112 -0.5351225\r\nAUT0000729 9999.0  987\r\nNLD00012 21  1.25     \r\n"
EXPECTED = {
    "CNT": ["AUT", "AUT", "NLD"],
    "SCHOOL": ["00007", "00007", "00012"],
    "Q1": [1, 2, None],
    "Q2": [1, None, 2],
    "Q3": [2, None, 1],
    "ESCS": [-0.53, None, 1.25],
    "PV1": [512.25, 9.87, None],
}
SPSS = """\
* Don't forget the folder.
SET decimal=dot.
DATA LIST FILE='C:\\XXX\\INT_STU.txt' /
  CNT 1 - 3 (A)  SCHOOL 4-8 (a)
  Q1 TO Q3 9-11
  ESCS 12 - 17 (F,2)
  PV1 18-22 (2)
.
var lab cnt "Country" /Q1 'Mother''s ' + 'job'.
VALUE LABELS CNT "AUT" "Austria" / Q1 to Q3 1 'Yes' 2 = "No" 9 'Missing'
MISSING VALUES q1 TO q3 (7, 8, 9) ESCS (9997 THRU HI, -99).
VARIABLE LEVEL Q1 (NOMINAL).
*** recode Q1 (1=0).
EXECUTE.
"""
SAS = """\
filename STU "C:\\XXX\\INT_STU.txt"; /* don't; stop */
proc format;
value $CNTF "AUT" = "Austria";
value YESF 1 = 'Yes' 2 = "No" 9 = 'Missing'; run;
data STU; length CNT $3 Q1 3;
infile STU missover linesize = 22;
input CNT 1 - 3 SCHOOL $ 4-8 Q1 9 @10 Q2 1. Q3 11-11 ESCS 12-17 .2 @18 PV1 5.2;
label CNT = "Country" Q1 = 'Mother''s job';
format CNT $CNTF. Q1-Q3 YESF. ESCS 6.2;
array items(*) Q1--Q3;
do i = 1 to dim(items); if items(i) in (7, 8, 9) then items(i) = .M; end;
if ESCS=9997 or ESCS=. then ESCS=.N;if ESCS=9999 then ESCS=.M;
run;
"""

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.mark.parametrize(
    ("program", "name"), [(SPSS, "a.sps"), (SAS, "a.sas"), (SPSS, "PISA_SPSS_student.txt")]
)
def test_the_control_file_is_found_and_followed(tmp_path, program, name):
    saved(tmp_path, program, name)
    saved(tmp_path, "DATA LIST FILE='INT_SCH.txt' / CNT 1-3 (A).", "school.sps")
    file = read(saved(tmp_path, DATA, "int_stu.txt"))
    assert cells(file) == EXPECTED
    assert file.variable("Q1").label == "Mother's job"
    assert file.variable("Q2").value_labels == {1: "Yes", 2: "No", 9: "Missing"}
    assert file.variable("CNT").label_of("AUT") == "Austria"
    assert said(file, "warning") == ""


@pytest.mark.parametrize(
    "program",
    [
        "DATA LIST FIXED /1 CNT (A3) Q1 PV1 (5X, F1.0, T18, F5.2).",
        "GET DATA /TYPE=TXT /ARRANGEMENT=FIXED /VARIABLES= /1 CNT 0-2 A3 Q1 8-8 F1.0.",
    ],
)
def test_other_ways_to_give_columns(tmp_path, program):
    control = str(saved(tmp_path, program, "a.sps"))
    found = cells(read(saved(tmp_path, DATA, "a.dat"), control=control))
    assert found == {name: EXPECTED[name] for name in re.findall("CNT|Q1|PV1", program)}


def test_a_renamed_file_is_matched_by_its_width_or_else_asked_about(tmp_path):
    path = saved(tmp_path, DATA, "renamed.txt")
    assert "control file" in question(path).text
    saved(tmp_path, SPSS, "a.sps")
    assert cells(read(path)) == EXPECTED
    saved(tmp_path, "DATA LIST / ALL_OF_IT 1-22 (A).", "b.sps")
    assert cells(answered(question(path), 0)) == EXPECTED


def test_what_does_not_fit_is_reported(tmp_path):
    program = "DATA LIST / CNT 1-3 X 30-31.\nRECODE X (9=SYSMIS).\nMISSING VALUES Y (9)."
    control = str(saved(tmp_path, program, "a.sps"))
    warned = said(read(saved(tmp_path, DATA, "a.txt"), control=control), "warning")
    for words in ("lines of 31 characters", "RECODE X", "MISSING VALUES Y", "such as “AUT”"):
        assert words in warned


def test_long_ids_are_not_rounded(tmp_path):
    saved(tmp_path, "DATA LIST / ID 1-16.", "a.sps")
    assert cells(read(saved(tmp_path, "9007199254740993\n", "a.txt"))) == {
        "ID": ["9007199254740993"]
    }


def test_a_truncated_file(tmp_path):
    saved(tmp_path, SPSS, "a.sps")
    with pytest.raises(UnreadableFile, match="middle of a line"):
        read(saved(tmp_path, DATA[:-12], "a.txt"))


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("DATA LIST FREE / A B.", "not in fixed columns"),
        ("DATA LIST / A 1-2 / B 1-2.", "several lines"),
        ("DATA LIST / A 5-2.", "impossible"),
        ("DATA LIST / A 1-99999999.", "impossible"),
        ("DATA LIST / V1 TO V99999999 1-9.", "not a list"),
        ("DATA LIST / A 1 A 2.", "twice"),
        ("data a; input x y;", "gives no columns"),
        ("Dear colleague", "neither"),
    ],
)
def test_unusable_control_files(tmp_path, program, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read(saved(tmp_path, DATA, "a.txt"), control=str(saved(tmp_path, program, "a.sps")))


def test_limits_on_a_control_file(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "_MOST_ASSIGNMENTS", 1000)
    with pytest.raises(BadProgram, match="labels and codes"):
        parse_control("DATA LIST / V1 TO V600 1-600.\nVALUE LABELS ALL 1 'a' 2 'b'.")
    monkeypatch.setattr(layout, "MOST_PROGRAM_BYTES", 100)
    with pytest.raises(UnreadableFile, match="too large"):
        read(saved(tmp_path, DATA, "a.txt"), control=str(saved(tmp_path, SPSS, "a.sps")))


@pytest.mark.parametrize("program", [SPSS, SAS], ids=["SPSS", "SAS"])
def test_a_mangled_control_file_gives_a_sound_layout_or_a_message(program):
    generator = random.Random(2012)
    pieces = re.findall(r"\w+|\W", program)
    extras = [*pieces, "9" * 30, "٣", "²", "\0", "/*", "TO", "ALL", "THRU", "--", "(" * 50]
    outcomes = set()
    for _ in range(1500):
        mangled = list(pieces)
        for _ in range(generator.randint(1, 5)):
            place = generator.randrange(len(mangled))
            added = generator.choices(extras, k=generator.randint(0, 3))
            mangled[place : place + generator.randint(0, 4)] = added
        try:
            fields = parse_control("".join(mangled)).fields
        except BadProgram:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        for field in fields:
            assert 0 <= field.start < field.end <= layout.LONGEST_RECORD
            ends = (end for span in field.missing for end in span)
            assert all(isinstance(end, str) == field.is_text for end in ends)
    assert outcomes == {"read", "refused"}
