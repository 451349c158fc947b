"""The weighted cross-products of V = [Z₂ Z₃ … X y], after which the cases are not needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.design.nesting import LevelWeights, Nesting
from lsagui.mixed.basis import blind_directions
from lsagui.monitor import Monitor

_BLOCK = 100_000


@dataclass(frozen=True)
class CrossProducts:
    """For B = M·R fits, plausible value by plausible value.

    rows: for each level from 2 up, (q, k, B, J): that level's rows of V'WV in each of its units,
    from its own columns on.
    top: (B, p + 1, p + 1), [X y]'W[X y] in the whole sample.
    weights, totals: (B, J) conditional and overall weights of each level from 2 up.
    cases: (B,), the sum of the cases' overall weights.
    blind: (B, p, p), see `blind_directions`.
    """

    rows: tuple[Floats, ...]
    top: Floats
    weights: tuple[Floats, ...]
    totals: tuple[Floats, ...]
    cases: Floats
    blind: Floats

    def take(self, fits: Ints) -> "CrossProducts":
        """Neighbouring fits come as views."""
        some = slice(fits[0], fits[-1] + 1) if (np.diff(fits) == 1).all() else fits
        return CrossProducts(
            tuple(
                level[:, :, some] if isinstance(some, slice) else level.take(fits, axis=2)
                for level in self.rows
            ),
            self.top[some],
            tuple(level[some] for level in self.weights),
            tuple(level[some] for level in self.totals),
            self.cases[some],
            self.blind[some],
        )


def cross_products(
    columns: Sequence[Floats],
    sizes: Sequence[int],
    nesting: Nesting,
    weights: LevelWeights,
    monitor: Monitor,
) -> CrossProducts:
    """`columns` is V as k arrays of (M, n). `sizes` counts each level's random effects."""
    runs, rows, below = len(columns[0]), [], weights[0]
    for depth, q in enumerate(sizes, 1):
        rows.append(_unit_sums(columns, q, below, nesting.first_cases(depth), monitor))
        columns = columns[q:]
        below = below * weights[depth].repeat(nesting.case_counts(depth), axis=1)
    top = _unit_sums(columns, len(columns), below, np.zeros(1, dtype=np.intp), monitor)
    top = np.ascontiguousarray(top[..., 0].transpose(2, 0, 1))
    totals = Nesting(nesting.parents[1:]).total_weights(weights[1:]) if sizes else ()
    return CrossProducts(
        tuple(rows),
        top,
        tuple(np.tile(level, (runs, 1)) for level in weights[1:]),
        tuple(np.tile(level, (runs, 1)) for level in totals),
        np.tile(below.sum(axis=1), runs),
        blind_directions(top[:, :-1, :-1]),
    )


def _unit_sums(
    columns: Sequence[Floats], q: int, weights: Floats, starts: Ints, monitor: Monitor
) -> Floats:
    """The first q rows of V'WV in each unit, for (R, n) weights: (q, k, M·R, J).

    Most columns are the same for all plausible values, so V is spelt out only a stretch at a time.
    """
    k, runs, (sets, n) = len(columns), len(columns[0]), weights.shape
    sums = np.zeros((len(starts), q, k, runs, sets))
    multiply = _pairs_first if sets > k else _weights_first
    block = max(64, _BLOCK // max(1, q * runs * min(sets, k)))
    stretch, origin, reach = np.empty(0), 0, 0
    for unit, (start, end) in enumerate(pairwise([*starts.tolist(), n])):
        for first in range(start, end, block):
            last = min(first + block, end)
            if last > reach:
                monitor.check()
                origin, reach = first, max(last, first + _BLOCK // (k * runs))
                stretch = np.array([column[:, origin:reach] for column in columns])
            cases = stretch[..., first - origin : last - origin]
            sums[unit] += multiply(cases[:q], cases, weights[:, first:last])
    return np.ascontiguousarray(np.moveaxis(sums, 0, -1)).reshape(q, k, runs * sets, len(starts))


def _pairs_first(left: Floats, right: Floats, weights: Floats) -> Floats:
    """(a, b, M, R). The cheaper order for many sets of weights."""
    pairs = left[:, None] * right
    return (pairs.reshape(-1, weights.shape[1]) @ weights.T).reshape(*pairs.shape[:3], len(weights))


def _weights_first(left: Floats, right: Floats, weights: Floats) -> Floats:
    """(a, b, M, R). The cheaper order for many columns."""
    weighted = left.transpose(1, 0, 2)[:, None] * weights[:, None]
    return (weighted @ right.transpose(1, 2, 0)[:, None]).transpose(2, 3, 0, 1)
