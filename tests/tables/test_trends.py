"""Trends between two cycles' files."""

import json
import math
import os

import numpy as np
import pytest

from lsagui.analyses.result import Origin, Result
from lsagui.project import records
from lsagui.project.analysis_files import open_analysis_file, save_analysis_file
from lsagui.report.compose import chapter
from lsagui.spec.report import Style
from tests.tables.running import (
    NORTH,
    PISA,
    PISA_DESIGN,
    dataset_of,
    document,
    mean,
    rows,
    run,
    written,
)

LEVELS = [{"name": "level", "op": "cut", "of": "READ", "at": [450, 600]}]
OLD_DESIGN = {"plausible_values": {"READ": ["R1", "R2"]}}


@pytest.fixture
def old(tmp_path):
    """A cycle with two of the four countries, no weights, and another name for gender."""
    rng = np.random.default_rng(2)
    columns = {"CNT": np.repeat(["XEA", "XNO"], 60), "SEX": [1, 2] * 60}
    return written(tmp_path, columns | {k: rng.normal(480, 40, 120) for k in ("R1", "R2")})


def trend(old, **keys):
    return {
        "data": {"files": [str(old)]}, "design": OLD_DESIGN, "rename": {"GENDER": "SEX"},
        "labels": ["2012", "2018"], **keys,
    }  # fmt: skip


def test_each_cycle_has_its_own_design_and_only_means_get_the_link_error(old):
    keys = {"statistics": ["mean", "sd"]}
    found = rows(
        run(PISA, PISA_DESIGN, mean("READ", by=["GENDER"], trend=trend(old, link_error=4), **keys))
    )
    new = rows(run(PISA, PISA_DESIGN, mean("READ", by=["GENDER"], **keys)))
    before = rows(run(old, OLD_DESIGN, mean("READ", by=["SEX"], **keys)))
    for term, link in (("mean", 4), ("sd", 0)):
        a, b = new[f"GENDER=1|{term}"], before[f"SEX=1|{term}"]
        change = found[f"cycle=2018 - cycle=2012, GENDER=1|{term}"]
        assert change["estimate"] == pytest.approx(a["estimate"] - b["estimate"])
        assert change["se"] == pytest.approx(math.hypot(a["se"], b["se"], link))
        spread = a["se"] ** 4 / a["df"] + b["se"] ** 4 / b["df"]
        assert change["df"] == pytest.approx(change["se"] ** 4 / spread)


def test_the_other_cycle_can_be_the_later(old):
    changes = [
        rows(run(PISA, PISA_DESIGN, mean("READ", trend=trend(old, other=other))))
        for other in ("earlier", "later")
    ]
    first, second = (each["cycle=2018 - cycle=2012|mean"]["estimate"] for each in changes)
    assert first == -second != 0


def test_levels_are_derived_in_the_other_cycle_too(old):
    analysis = {"kind": "percentages", "of": "level", "trend": trend(old)}
    found = rows(run(PISA, PISA_DESIGN, analysis, derive=LEVELS))
    # No one reaches the top level in the earlier cycle.
    assert found["cycle=2012|level=2"]["estimate"] == 0
    top = found["cycle=2018|level=2"]["estimate"]
    assert found["cycle=2018 - cycle=2012|level=2"]["estimate"] == top > 0


def test_an_average_is_over_the_countries_of_both_cycles(old):
    analysis = mean("READ", by=["CNT"], aggregates=["average"], trend=trend(old, link_error=4))
    result = run(PISA, PISA_DESIGN, analysis)
    east, north, average = (
        rows(result)[f"cycle=2018 - cycle=2012, CNT={each}|mean"]
        for each in ("XEA", "XNO", "average")
    )
    assert average["estimate"] == pytest.approx((east["estimate"] + north["estimate"]) / 2)
    assert average["se"] ** 2 - 16 == pytest.approx((east["se"] ** 2 + north["se"] ** 2 - 32) / 4)
    assert any("Southland and Westland" in note.text for note in result.notes)


def test_a_percentile_s_change_has_the_link_error(old):
    def change(**keys):
        analysis = mean("READ", statistics=["p90"], trend=trend(old, **keys))
        return next(r for r in run(PISA, PISA_DESIGN, analysis).rows() if r["table"] == "changes")

    assert change(link_error=4)["se"] == pytest.approx(math.hypot(change()["se"], 4))


def test_each_earlier_cycle_has_its_own_link_error(tmp_path):
    path = written(tmp_path, {"year": np.repeat([2012, 2015, 2018], 2), "y": [0, 2, 3, 5, 9, 11]})
    links = {"cycle": "year", "link_errors": {"2012": 3, "2015": 2}}
    found = rows(run(path, {}, mean("y", trend=links)))
    changes = [found[f"cycle=2018 - cycle={year}|mean"] for year in (2012, 2015)]
    assert [(c["estimate"], c["se"] ** 2) for c in changes] == [
        (9, pytest.approx(11)),
        (6, pytest.approx(6)),
    ]


def test_a_filter_holds_in_both_cycles_and_is_told_of(old):
    result = run(PISA, PISA_DESIGN, mean("READ", trend=trend(old)), derive=[NORTH])
    assert rows(result)["cycle=2012|mean"]["n"] == 60
    filters = [note.text.partition("Filter")[0] for note in result.notes if "Filter" in note.text]
    assert filters == ["", "2012: "]


def test_a_score_without_a_link_error_is_warned_of(old):
    result = run(PISA, PISA_DESIGN, mean("READ", trend=trend(old)))
    assert any(n.severity == "warning" and "No link error" in n.text for n in result.notes)


def test_the_other_cycles_paths_are_relative_on_disk(old, tmp_path):
    asked, path = document(PISA, PISA_DESIGN, mean("READ", trend=trend(old))), tmp_path / "a.json"
    save_analysis_file(asked, path)
    assert json.loads(path.read_text())["analyses"][0]["trend"]["data"]["files"] == ["data.csv"]
    assert open_analysis_file(path).analyses == asked.analyses


def test_a_result_goes_out_of_date_with_the_other_cycles_file(old):
    analysis = mean("READ", trend=trend(old))
    asked, result = document(PISA, PISA_DESIGN, analysis), run(PISA, PISA_DESIGN, analysis)
    assert result.origin == Origin.of(dataset_of(asked), asked.analyses[0])
    old.write_text("\n".join(old.read_text().splitlines()[:51]))
    os.utime(old, (1, 1))
    assert result.origin != Origin.of(dataset_of(asked), asked.analyses[0])
    assert rows(run(PISA, PISA_DESIGN, analysis))["cycle=2012|mean"]["n"] == 50


@pytest.mark.parametrize("kind", ["trend", "model"])
def test_a_result_can_be_stored(old, kind):
    analysis = mean("READ", aggregates=["total"], trend=trend(old))
    if kind == "model":
        analysis = {"kind": "model", "outcome": "PV1READ"}
    result = run(PISA, PISA_DESIGN, {**analysis, "by": ["CNT"], "compare": "pairs"})
    arrays = []
    stored = records.encode(result, lambda array: arrays.append(array) or len(arrays) - 1)
    again = records.decode(json.loads(json.dumps(stored)), Result, arrays.__getitem__)
    assert repr(list(again.rows())) == repr(list(result.rows()))
    titles = [
        [b.title for b in chapter("", r, Style()).sections[0].blocks] for r in (result, again)
    ]
    assert titles[0] == titles[1]
