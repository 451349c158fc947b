"""The weighted cross-products of V = [Z₂ Z₃ … X y], after which the cases are not needed."""

from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.design.nesting import LevelWeights, Nesting
from lsagui.mixed.basis import blind_directions
from lsagui.monitor import Monitor

_BLOCK = 500_000


@dataclass(frozen=True)
class CrossProducts:
    """For B = M·R fits, plausible value by plausible value. V has k = q + r columns.

    rows: (q, k, B, J), the Z₂ rows of V'WV in each level-2 unit.
    rest: (r, r, B, parents), the other columns' V'WV in each unit above level 2, or in the sample.
    weights, totals: (B, J) conditional and overall weights of each level from 2 up.
    cases: (B,), the sum of the cases' overall weights.
    blind: (B, p, p), see `blind_directions`.
    """

    rows: Floats
    rest: Floats
    weights: tuple[Floats, ...]
    totals: tuple[Floats, ...]
    cases: Floats
    blind: Floats

    def take(self, fits: Ints) -> "CrossProducts":
        if np.array_equal(fits, np.arange(len(self.cases))):
            return self
        return CrossProducts(
            self.rows.take(fits, axis=2),
            self.rest.take(fits, axis=2),
            tuple(level[fits] for level in self.weights),
            tuple(level[fits] for level in self.totals),
            self.cases[fits],
            self.blind[fits],
        )


def cross_products(
    columns: Floats, q: int, p: int, nesting: Nesting, weights: LevelWeights, monitor: Monitor
) -> CrossProducts:
    """`columns` is V as (k, M, n). `q` counts level 2's random effects and `p` the fixed ones."""
    runs = columns.shape[1]
    totals = nesting.total_weights(weights)
    if nesting.levels == 1:
        rows = np.empty((0, len(columns), runs * len(weights[0]), 0))
        rest = _unit_sums(columns, columns, weights[0], np.zeros(1, dtype=np.intp), monitor)
    else:
        rows = _unit_sums(columns[:q], columns, weights[0], nesting.starts[0], monitor)
        below = weights[0] * nesting.hand_down(weights[1], 0)
        rest = _unit_sums(columns[q:], columns[q:], below, nesting.first_cases(2), monitor)
    totals_above = tuple(np.tile(level, (runs, 1)) for level in totals[1:])
    fixed = rest[-1 - p : -1, -1 - p : -1]
    if nesting.levels > 2:
        fixed = fixed * totals_above[1]
    return CrossProducts(
        rows,
        rest,
        tuple(np.tile(level, (runs, 1)) for level in weights[1:]),
        totals_above,
        np.tile(totals[0].sum(axis=1), runs),
        blind_directions(np.moveaxis(fixed.sum(axis=-1), -1, 0)),
    )


def _unit_sums(
    left: Floats, right: Floats, weights: Floats, starts: Ints, monitor: Monitor
) -> Floats:
    """(a, M, n), (b, M, n) and (R, n) give Σ w·left·right in each unit as (a, b, M·R, J)."""
    shape = (len(left), len(right), left.shape[1] * len(weights))
    sums = np.zeros((len(starts), *shape[:2], left.shape[1], len(weights)))
    multiply = _pairs_first if len(weights) > len(right) else _weights_first
    block = max(1, _BLOCK // max(1, len(left) * left.shape[1] * min(len(weights), len(right))))
    ends = [*starts[1:].tolist(), weights.shape[1]]
    for unit, (start, end) in enumerate(zip(starts.tolist(), ends, strict=True)):
        for first in range(start, end, block):
            cases = slice(first, min(first + block, end))
            sums[unit] += multiply(left[..., cases], right[..., cases], weights[:, cases])
            monitor.check()
    return np.ascontiguousarray(np.moveaxis(sums, 0, -1)).reshape(*shape, len(starts))


def _pairs_first(left: Floats, right: Floats, weights: Floats) -> Floats:
    """(a, b, M, R). The cheaper order for many sets of weights."""
    pairs = left[:, None] * right
    return (pairs.reshape(-1, weights.shape[1]) @ weights.T).reshape(*pairs.shape[:3], len(weights))


def _weights_first(left: Floats, right: Floats, weights: Floats) -> Floats:
    """(a, b, M, R). The cheaper order for many columns."""
    weighted = left.transpose(1, 0, 2)[:, None] * weights[:, None]
    return (weighted @ right.transpose(1, 2, 0)[:, None]).transpose(2, 3, 0, 1)
