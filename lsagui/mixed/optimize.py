"""Minimising with the chosen technique, and trying again where that fails."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from lsagui.arrays import Flags, Floats, Ints
from lsagui.mixed.covariance.base import Structure
from lsagui.mixed.techniques import by_technique
from lsagui.mixed.trust_region import Objective, Solution, overwrite, trust_region
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer

_SDS = (0.4, 0.1, 1.5, 0.7, 0.03, 6.0)
_SCATTERED_STARTS = 24
_SAME = 1e-7


def cold_starts(structures: tuple[Structure, ...]) -> Floats:
    """Covariance parameters of different size and shape, the likeliest first: (6, d)."""
    starts = [[each.start(sd, attempt) for each in structures] for attempt, sd in enumerate(_SDS)]
    return np.array([np.concatenate([np.empty(0), *parts]) for parts in starts])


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

    A problem that converges from none of them is tried from `fallbacks`, each (d,) or (B, d), until
    it does. Where the starts reach different minima there may be more, so the fallbacks and
    points scattered around the starts all compete.
    """
    count = len(starts[0])
    best, disputed = _lowest(objective, starts, np.arange(count), settings, monitor)

    def try_again(some: Ints, others: Sequence[Floats]) -> None:
        if len(some) and len(others):
            points = [np.broadcast_to(start, best.theta.shape)[some] for start in others]
            again = _lowest(objective, points, some, settings, monitor)[0]
            to_beat = np.where(best.converged, best.value - _SAME, np.inf)[some]
            better = again.converged & (again.value < to_beat)
            overwrite(best, some[better], again, better)

    scatter = np.random.default_rng(0).normal(0, 0.6, (_SCATTERED_STARTS, best.theta.shape[1]))
    if disputed.any():
        around = (start + shift for start, shift in zip(cycle(starts), scatter))
        try_again(np.flatnonzero(disputed), [*fallbacks, *around])
    for fallback in fallbacks:
        try_again(np.flatnonzero(~best.converged), [fallback])
    return best


def _lowest(
    objective: Objective,
    starts: Sequence[Floats],
    problems: Ints,
    settings: Optimizer,
    monitor: Monitor,
) -> tuple[Solution, Flags]:
    """Each problem's best solution, and whether some start converged to another minimum."""
    count, repeated = len(problems), np.tile(problems, len(starts))
    found = minimize(objective, np.concatenate(starts), repeated, settings, monitor)
    values = np.where(found.converged, found.value, np.inf).reshape(len(starts), count)
    lowest = values <= values.min(axis=0) + _SAME
    # Of starts that agree, the first wins, so that rounding does not choose.
    first = lowest.argmax(axis=0) * count + np.arange(count)
    disputed = (np.isfinite(values) & (values > values.min(axis=0) + 1e-4)).any(axis=0)
    return Solution(*(field[first] for field in vars(found).values())), disputed
