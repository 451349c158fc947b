"""Bias and coverage over the samples, as Markdown tables."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from benchmarks.coverage_fits import DEFAULT, ERRORS, OUTCOMES, TERMS, WEIGHTINGS
from lsagui.arrays import Floats
from lsagui.inference.estimate import Estimate

SIZES = (30, 150)
# By family, number of schools, weighting and sample. The census has 0 schools and no weighting.
Results = dict[tuple[str, int, str, int], Floats]
_HEADS = ("Intercept", "Student's X", "School's Z", "School variance", "Residual variance")
_FIRST_VARIANCE = TERMS.index("SCHOOL: intercept")


def covers(numbers: Sequence[float], truth: float, log_scale: bool = False) -> bool:
    """For an estimate, its error and its df. Where there is no interval, it has missed."""
    estimate, error, df = numbers
    if log_scale:
        if not estimate > 0:
            return False
        estimate, error, truth = np.log(estimate), error / estimate, np.log(truth)
    low, high = Estimate(estimate, error, df).interval()
    return bool(low <= truth <= high)


def tables(results: Results) -> Iterator[str]:
    for family, title in zip(OUTCOMES, ("Linear", "Binary"), strict=True):
        truth = results[family, 0, "", 0]
        terms = np.flatnonzero(np.isfinite(truth))
        heads = [_HEADS[term] for term in terms]
        cells = {
            (schools, weighting): np.array(found)
            for schools, weighting in product(SIZES, WEIGHTINGS)
            if (found := [v for k, v in results.items() if k[:3] == (family, schools, weighting)])
        }
        census = ("", "Census value", "", *(_number(value, truth) for value in truth[terms]))
        biases = [
            (*key, f"{len(found):,}", *(_bias(found[:, 0, t, 0], truth, t) for t in terms))
            for key, found in cells.items()
        ]
        yield f"### {title} model: bias"
        yield _markdown(("Schools", "Weighting", "Samples", *heads), [census, *biases])
        yield f"### {title} model: coverage"
        yield _markdown(
            ("Schools", "Weighting", "Errors", *heads, "School variance, log scale"),
            [
                (*key, kind, *_coverages(found[:, place], truth))
                for key, found in cells.items()
                for place, kind in enumerate(ERRORS)
            ],
        )
        yield f"### {title} model: errors over the true spread"
        yield _markdown(
            ("Schools", "Weighting", "Errors", *heads),
            [
                (*key, kind, *(_ratio(cells[key][:, place, term]) for term in terms))
                for key in product(SIZES, (DEFAULT, "total"))
                for place, kind in enumerate(ERRORS)
            ],
        )


def _number(value: float, truth: Floats) -> str:
    """Scores get one decimal and logits three."""
    return f"{value:z.{1 if truth[0] > 100 else 3}f}".replace("-", "−")


def _bias(estimates: Floats, truth: Floats, term: int) -> str:
    bias, error = estimates.mean() - truth[term], estimates.std(ddof=1) / np.sqrt(len(estimates))
    if term < _FIRST_VARIANCE:
        return f"{_number(bias, truth)} ({_number(error, truth)})"
    return f"{bias / truth[term]:z.1%} ({100 * error / truth[term]:.1f})".replace("-", "−")


def _coverages(found: Floats, truth: Floats) -> Iterator[str]:
    """Of (samples, TERMS, 3) numbers."""
    plain = [(term, False) for term in np.flatnonzero(np.isfinite(truth))]
    for term, log_scale in (*plain, (_FIRST_VARIANCE, True)):
        share = np.mean([covers(each, truth[term], log_scale) for each in found[:, term]])
        yield f"{100 * share:.1f} ({100 * np.sqrt(share * (1 - share) / len(found)):.1f})"


def _ratio(found: Floats) -> str:
    """The root of the mean squared error estimate, over the estimates' standard deviation."""
    return f"{np.sqrt(np.nanmean(found[:, 1] ** 2)) / found[:, 0].std(ddof=1):.2f}"


def _markdown(heads: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    first, *rest = ("| " + " | ".join(map(str, row)) + " |" for row in (heads, *rows))
    return "\n".join([first, "|---" * len(heads) + "|", *rest])
