"""Changes to the data that must not change a result, or must change it in a known way."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from lsagui.analyses.run import run_analysis
from lsagui.monitor import Monitor
from lsagui.spec.analysis_file import AnalysisFile
from tests.data.preparing import prepared

SCHOOLS, CLASSES, STUDENTS = 12, 3, 6
generators = st.integers(0, 2**32).map(np.random.default_rng)


@dataclass(frozen=True)
class Setup:
    """`kind` is a model's family or a kind of table."""

    kind: str
    levels: int
    errors: str

    def analysis(self, scaled):
        if self.kind == "statistic":
            statistics = ["mean", "sd", "median"]
            return {"kind": "statistic", "of": "Y", "statistics": statistics, "by": ["G"]}
        predictors = [{"name": "X"}, {"name": "G", "reference": 0}]
        if self.kind == "regression":
            return {"kind": "regression", "of": "Y", "predictors": predictors, "se": self.errors}
        linear = self.kind == "normal"
        levels = [{"id": "CLASS"}, {"id": "SCHOOL", "slopes": ["X"] * linear}]
        columns, scales = [["W1"], ["W2"], ["W3"]], ["size", "effective", "none"]
        if self.levels == 2:
            levels, columns, scales = levels[1:], [["W1", "W2"], ["W3"]], scales[::2]
        return {
            "kind": "model",
            "outcome": "Y",
            "family": self.kind,
            "points": None if linear else 3,
            "predictors": [predictors[0] | {"center": "grand"}, predictors[1]],
            "levels": levels,
            "weights": {
                "scheme": "levels",
                "columns": columns,
                "scale": scales if scaled else ["none"] * self.levels,
            },
            "se": self.errors,
        }


WITH_PREDICTORS = [
    *(
        Setup(family, levels, errors)
        for family in ("normal", "binary")
        for levels in (2, 3)
        for errors in ("replicate", "sandwich")
    ),
    Setup("regression", 1, "cluster"),
]
SETUPS = [*WITH_PREDICTORS, Setup("statistic", 1, "replicate")]


def for_each(setups, **strategies):
    """A seeded hypothesis test for each setup. Binary fits are slow, so they get one example."""

    def make(check):
        @pytest.mark.parametrize("setup", setups, ids=lambda s: f"{s.kind}-{s.levels}-{s.errors}")
        def test(setup):
            # Shrinking a seed tells nothing, and each step of it would be a fit.
            @settings(
                max_examples=1 if setup.kind == "binary" else 2,
                derandomize=True,
                database=None,
                deadline=None,
                phases=[Phase.generate],
            )
            @given(st.fixed_dictionaries(strategies))
            def seeded(drawn):
                check(setup, **drawn)

            seeded()

        return test

    return make


