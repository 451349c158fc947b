"""The worked examples of the PISA Data Analysis Manual."""

import numpy as np
import pytest
from scipy import stats

from lsagui.analyses.differences import adjust
from lsagui.analyses.tables.trends import link_error_from_items
from lsagui.inference.pooling import pool
from tests.tables import printed
from tests.tables.running import FAY, mean, rows, run, written


def gap_error(folder, gaps):
    """Of a file in which the girls' mean less the boys' is each of `gaps` under a replicate."""
    # Two girls score 0 and 100, so the second one's share of the weight sets their mean.
    shares = (50 + np.array([printed.GAP, *gaps])) / 100
    names = ["w", *(f"W_FSTURWT{n}" for n in range(1, 81))]
    weights = {name: [1 - s, s, s, 1] for name, s in zip(names, shares, strict=True)}
    path = written(folder, {"y": [0, 100, 50, 50], "sex": [1, 1, 2, 2], **weights})
    result = run(path, {"weight": "w", "replicates": FAY}, mean("y", by=["sex"], compare="pairs"))
    found = rows(result)["sex=1 - sex=2|mean"]
    assert found["estimate"] == pytest.approx(2.47)
    return found["se"]


def test_the_error_of_a_difference_from_80_replicates(tmp_path):
    signs = np.sign(np.array(printed.REPLICATE_GAPS) - printed.GAP)
    gaps = printed.GAP + signs * np.sqrt(printed.SQUARED_DISTANCES)
    np.testing.assert_allclose(gaps, printed.REPLICATE_GAPS, atol=0.01)
    assert round(gap_error(tmp_path, gaps), 4) == 0.6977


def test_the_same_from_the_differences_as_they_are_rounded(tmp_path):
    assert gap_error(tmp_path, printed.REPLICATE_GAPS) == pytest.approx(0.6977, abs=0.0005)


def test_the_error_of_a_difference_over_five_plausible_values():
    gaps = np.array([[-8.94], [-9.40], [-8.96], [-7.46], [-10.12]])
    errors = np.array([[4.11], [4.36], [4.10], [4.31], [4.28]])
    found = pool(gaps, errors**2, 80)
    assert (round(found.estimate.item(), 2), round(found.se.item(), 2)) == (-8.98, 4.37)


def test_the_link_error_from_28_items():
    error = link_error_from_items([(0, shift) for shift in printed.ITEM_SHIFTS])
    assert round(28 * error**2, 6) == 0.047486
    items = list(zip(printed.DIFFICULTIES_2003, printed.DIFFICULTIES_2000, strict=True))
    assert round(link_error_from_items(items), 3) == round(error, 3) == 0.041


def germany(folder, cells, link, **keys):
    """Two cases at a mean ± its error have that mean and that simple error."""
    cases = [(*key, m + side * se) for key, (m, se) in cells.items() for side in (-1, 1)]
    path = written(folder, dict(zip(("year", "sex", "y"), zip(*cases, strict=True), strict=True)))
    return rows(run(path, {}, mean("y", trend={"cycle": "year", **link}, **keys)))


@pytest.mark.parametrize(
    "link",
    [
        {"link_error": 3.75},
        # The manual's 3.75 points are 0.041182 logits.
        {"link_items": [(0, each) for each in printed.ITEM_SHIFTS], "link_scale": 3.75 / 0.041182},
    ],
)
def test_the_german_trend(tmp_path, link):
    found = germany(tmp_path, {(2000, 1): (483.99, 2.47), (2003, 1): (491.36, 3.39)}, link)
    change = found["cycle=2003 - cycle=2000|mean"]
    assert (round(change["estimate"], 2), round(change["se"], 2)) == (7.37, 5.63)
    assert change["verdict"] == "level"


def test_the_link_error_is_added_for_groups_and_not_for_their_gap(tmp_path):
    cells = {
        (2000, 1): (502.20, 3.87), (2000, 2): (467.55, 3.17),
        (2003, 1): (512.93, 3.91), (2003, 2): (470.80, 4.23),
    }  # fmt: skip
    found = germany(tmp_path, cells, {"link_error": 3.75}, by=["sex"], compare="pairs")
    girls = found["cycle=2003 - cycle=2000, sex=1|mean"]
    assert girls["se"] == pytest.approx(np.linalg.norm([3.87, 3.91, 3.75]))
    gap = found["cycle=2003 - cycle=2000, sex=1 - sex=2|mean"]
    assert gap["estimate"] == pytest.approx(42.13 - 34.65)
    assert gap["se"] == pytest.approx(np.linalg.norm([3.87, 3.17, 3.91, 4.23]))


def test_the_risks_of_100_students(tmp_path):
    counts = [10, 10, 5, 75]
    columns = {
        "divorced": np.repeat([1, 1, 0, 0], counts),
        "repeats": np.repeat([1, 0, 1, 0], counts),
    }
    analysis = {
        "kind": "risk",
        "of": {"name": "repeats", "codes": [1]},
        "factor": {"name": "divorced", "codes": [1]},
    }
    found = rows(run(written(tmp_path, columns), {}, analysis))
    risk = found["|relative_risk"]
    assert risk["estimate"] == pytest.approx(8)
    assert risk["t"] == pytest.approx(7 / risk["se"])
    assert round(found["|attributable_risk"]["estimate"], 3) == 0.583
    assert found["|odds_ratio"]["estimate"] == pytest.approx(15)


def test_bonferronis_critical_value_for_three_comparisons():
    p = 2 * stats.norm.sf([[2.24], [2.393], [2.395]])
    assert (adjust(p, "bonferroni") < 0.05).ravel().tolist() == [False, False, True]
