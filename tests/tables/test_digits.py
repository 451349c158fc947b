"""The digits with which a table is shown."""

import pytest

from lsagui.report.compose import chapter
from lsagui.report.table import Formatter, Table
from lsagui.spec.report import Style
from tests.tables.running import mean, run, written


def first_rows(path, analysis, **style):
    look = Style(**style)
    blocks = chapter("", run(path, {}, analysis), look).sections[0].blocks
    return [Formatter(b, look).texts(b.rows[0]) for b in blocks if isinstance(b, Table)]


def test_the_parts_of_a_continued_table_have_the_same_decimals(tmp_path):
    path = written(tmp_path, {"g": 1, "y": [500 + n / 100 for n in range(100)]})
    statistics = ["mean", "q1", "q3", "sd", "variance", "iqr"]
    first, continued = first_rows(path, mean("y", by=["g"], statistics=statistics))
    assert (first[2], continued[1]) == ("500.495", "0.289")


@pytest.mark.parametrize(
    ("decimals", "percent", "correlation"),
    [
        (None, ["33.3", "21.08"], "0.828"),
        (0, ["33", "21.1"], "0.83"),
        (4, ["33.3333", "21.0819"], "0.8281"),
    ],
)
def test_percentages_and_correlations_follow_the_style(tmp_path, decimals, percent, correlation):
    path = written(tmp_path, {"a": [1, 1, 2, 2, 2, 2], "b": range(6)})
    (shares,) = first_rows(path, {"kind": "percentages", "of": "a"}, decimals=decimals)
    (found,) = first_rows(path, {"kind": "correlation", "of": ["a", "b"]}, decimals=decimals)
    assert (shares[1:3], found[1]) == (percent, correlation)