def study():
    random = np.random.default_rng(4)
    klass = np.arange(SCHOOLS * CLASSES).repeat(STUDENTS)
    school, n = klass // CLASSES, len(klass)
    x, g = random.normal(size=n), random.integers(0, 2, n)
    intercept, slope = random.normal(size=(2, SCHOOLS))[:, school]
    y = intercept + random.normal(size=n)[klass] + (0.5 + 0.6 * slope) * x - 0.4 * g
    y += random.normal(0, 1.2, n)
    weights = random.uniform(1, 3, (3, n))
    columns = {"SCHOOL": school, "CLASS": klass, "ZONE": school // 2, "UNIT": school % 2}
    columns |= {"W1": weights[0], "W2": weights[1, klass], "W3": weights[2, school]}
    return pd.DataFrame({**columns, "X": x, "G": g, "Y1": y})


def numbers(setup, frame, scaled=True):
    """(estimate, error, df) by table, group and term. Y is the set of Y1, Y2 and so on."""
    scores = frame.filter(regex=r"^Y\d")
    if setup.kind == "binary":
        frame = frame.assign(**(scores > 0).astype(int))
    design = {
        "weight": "TOTAL",
        "replicates": {"method": "zones", "zone": "ZONE", "unit": "UNIT", "form": "half"},
        "stages": [{}, {"id": "SCHOOL"}],
    }
    if scores.shape[1] > 1:
        design["plausible_values"] = {"Y": list(scores)}
    else:
        frame = frame.rename(columns={"Y1": "Y"})
    columns = frame.assign(TOTAL=frame.W1 * frame.W2 * frame.W3).to_dict("list")
    dataset = prepared(columns, design=design, imputations=False)
    (analysis,) = AnalysisFile(format=1, analyses=[setup.analysis(scaled)]).analyses
    found = {
        (row["table"], row["group"], row["term"]): (row["estimate"], row["se"], row.get("df", 0))
        for row in run_analysis(dataset, analysis, Monitor()).rows()
        if "se" in row
    }
    assert {"fixed", "estimates"} & {table for table, _, _ in found}
    return found


@cache
def original(setup):
    return numbers(setup, study())


def assert_same(found, expected):
    """Errors agree less closely than estimates, since a binary model's replicates stop sooner."""
    assert found.keys() == expected.keys()
    for key, (estimate, error, df) in expected.items():
        assert found[key][0] == pytest.approx(estimate, rel=0, abs=1e-5 * error), key
        assert found[key][1:] == pytest.approx((error, df), rel=1e-4, abs=0), key


@for_each(SETUPS, random=generators, as_text=st.booleans())
def test_row_order_and_the_labels_of_ids_change_nothing(setup, random, as_text):
    frame = study().sample(frac=1, random_state=random)
    for name in ("SCHOOL", "CLASS", "ZONE"):
        labels = random.permutation(10_000)[frame[name]]
        frame[name] = [f"no. {each}" for each in labels] if as_text else labels
    assert_same(numbers(setup, frame), original(setup))


@for_each(SETUPS, constant=st.sampled_from([1e4, 1e-3, 7.3]))
def test_a_constant_on_the_top_weights_changes_no_estimate_and_no_robust_error(setup, constant):
    frame = study()
    frame["W3"] *= constant
    assert_same(numbers(setup, frame), original(setup))


@for_each(SETUPS, random=generators)
def test_a_zero_weight_is_removal(setup, random):
    frame = study()
    frame.loc[random.choice(len(frame), 10), "W1"] = 0
    frame.loc[frame.CLASS.eq(random.choice(frame.CLASS)), "W2"] = 0
    frame.loc[frame.SCHOOL.eq(random.choice(frame.SCHOOL)), "W3"] = 0
    left = frame[frame.W1 * frame.W2 * frame.W3 > 0]
    assert_same(numbers(setup, frame), numbers(setup, left))


def duplicated(frame, weight, ids):
    """Each row as often as its weight says, with new ids for the copies."""
    copies = frame.loc[frame.index.repeat(frame[weight])]
    number = copies.groupby(level=0).cumcount().to_numpy()
    changed = {name: copies[name].to_numpy() * 10 + number for name in ids}
    return copies.assign(**changed, **{weight: 1}).reset_index(drop=True)


@for_each(SETUPS, random=generators)
def test_whole_number_weights_are_duplication(setup, random):
    frame = study()
    whole = random.integers(1, 3, (3, len(frame)))
    frame["W1"], frame["W2"] = whole[0], whole[1, frame.CLASS]
    # Copies of a school stay in its zone, but a sandwich would take them for independent schools.
    if setup.errors == "replicate":
        frame["W3"] = whole[2, frame.SCHOOL]
    copies = duplicated(duplicated(frame, "W1", []), "W2", ["CLASS"])
    if setup.errors == "replicate":
        copies = duplicated(copies, "W3", ["CLASS", "SCHOOL"])
    assert_same(numbers(setup, frame, scaled=False), numbers(setup, copies, scaled=False))


@for_each(WITH_PREDICTORS, factor=st.sampled_from([1e4, 1e-4]))
def test_rescaling_a_predictor_rescales_only_its_own_effects(setup, factor):
    frame = study()
    frame["X"] *= factor
    powers = {
        ("descriptives", "X"): -1,
        ("estimates", "X"): 1,
        ("fixed", "X"): 1,
        ("random", "SCHOOL: intercept,X"): 1,
        ("random", "SCHOOL: X"): 2,
    }
    expected = {}
    for (table, group, term), (estimate, error, df) in original(setup).items():
        change = factor ** powers.get((table, term), 0)
        expected[table, group, term] = (estimate / change, error / change, df)
    assert_same(numbers(setup, frame), expected)


@for_each(SETUPS, values=st.integers(2, 3))
def test_identical_plausible_values_give_the_result_of_one_variable(setup, values):
    frame = study()
    frame = frame.assign(**{f"Y{number}": frame.Y1 for number in range(2, values + 1)})
    assert_same(numbers(setup, frame), original(setup))
