"""Results that rest on a few schools: their mark, their influence, and the fits without them."""

import docx
import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

from lsagui.analyses.comparison import ComparedModel
from lsagui.monitor import Monitor
from lsagui.report.compose import chapter, comparison_chapter
from lsagui.report.document import Report
from lsagui.report.export import export
from lsagui.report.model.influence import EffectInfluence
from lsagui.spec.problems import BadModel
from lsagui.spec.report import Style
from tests.model.runs import fit, notes, numbers, rows, saved
from tests.model.schools import DESIGN, heavy_sample, weighted
from tests.report.study import block, texts

MODEL = weighted("x", "chosen")


@pytest.fixture(scope="module")
def heavy(tmp_path_factory):
    frame = heavy_sample()
    return frame, saved(frame, tmp_path_factory.mktemp("heavy"))


def marked(table):
    return [row[0] for row in texts(table) if "‡" in "".join(row)]


def test_an_effect_of_three_heavy_schools_is_fragile_and_a_clear_one_is_not(heavy):
    result = fit(heavy[1], MODEL, DESIGN)
    fixed = rows(result, "fixed")
    assert fixed["chosen"]["p"] < 0.05 < fixed["chosen"]["p_small_sample"]
    assert [term for term, row in fixed.items() if row["fragile"]] == ["chosen"]
    warning = next(note for _, note in result.all_notes() if note.text.startswith("Fragile"))
    assert f"{fixed['chosen']['p_small_sample']:.3f}".lstrip("0") in warning.text
    assert [remedy.label for remedy in warning.remedies] == ["Use small-sample errors"]
    assert "Fragile" not in notes(fit(heavy[1], {**MODEL, "se": "small_sample"}, DESIGN))


def test_a_contrast_of_one_s_own_is_checked(heavy):
    model = {**MODEL, "tests": [{"name": "twice", "contrasts": [{"chosen": 2}]}]}
    result = fit(heavy[1], model, DESIGN)
    own, effect = rows(result, "contrast")["twice"], rows(result, "fixed")["chosen"]
    assert own["fragile"]
    assert own["se_small_sample"] == pytest.approx(2 * effect["se_small_sample"])


def test_the_mark_is_in_the_results_and_in_the_comparison_of_models(heavy):
    results = [fit(heavy[1], each, DESIGN) for each in (weighted("x"), MODEL)]
    assert marked(block(chapter("Model", results[1], Style()), "fixed")) == ["chosen"]
    entries = [ComparedModel(f"M{number}", each) for number, each in enumerate(results)]
    # The second is the Wald test of what the model adds.
    assert marked(comparison_chapter(entries, Style()).sections[0].blocks[0]) == ["chosen", "p"]


def text_of(path):
    if path.suffix == ".docx":
        document = docx.Document(path)
        cells = (cell for table in document.tables for row in table.rows for cell in row.cells)
        return [cell.text for cell in cells]
    if path.suffix == ".xlsx":
        sheets = openpyxl.load_workbook(path).worksheets
        cells = (cell for sheet in sheets for row in sheet.iter_rows() for cell in row)
        return [cell.number_format for cell in cells]
    if path.suffix == ".pdf":
        return [line for page in PdfReader(path).pages for line in page.extract_text().split("\n")]
    return path.read_text(encoding="utf-8").replace(r"\ddag", "‡").splitlines()


@pytest.mark.parametrize("suffix", [".docx", ".xlsx", ".pdf", ".html", ".tex"])
def test_every_export_has_the_mark_on_a_number(heavy, suffix, tmp_path, qapp):
    found = chapter("Model", fit(heavy[1], MODEL, DESIGN), Style())
    export(Report("Results", "", (found,), Style()), tmp_path / f"out{suffix}", Monitor())
    with_mark = [each for each in text_of(tmp_path / f"out{suffix}") if "‡" in each]
    assert any("Fragile" not in each and any(map(str.isdigit, each)) for each in with_mark)


