"""Groups' means and their total as a regression with weighted effect coding has them."""

import math
from dataclasses import replace

import numpy as np

from lsagui.analyses.tables.cases import Cases
from lsagui.arrays import Floats, Ints
from lsagui.inference.draws import Combination, Draws


def total_mean(cases: Cases, groups: dict[int, Draws], equal_countries: bool) -> Combination:
    """The groups' means by their shares, with the shares' own error unless they are fixed."""
    weights = [_weights(cases, cell, equal_countries) for cell in groups]
    sums = np.array([[weight.sum() for _, weight in each] for each in weights])
    totals = np.where(sums.any(axis=0), sums.sum(axis=0), np.nan)
    # A group too small for an error of its own still has its part in the total.
    means = [replace(each, has_error=True) for each in groups.values()]
    parts = [((s / totals)[:, None], each) for s, each in zip(sums, means, strict=True)]
    if cases.source.spec.group_sizes == "fixed":
        return Combination(tuple(parts))
    mean = sum(share * np.nan_to_num(each.runs) for share, each in parts)
    places = np.unique(np.concatenate(cases.members(tuple(groups))))
    largest = means[int(sums.sum(axis=1).argmax())]
    influence = np.zeros((cases.runs.count, len(places), largest.runs.shape[1]))
    for group, by_run in zip(means, weights, strict=True):
        gaps = (group.runs - mean) / totals[:, None]
        for run, (own, weight) in enumerate(by_run):
            influence[run, np.searchsorted(places, own)] = weight[:, None] * gaps[run]
    sizes = replace(largest, runs=np.zeros_like(largest.runs), sources=places, deviations=influence)
    return Combination((*parts, (np.array(1.0), sizes)))


def with_regression_errors(
    cases: Cases, groups: dict[int, Draws], count: float
) -> dict[int, Draws]:
    """The groups' draws with the errors and df of one regression on their `count` cases."""
    df, kind = max(count - len(groups), 1), cases.source.errors
    if kind != "equal":
        factor = math.sqrt(count / df) if kind == "hc1" else 1
        return {
            cell: replace(each, df=df, deviations=each.deviations * factor)
            for cell, each in groups.items()
        }
    sums, squares = np.array([_squares(cases, *each) for each in groups.items()]).swapaxes(0, 1)
    errors = np.sqrt(squares.sum(axis=0) / df / np.where(sums > 0, sums, np.nan))
    # Each group is one source of error, numbered apart from the cases.
    return {
        cell: replace(each, df=df, sources=np.array([-1 - cell]), deviations=error[:, None])
        for (cell, each), error in zip(groups.items(), errors, strict=True)
    }


def _weights(cases: Cases, cell: int, equal_countries: bool) -> list[tuple[Ints, Floats]]:
    """Each run's cases of a group, and their weights."""
    found = [(own, cases.weights(own, equal_countries)) for own in cases.members((cell,))]
    return [found[run % len(found)] for run in range(cases.runs.count)]


def _squares(cases: Cases, cell: int, draws: Draws) -> tuple[Floats, Floats]:
    """(M, K) each: a group's sum of weights, and its weighted sum of squared residuals."""
    sums, squares = np.zeros((2, *draws.runs.shape))
    for run, (own, weight) in enumerate(_weights(cases, cell, False)):
        # A case's influence on a mean is its weight times its residual over the sum of weights.
        influence = draws.deviations[run, np.searchsorted(draws.sources, own)]
        sums[run], squares[run] = weight.sum(), weight.sum() ** 2 * (1 / weight) @ influence**2
    return sums, squares
