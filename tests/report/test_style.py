"""Stars, intervals and the decimal comma, and the methods text."""

import pytest

from lsagui import __version__
from lsagui.analyses.run import run_analysis
from lsagui.monitor import Monitor
from lsagui.report.compose import chapter
from lsagui.report.document import Colors, Figure, Section
from lsagui.report.drawing import draw
from lsagui.report.model.methods import methods
from lsagui.report.styling import localised, styled, with_stars
from lsagui.report.table import Formatter, Number, Row, Table
from lsagui.spec.model import Model
from lsagui.spec.report import Style
from tests.report.r_calls import BOOKS, GRAND, WITHIN
from tests.report.study import WEIGHTS, block, model, texts

COMMA = Style(decimal_comma=True)


def one_row(*cells):
    return Table("key", "Topic", "Title", ("",) * len(cells), (Row(cells),), decimals=2)


@pytest.mark.parametrize(
    ("number", "point", "comma", "pasted"),
    [
        (Number(-1234.567), "−1,234.57", "−1\u00a0234,57", "-1234,57"),
        (Number(7185, "count"), "7,185", "7\u00a0185", "7185"),
        (Number(0.0321, "p"), ".032", "0,032", "0,032"),
        (Number(1e-9, "p"), "< .001", "< 0,001", "< 0,001"),
        (Number(0.25, enclosed=True), "(0.25)", "(0,25)", "0,25"),
        (Number(1.5, upper=2.5), "[1.50, 2.50]", "[1,50; 2,50]", "[1,50; 2,50]"),
        (Number(2.5, stars=2), "2.50**", "2,50**", "2,50**"),
        (Number(-1e-15), "0.00", "0,00", "0,00"),
    ],
)
def test_numbers(number, point, comma, pasted):
    table = one_row(number)
    assert Formatter(table, Style()).text(number) == point
    assert Formatter(table, COMMA).text(number) == comma
    assert Formatter(table, COMMA).pasteable(number) == pasted


def test_stars_begin_below_each_level():
    ps = (0.05, 0.0499, 0.01, 0.0099, 0.001, 0.00099, float("nan"))
    starred = with_stars(one_row(*(Number(1, p=p) for p in ps)))
    assert [cell.stars for cell in starred.rows[0].cells] == [0, 1, 1, 2, 2, 3, 0]


def test_sentences_take_the_comma_but_names_and_labels_do_not():
    text = '4,012 cases (12.5%), k = 0.5, p < .05. Q1.2, a.1, "1.5 h", 0.1.0 and Type 2.1 school.'
    assert localised(text, COMMA, ["Type 2.1 school"]) == (
        "4\u00a0012 cases (12,5%), k = 0,5, p < 0,05. "
        'Q1.2, a.1, "1.5 h", 0.1.0 and Type 2.1 school.'
    )


def test_significance_chooses_the_columns(study):
    result = study.fit(model("x"))
    full, stars, intervals = (
        block(chapter("M", result, Style(significance=each)), "fixed")
        for each in ("p", "stars", "intervals")
    )
    assert stars.columns[2:] == ("Estimate", "SE")
    assert intervals.columns[2:] == ("Estimate", "SE", "95% low", "95% high")
    row = texts(full)[1]
    assert texts(stars)[1][2:] == [row[2] + "***", row[3]]
    assert texts(intervals)[1][2:] == [*row[2:4], *row[7:]]
    assert stars.notes[-1] == "*p < .05. **p < .01. ***p < .001."


def test_ticks_take_the_comma_but_labels_do_not():
    def plot(canvas, colors):
        canvas.subplots().plot([0.1, 0.4], ["a.1", "b.2"])

    [figure] = styled(Section("", (Figure("key", "Topic", "Title", plot),)), COMMA).blocks
    [axes] = draw(figure, Colors()).axes
    assert "0,20" in [each.get_text() for each in axes.get_xticklabels()]
    assert [each.get_text() for each in axes.get_yticklabels()] == ["a.1", "b.2"]


def methods_of(study, keys):
    return block(chapter("M", study.fit(keys), Style(), dataset=study.dataset), "methods").text


def test_the_methods_tell_the_settings(study):
    keys = model(WITHIN, GRAND, BOOKS, "private", outcome="SCORE", slopes=["x"], weights=WEIGHTS)
    text = methods_of(study, keys | {"interactions": [["x", "private"]]})
    read = study.dataset.n_rows
    lost = len(range(0, read, 7))
    for fact in (
        f"Of {read} students, {lost} ({lost / read:.1%}) were left out",
        f"left {read - lost} students in 30 schools",
        "two-level linear model, with students nested in schools",
        "x (centred on the school mean), gappy (centred on the grand mean)",
        'books (dummy coded with "2" as the reference)',
        "The school-level predictor was private.",
        "interaction x × private",
        "the slope of x varied randomly between schools, with an unstructured",
        "maximum pseudo-likelihood",
        "students were weighted by exposure, scaled to cluster size",
        "schools were weighted by ws, scaled to the sample size",
        "half jackknife, 15 zones, 15 replicates",
        "over 3 plausible values",
        f"lsagui {__version__}",
    ):
        assert fact in text


@pytest.mark.parametrize(
    ("keys", "fact"),
    [
        (model(method="reml"), "restricted maximum likelihood"),
        (model(se="sandwich", sandwich="sas"), "without a small-sample factor"),
        (model(by=["region"]), "separately by region, in 2 groups"),
        (model(complete_on=["gappy"]), "or on gappy"),
        (model(weights={"scheme": "total"}), "weighted by total, scaled to the sample size"),
        (model(outcome="binary", family="binary", event=0, points=1), 'probability of "0"'),
        (model(outcome="poisson", family="poisson", points=5), "quadrature of 5 points"),
    ],
)
def test_the_methods_tell_only_what_was_done(study, keys, fact):
    assert fact in methods_of(study, keys)
    assert fact not in methods_of(study, model())


def test_the_methods_tell_how_the_data_were_prepared(study):
    steps = [
        {"op": "filter", "keep": "g = 1"},
        {"op": "compute", "name": "twice", "expression": "2 * x"},
        {"op": "cut", "name": "high", "of": "twice", "at": [0.5]},
        {"op": "compute", "name": "unused", "expression": "x + 1"},
    ]
    dataset = study.dataset.prepared_as(study.dataset.data.edited(derive=steps), Monitor())
    result = run_analysis(dataset, Model(**model("high")), Monitor())
    with_data, without = (methods(result, Style(), each).text for each in (dataset, None))
    assert "twice = 2 * x; high = twice cut at 0.5." in with_data
    assert "unused" not in with_data
    assert "g is 1" in with_data
    assert "Cases were kept where g is 1." in without