def test_simple_slopes_and_differences_between_groups_are_checked_too(heavy, tmp_path):
    frame, path = heavy
    # The slope of `v` is large in the heavy schools alone.
    v = np.where(frame.ws > 1, frame.x, frame.kind)
    sloped = weighted("v", "chosen", interactions=[["v", "chosen"]])
    result = fit(saved(frame.assign(v=v), tmp_path), sloped, DESIGN)
    assert "slope of v" in notes(result)
    blocks = chapter("Model", result, Style()).sections[0].blocks
    assert marked(next(each for each in blocks if each.key.startswith("simple slopes")))
    by_group = fit(path, weighted("x", by=["chosen"], compare="pairs"), DESIGN)
    found = {r["term"]: r for r in by_group.rows() if r["table"] == "differences"}
    assert found["intercept"]["fragile"]
    assert "the difference in intercept" in notes(by_group)


def test_a_school_s_influence_is_the_change_in_generalised_least_squares_without_it(heavy):
    frame, path = heavy
    result = fit(path, weighted("chosen"), DESIGN)
    b, schools = numbers(result), frame.groupby("school")
    means = schools[["y", "chosen", "ws"]].mean()
    precision = means.ws / (b["school: intercept"] + b["residual"] / schools.size())

    def effect(kept):
        return np.polyfit(means.chosen[kept], means.y[kept], 1, w=precision[kept] ** 0.5)[0]

    group = result.groups[0]
    found = EffectInfluence(group, group.layout.fixed[1], Style())
    expected = [effect(means.index != school) - b["chosen"] for school in means.index]
    assert found.changes == pytest.approx(expected, abs=1e-5)
    first = texts(found.table())[0]
    assert first[:3] == ["School 4", str(schools.size()[4]), f"{40 / means.ws.mean():.2f}"]


def test_leaving_schools_out_is_the_fit_on_a_file_without_them(heavy, tmp_path):
    frame, path = heavy
    result = fit(path, {**MODEL, "leave_out": [{"school": 4}, {"school": 20}]}, DESIGN)
    fewer = fit(saved(frame[~frame.school.isin([4, 20])], tmp_path), MODEL, DESIGN)
    for field in ("estimate", "se"):
        assert numbers(result, field) == pytest.approx(numbers(fewer, field))
    assert "Left out by choice: school 4 and school 20" in notes(result)
    with pytest.raises(BadModel, match="school 400, which is not in the data"):
        fit(path, {**MODEL, "leave_out": [{"school": 400}]}, DESIGN)


def test_the_trimmed_variant_is_the_fit_with_weights_cut_at_three_times_the_median(heavy, tmp_path):
    frame, path = heavy
    variants = fit(path, {**MODEL, "what_if": True}, DESIGN).groups[0].fitted.variants
    found = next(each for each in variants if each.name == "trimmed")
    cut = frame.assign(ws=frame.ws.clip(upper=3), total=frame.ws.clip(upper=3))
    expected = fit(saved(cut, tmp_path), MODEL, DESIGN)
    for values, field in ((found.estimates, "estimate"), (found.errors, "se")):
        assert values[:5] == pytest.approx(list(numbers(expected, field).values()), rel=1e-4)


def test_a_category_of_one_school_has_no_error_and_one_of_few_a_warning(heavy, tmp_path):
    frame = heavy[0].assign(track=np.digitize(heavy[0].school, [53, 59]).astype(float))
    path, model = saved(frame, tmp_path), weighted({"name": "track", "reference": 0})
    for errors in ("replicate", "sandwich", "small_sample"):
        result = fit(path, {**model, "se": errors}, DESIGN)
        found = numbers(result, "se", ["fixed"])
        assert (found["track=1"] > 0, found["track=2"]) == (True, None)
        assert "Only one school has track = 2" in notes(result)
        assert "Fewer than 10 schools have track = 1 (6)" in notes(result)
    assert "school ha" not in notes(fit(path, weighted({"name": "region", "reference": 0}), DESIGN))
