import numpy as np
import pandas
import pytest
from numpy.testing import assert_array_equal

from lsagui.analyses.run import run_analysis
from lsagui.data.combine.imputation_signs import guess_layout
from lsagui.monitor import Monitor
from lsagui.spec.model import Model
from lsagui.spec.problems import Problem
from tests.data.preparing import Typed, prepared, said

NESTED = {"index": "imp", "nest": "nest", "id": ["id"]}
SETS = {"plausible_values": {"Y": ["pv1", "pv2"]}}


def long_form(nests=2, imputations=3, n=30):
    """In random order. x is imputed, and pv1 and pv2 are the same in every row of a case."""
    chance = np.random.default_rng(2)
    cases = pandas.DataFrame(chance.normal(size=(n, 3)), columns=["x", "pv1", "pv2"])
    cases = cases.assign(id=np.arange(n), gap=np.where(np.arange(n) % 3, 1, np.nan))
    copies = [
        cases.assign(nest=nest + 1, imp=imp + 1, x=cases["x"] + chance.normal(size=n))
        for nest in range(nests)
        for imp in range(imputations)
    ]
    return pandas.concat(copies).sample(frac=1, random_state=3)


def table(frame):
    return Typed({name: frame[name].to_numpy() for name in frame})


def test_nested_imputations_are_pooled_as_rubin_2003():
    frame = long_form()
    dataset = prepared(table(frame), imputations=NESTED, design=SETS)
    assert (dataset.n_rows, dataset.runs(["Y", "x"]), dataset.nests(["Y", "x"])) == (30, 6, 2)
    assert [each.name for each in dataset.offered] == ["x", "Y", "id", "gap"]
    assert said(dataset) == "6 imputations, in 2 nests, of 30 cases. Imputed: x."
    model = Model(kind="model", outcome="Y", predictors=[{"name": "x"}], se="model", method="reml")
    row = next(r for r in run_analysis(dataset, model, Monitor()).rows() if r["term"] == "x")

    slopes, variances = np.empty((2, 3)), []
    for (nest, imp), rows in frame.groupby(["nest", "imp"]):
        fit, covariance = np.polyfit(rows["x"], rows[f"pv{nest}"], 1, cov=True)
        slopes[nest - 1, imp - 1] = fit[0]
        variances.append(covariance[0, 0])
    between, within = slopes.mean(axis=1).var(ddof=1), slopes.var(axis=1, ddof=1).mean()
    total = np.mean(variances) + (1 + 1 / 2) * between + (1 - 1 / 3) * within
    assert (row["estimate"], row["se"]) == pytest.approx((slopes.mean(), total**0.5), rel=1e-8)


def test_plausible_values_alone_give_what_they_give_without_the_imputations():
    frame, model = long_form(), Model(kind="model", outcome="Y", se="model")
    one = table(frame[(frame["nest"] == 1) & (frame["imp"] == 1)])
    datasets = prepared(table(frame), imputations=NESTED, design=SETS), prepared(one, design=SETS)
    results = (run_analysis(each, model, Monitor()).rows() for each in datasets)
    nested, plain = (next(row for row in rows if row["table"] == "fixed") for rows in results)
    for key in ("estimate", "se", "df"):
        assert nested[key] == pytest.approx(plain[key])


def test_imputations_pair_with_plausible_values_of_their_number_only():
    step = {"name": "z", "op": "compute", "expression": "Y + x"}
    layout = {"index": "imp", "id": ["id"]}
    frame = long_form(1, 2)
    dataset = prepared(table(frame), step, imputations=layout, design=SETS)
    second = frame[frame["imp"] == 2].set_index("id").loc[dataset.values("id")[0]]
    assert_array_equal(dataset.values("z")[1], second["pv2"] + second["x"])
    assert dataset.nests(["z"]) is None
    with pytest.raises(Problem, match="declare them as nested"):
        prepared(table(long_form(1, 4)), step, imputations=layout, design=SETS)
    dataset = prepared(table(long_form(1, 4)), imputations={**layout, "nests": 2}, design=SETS)
    assert dataset.variable("Y").members == ("pv1", "pv1", "pv2", "pv2")


