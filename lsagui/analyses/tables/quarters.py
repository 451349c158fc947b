"""Plausible quarters of an index: each holds a quarter of the weight, whatever its ties."""

from collections.abc import Sequence

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.inference.statistics import MEETS

RUNS_WITHOUT_SETS = 5
LABELS = ("Bottom quarter", "Second quarter", "Third quarter", "Top quarter")


def plausible_quarters(
    index: Floats,
    weight: Floats,
    countries: Sequence[Ints],
    runs: int,
    seed: Sequence[int],
    shares: Sequence[float] = (0.25, 0.5, 0.75),
) -> Ints:
    """(runs, n) from 0 to 3, of an (M or 1, n) index inside each of `countries`.

    With other `shares` of the weight to cut at, it counts the cuts that lie below a case.

    Cases with the same value are put in a random order, anew in each run. `countries` lists each
    country's cases in the order in which they get their random numbers.
    """
    quarters = np.empty((runs, len(weight)), dtype=np.intp)
    for run in range(runs):
        for cases in countries:
            luck = np.random.default_rng([*seed, run]).permutation(cases)
            ranked = luck[np.argsort(index[run % len(index), luck], kind="stable")]
            cumulative = np.cumsum(weight[ranked])
            cuts = (np.array(shares) + MEETS) * cumulative[-1]
            quarters[run, ranked] = np.searchsorted(cuts, cumulative)
    return quarters
