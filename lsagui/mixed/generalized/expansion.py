"""The log-likelihood around the full-sample estimate, top-level unit by top-level unit.

Replicates differ mostly in the weights of those units. So the units' scores at a few points give
every replicate a polynomial of its own, whose peak is nearly its estimate.
"""

from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Floats, Ints, sums_by
from lsagui.design.nesting import LevelWeights
from lsagui.mixed.generalized.likelihood import THREAD_CASES, Likelihood
from lsagui.mixed.generalized.search import Start
from lsagui.mixed.generalized.surface import newton_steps, without_noise
from lsagui.mixed.machine import in_threads
from lsagui.monitor import Monitor

_STEP = 2e-5
# For differences to one side.
_SHORT_STEP = 2e-6
# Second differences lose twice the digits.
_CUBIC_STEP = 5e-4
_MOST_CUBIC_NUMBERS = 8_000_000
_POINTS_AT_ONCE = 6


@dataclass(frozen=True)
class Expansion:
    """scores: (J, d), before the units' weights. hessians: (R, d, d).
    thirds: (R, d, d, d), the third derivatives, where they were taken.

    For each random term: modes, (c, 1, 1, J), and their Jacobians in θ, (c, 1, d, J).
    """

    theta: Floats
    scores: Floats
    hessians: Floats
    thirds: Floats | None
    modes: list[Floats]
    d_modes: list[Floats]

    def start(self, rows: Ints, top_weights: Floats, scale: Floats) -> Start:
        """Starts for B of the R replicates. `scale`, (B,), is `deviance_scale`."""
        gradients = top_weights @ self.scores * scale[:, None]
        hessians: Floats = self.hessians[rows] * scale[:, None, None]
        if not np.isfinite(hessians).all():
            return Start(np.tile(self.theta, (len(rows), 1)))
        hessians = without_noise(hessians)
        steps = newton_steps(gradients, hessians)
        # A long step is left to the optimiser.
        steps[np.linalg.norm(steps, axis=1) > 1] = 0
        if self.thirds is not None and np.isfinite(self.thirds).all():
            thirds = self.thirds[rows] * scale[:, None, None, None]
            steps, hessians = _refined(steps, gradients, hessians, thirds)
        modes = [b + steps @ d_b for b, d_b in zip(self.modes, self.d_modes, strict=True)]
        return Start(self.theta + steps, hessians, modes)


def expand(
    likelihood: Likelihood,
    theta: Floats,
    weights: LevelWeights,
    top_weights: Floats,
    points: int,
    monitor: Monitor,
) -> Expansion:
    """The Taylor expansion at (d,) `theta`, by differences of the scores.

    The levels below the top take the first of the folded `weights`. There is a Hessian for each
    row of (R, J) `top_weights`, and the rows cost next to nothing. Third derivatives save each
    row about one evaluation, so they are taken where they cost fewer.
    """
    d, count = len(theta), len(top_weights)
    first, second = np.triu_indices(d, 1)
    cubic = count > max(len(first), 1) and count * d**3 <= _MOST_CUBIC_NUMBERS
    step, axes = _CUBIC_STEP if cubic else _STEP, np.eye(d)
    shifts = step * np.vstack([axes, -axes, *([axes[first] + axes[second]] if cubic else [])])
    sets = np.zeros(len(shifts) + 1, dtype=np.intp)
    scores, modes = np.empty((top_weights.shape[1], d)), likelihood.zero_modes(1)

    def at(some: Floats, monitor: Monitor) -> tuple[Floats, list[Floats]]:
        """The gradients, (R, shifts, d), and the modes."""
        gradients, moved = np.zeros((count, *some.shape)), [b.repeat(len(some), 2) for b in modes]
        for fits, units, rows in likelihood.by_unit(
            theta + some, weights, sets, moved, points, monitor
        ):
            gradients[:, fits] += (rows[1:] @ top_weights[:, units].T).T
        return gradients, moved

    with np.errstate(all="ignore"):
        for _, units, rows in likelihood.by_unit(
            theta[None], weights, sets, modes, points, monitor
        ):
            scores[units] = rows[1:, 0].T
        pieces = np.split(shifts, range(_POINTS_AT_ONCE, len(shifts), _POINTS_AT_ONCE))
        parallel = len(likelihood.offset) >= THREAD_CASES
        parts, moved = zip(*in_threads(at, pieces, monitor, parallel), strict=True)
        changes = np.concatenate(parts, axis=1) - (top_weights @ scores)[:, None]
        up, down, both = np.split(changes, [d, 2 * d], axis=1)
        hessians, thirds = (up - down) / (2 * step), None
        if cubic:
            thirds = np.empty((count, d, d, d))
            thirds[:, range(d), range(d)] = (up + down) / step**2
            mixed = (both - up[:, first] - up[:, second]) / step**2
            thirds[:, first, second] = thirds[:, second, first] = mixed
    terms = (np.concatenate(each, axis=2) for each in zip(*moved, strict=True))
    d_modes = [(b[:, :, :d] - b[:, :, d : 2 * d]) / (2 * step) for b in terms]
    return Expansion(theta, scores, (hessians + hessians.mT) / 2, thirds, modes, d_modes)


def cluster_derivatives(
    likelihood: Likelihood,
    theta: Floats,
    p: int,
    logarithms: slice,
    weights: LevelWeights,
    clusters: Ints,
    top_weights: Floats,
    points: int,
    monitor: Monitor,
) -> tuple[Floats, Floats, Floats]:
    """The first three of a `ClusterCurvature` in the first p of (d,) `theta`, by differences.

    `clusters` and `top_weights` have an entry for each of the likelihood's top units. The
    curvature in the `logarithms`, of gaps between thresholds, is made that of the gaps themselves.
    """
    count, modes = clusters.max() + 1, likelihood.zero_modes(1)

    def at(thetas: Floats, modes: list[Floats]) -> Floats:
        """(2, J, points, p): the clusters' scores, and the same times the units' weights."""
        sums, sets = np.zeros((2, count, len(thetas), p)), np.zeros(len(thetas), dtype=np.intp)
        for fits, units, rows in likelihood.by_unit(thetas, weights, sets, modes, points, monitor):
            scores = (rows[1 : p + 1] * weights[-1][0, units]).T
            sums[0, :, fits] += sums_by(clusters[units], scores, count)
            sums[1, :, fits] += sums_by(
                clusters[units], scores * top_weights[units, None, None], count
            )
        return sums

    with np.errstate(all="ignore"):
        centre = at(theta[None], modes)
        moved = at(theta + _SHORT_STEP * np.eye(p, len(theta)), [b.repeat(p, 2) for b in modes])
    information = (centre - moved) / _SHORT_STEP
    logged = np.arange(p)[logarithms]
    information[..., logged, logged] += centre[:, :, 0, logged]
    own, working = (information + information.mT) / 2
    return centre[0, :, 0], own, working


def _refined(
    first: Floats, gradients: Floats, hessians: Floats, thirds: Floats
) -> tuple[Floats, Floats]:
    """The steps to the cubics' minima and the Hessians there, where those are near `first`."""
    steps = first
    for _ in range(3):
        change = np.einsum("bijk,bi->bjk", thirds, steps)
        change = (change + change.mT) / 2
        moved = gradients + np.einsum("bij,bj->bi", hessians + change / 2, steps)
        steps = steps + newton_steps(moved, hessians + change)
    near = np.linalg.norm(steps - first, axis=1) < np.linalg.norm(first, axis=1) / 2
    hessians = np.where(near[:, None, None], without_noise(hessians + change), hessians)
    return np.where(near[:, None], steps, first), hessians