def test_plausible_values_drawn_in_each_imputation_are_nested_in_it():
    columns = {"imp": [1, 2, 3], "x": [1, 2, 3], "pv1": [11, 21, 31], "pv2": [12, 22, 32]}
    dataset = prepared(columns, imputations={"index": "imp"}, design=SETS)
    assert list(dataset.values("Y")[:, 0]) == [11, 12, 21, 22, 31, 32]
    assert list(dataset.values("x")[:, 0]) == [1, 1, 2, 2, 3, 3]
    assert dataset.nests(["Y", "x"]) == 3
    assert [each.name for each in dataset.offered] == ["x", "Y"]


def test_the_original_data_are_left_out_and_cases_can_match_by_order():
    columns = {"Imputation_": [0, 0, 1, 1, 2, 2], "x": [np.nan, 5, 1, 5, 2, 5], "k": [1, 2] * 3}
    assert "Imputation_ seems to number 2 imputations" in said(prepared(columns))
    dataset = prepared(
        columns, {"op": "filter", "keep": "k = 1"}, imputations={"index": "imputation_"}
    )
    assert_array_equal(dataset.values("x"), [[1], [2]])
    assert "The 2 rows with imputation_ = 0 are taken for the data before" in said(dataset)


def test_each_file_is_an_imputation():
    columns, files = {"id": [1, 2, 2, 1], "x": [10, 20, 21, 11]}, ["imp1.sav", "imp2.sav"]
    assert "The 2 files seem to be imputations" in said(prepared(columns, files=files))
    assert not said(prepared({**columns, "id": [1, 2, 3, 4]}, files=files))
    dataset = prepared(columns, files=files, imputations={"id": ["id"]})
    assert_array_equal(dataset.values("x"), [[10, 20], [11, 21]])


def test_listed_variables_spare_the_reading_but_are_checked():
    source = table(long_form())
    dataset = prepared(source, imputations={**NESTED, "variables": ["gap"]})
    assert source.passes == [{"imp", "nest", "id"}]
    with pytest.raises(Problem, match="x differs between the imputations"):
        dataset.values("x")


def test_the_prompt_ends_once_it_is_answered():
    source = table(long_form())
    assert "in each of the 2 values of nest" in prepared(source).looks_imputed
    assert not prepared(source, imputations=False).looks_imputed
    assert not prepared(source, {"op": "filter", "keep": "imp = 1"}).looks_imputed
    assert not prepared({"imp": [1, 1, 1, 2, 2]}).looks_imputed


def test_the_layout_is_guessed_with_what_tells_the_cases_apart():
    frame = long_form()
    both = pandas.concat([frame.assign(domain="reading"), frame.assign(domain="listening")])
    guess = guess_layout(table(both), 1, Monitor())
    assert guess.model_dump(exclude_unset=True) == {**NESTED, "id": ("id", "domain")}
    assert "30 values of id occur with more than one domain" in said(
        prepared(table(both), imputations=guess)
    )


@pytest.mark.parametrize(
    ("change", "layout", "message"),
    [
        (lambda f: f, {"index": "imp", "id": ["id"]}, "choose the nest variable too"),
        (lambda f: f[1:], NESTED, "is in only 5 of the 6 imputations"),
        (lambda f: f[1:], {"index": "imp"}, "from 59 to 60 rows"),
        (lambda f: f[f["nest"] * f["imp"] < 6], NESTED, "nests of the same size"),
        (lambda f: f, {**NESTED, "id": ["gap"]}, "gap is missing in 60 rows"),
        (lambda f: f[f["imp"] == 1], {"index": "imp"}, "imp gives 1 imputation;"),
        (lambda f: f, {"id": ["id"]}, "add the other imputed files"),
    ],
)
def test_refusals(change, layout, message):
    with pytest.raises(Problem, match=message):
        prepared(table(change(long_form())), imputations=layout, files=["one.sav"])
