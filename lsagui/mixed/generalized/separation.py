"""Whether the fixed effects have finite estimates at all.

With a family's `margins` A, they have none if some b has Ab ≥ 0 and Ab ≠ 0: the likelihood rises
along b for ever. By Stiemke's lemma no such b exists exactly when positive weights λ have A'λ = 0.
Newton's method on Σ exp(−Ab) finds those weights in a few steps, or runs off along b.
"""

import numpy as np

from lsagui.arrays import Flags, Floats, Ints
from lsagui.mixed.basis import orthonormal
from lsagui.mixed.generalized.families.base import Family
from lsagui.monitor import Monitor

# Cases that are tried first. If they overlap in every direction, so do all.
_SAMPLE = 20_000
# At this margin a case's other outcome has a chance of one in a hundred million.
_CERTAIN = 18


class Separation(Exception):
    """The outcome is predicted without error for some cases, in plausible value `run`, from 0.

    `columns` are the rows of x at fault: without them the estimates are finite. A constant is
    named only if it separates by itself. With a `level` there are none: no unit of that level
    has two different outcomes, so the variance between them is infinite.
    """

    def __init__(self, run: int, columns: tuple[int, ...], level: int | None = None) -> None:
        super().__init__(run, columns, level)
        self.run, self.columns, self.level = run, columns, level


class Overlap:
    """Tests sets of cases of one plausible value. x is (p, n) and well conditioned."""

    def __init__(self, family: Family, x: Floats, data: Floats, monitor: Monitor) -> None:
        self._family, self._x, self._data, self._monitor = family, x, data, monitor
        self._start: Floats | None = None

    def have_estimates(self, kept: Flags) -> Flags:
        """Which of (R, n) subsets of a sample that has estimates have them too: (R,).

        If the cases that several subsets share overlap in every direction, so do the subsets.
        """
        shared: Flags = np.logical_and.reduce(kept)
        whole = shared.all() or (shared.any() and not self.lacks_category(shared))
        if len(kept) == 1:
            return np.array([shared.all() or (whole and not self.separated(shared))])
        if shared.all() or (whole and self._overlaps(np.flatnonzero(shared), everywhere=True)):
            return np.ones(len(kept), dtype=bool)
        return np.concatenate([self.have_estimates(half) for half in np.array_split(kept, 2)])

    def lacks_category(self, kept: Flags) -> bool:
        if not self._family.categories:
            return False
        y = self._data[0, kept].astype(np.intp)
        return not np.bincount(y, minlength=self._family.categories).all()

    def separated(self, kept: Flags) -> bool:
        cases = np.flatnonzero(kept)
        some = cases[:: -(-len(cases) // _SAMPLE)]
        if len(some) < len(cases) and self._overlaps(some, everywhere=True):
            return False
        return not self._overlaps(cases, everywhere=False)

    def without_separated(self, kept: Flags) -> Flags:
        """Less the cases of a binary outcome that these would predict perfectly."""
        kept = kept.copy()
        # The margins have the events first.
        order = np.argsort(-self._data[0], kind="stable")
        while kept.any() and (margins := self._runaway(order[kept[order]], False)) is not None:
            kept[order[kept[order]]] = margins < min(margins.max(), _CERTAIN)
        return kept

    def _overlaps(self, cases: Ints, everywhere: bool) -> bool:
        """In the directions that these cases see, which with `everywhere` must be all."""
        return self._runaway(cases, everywhere) is None

    def _runaway(self, cases: Ints, everywhere: bool) -> Floats | None:
        """Ab far along the b of a separation, or None if these cases overlap."""
        margins = self._family.margins(self._x[:, cases], self._data[:, cases])
        if margins is None:
            return None
        values, vectors = np.linalg.eigh(margins.T @ margins)
        seen = values > 1e-11 * values.max(initial=0)
        if not seen.any() or (everywhere and not seen.all()):
            return np.zeros(len(margins)) if everywhere else None
        # Unit length in every direction that these cases see at all.
        basis = vectors[:, seen] / np.sqrt(values[seen])
        start = np.zeros(len(values)) if self._start is None else self._start
        b, exists = self._balance(margins @ basis, start @ vectors[:, seen] * np.sqrt(values[seen]))
        if exists and self._start is None:
            self._start = basis @ b
        return None if exists else margins @ basis @ b

    def _balance(self, margins: Floats, b: Floats) -> tuple[Floats, bool]:
        """Coefficients on the way to the minimum of Σ exp(−Ab), and whether there is one."""
        for _ in range(200):
            self._monitor.check()
            weights = np.exp(-margins @ b)
            curvature = (margins.T * weights) @ margins
            if np.linalg.eigvalsh(curvature)[0] < 1e-12:
                break
            step = np.linalg.solve(curvature, weights @ margins)
            change = margins @ step
            # The weights times (1 − change) balance exactly, so they need only be positive.
            if change.max() < 0.5:
                return b + step, True
            length = 1.0
            while length > 1e-9 and weights @ np.expm1(np.minimum(-length * change, 300)) > 0:
                length /= 2
            b = b + length * step
        return b, False


def columns_at_fault(
    family: Family, x: Floats, data: Floats, kept: Flags, monitor: Monitor
) -> tuple[int, ...]:
    """The rows of (p, n) x in each smallest set that separates the outcome."""
    constant = [int(row) for row in np.flatnonzero(np.ptp(x, axis=1) == 0)]

    def separate(columns: list[int]) -> bool:
        basis = orthonormal(x[constant + columns])[0]
        return Overlap(family, basis, data, monitor).separated(kept)

    if separate([]):
        return tuple(constant)
    rest = [row for row in range(len(x)) if row not in constant]
    at_fault: list[int] = []
    while separate(rest):
        needed = rest
        for column in reversed(rest):
            fewer = [each for each in needed if each != column]
            if separate(fewer):
                needed = fewer
        at_fault += needed
        rest = [column for column in rest if column not in needed]
    return tuple(sorted(at_fault))
