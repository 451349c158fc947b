"""Minimising with the chosen technique, and trying again where that fails."""

from collections.abc import Sequence

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.mixed.covariance.base import Structure
from lsagui.mixed.techniques import by_technique
from lsagui.mixed.trust_region import Objective, Solution, trust_region
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer

_SPREADS = (0.4, 0.1, 1.5, 0.7, 0.03, 6.0)


def cold_starts(structures: tuple[Structure, ...]) -> Floats:
    """(6, d): covariance parameters of different size and shape, the likeliest first."""
    return np.array(
        [
            np.concatenate([np.empty(0), *(each.start(spread, attempt) for each in structures)])
            for attempt, spread in enumerate(_SPREADS)
        ]
    )


def minimize(
    objective: Objective, start: Floats, problems: Ints, settings: Optimizer, monitor: Monitor
) -> Solution:
    """Minimise each of `problems` from its row of (b, d) `start`."""
    if settings.technique == "trust-region" or not start.size:
        return trust_region(objective, start, problems, settings, monitor)
    return by_technique(objective, start, problems, settings, monitor)


def minimize_from(
    objective: Objective,
    starts: Sequence[Floats],
    fallbacks: Sequence[Floats],
    settings: Optimizer,
    monitor: Monitor,
) -> Solution:
    """For each of B problems, the lowest minimum reached from `starts`, each (B, d).

    A problem that converges from none of them is tried from each of `fallbacks`, (d,) or (B, d).
    """
    count = len(starts[0])
    problems = np.tile(np.arange(count), len(starts))
    found = minimize(objective, np.concatenate(starts), problems, settings, monitor)
    values = np.where(found.converged, found.value, np.inf).reshape(len(starts), count)
    # Of starts that agree, the first wins, so that rounding does not choose.
    first_best = (values <= values.min(axis=0) + 1e-7).argmax(axis=0) * count + np.arange(count)
    best = Solution(*(field[first_best] for field in vars(found).values()))
    for fallback in fallbacks:
        failed = np.flatnonzero(~best.converged)
        if not len(failed):
            break
        start = np.broadcast_to(fallback, best.theta.shape)[failed]
        again = minimize(objective, start, failed, settings, monitor)
        for kept, new in zip(vars(best).values(), vars(again).values(), strict=True):
            kept[failed[again.converged]] = new[again.converged]
    return best
