"""The joint posterior mode of all random effects in each top-level unit, and the curvature there.

The joint Hessian is never formed: eliminating one level at a time keeps the work linear in the
number of units. Every quantity of a unit is per unit of its own weight.
"""

from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Floats
from lsagui.mixed.generalized.block import Batch
from lsagui.mixed.linear.stacks import flip, identity, inverse_root, times
from lsagui.monitor import Monitor

_CLOSE = 1e-10
_ROUNDING = 1e-7
_STEPS = 100


@dataclass(frozen=True)
class Conditional:
    """One level's normal approximation, given the effects above it.

    A unit's b is its mode + root·t − coupling·(the stack above − its mode), t standard normal.
    root: (c, c, B, J), upper triangular. log_det: (B, J), of the precision.
    """

    root: Floats
    covariance: Floats
    coupling: Floats
    log_det: Floats


@dataclass(frozen=True)
class Mode:
    """effects: each level's b, (c, 1, B, J). eta: (E, B, n). bends: as `Family.curve`.

    pull, (E·Q, 1, B, J), and information, (E·Q, E·Q, B, J), are the first and minus the second
    derivatives of a lowest unit's log-likelihood in the coefficients of z.
    """

    effects: list[Floats]
    eta: Floats
    bends: Floats
    pull: Floats
    information: Floats
    levels: list[Conditional]


def find_mode(batch: Batch, effects: list[Floats], monitor: Monitor) -> Mode:
    """Newton's method from `effects`. A unit whose mode is not found gets NaN."""
    predictors = len(batch.fixed)
    height, eta, slopes, bends = _climb(batch, effects)
    before = np.inf
    for remaining in reversed(range(_STEPS)):
        monitor.check()
        pull = batch.moments(slopes)[:, None]
        gradient, prior = times(flip(batch.loading), pull), [-b for b in effects]
        information = _information(batch, bends[:predictors])
        levels = _eliminate(batch, information)
        step = solve(batch, levels, gradient, prior)
        if not batch.family.concave and np.isnan(step[0]).any():
            # Away from the mode, cases that curve upwards can outweigh the rest.
            lost = batch.block.down(np.isnan(step[0][0, 0]), 0)
            safe = np.where(lost, np.minimum(bends[:predictors], 0), bends[:predictors])
            step = solve(batch, _eliminate(batch, _information(batch, safe)), gradient, prior)
        size = max(np.fmax.reduce(np.abs(part), axis=None, initial=0.0) for part in step)
        if size < _CLOSE or before / 2 < size < _ROUNDING:
            break
        if not remaining:
            moving = zip(effects, step, strict=True)
            effects = [np.where(np.abs(part) < _ROUNDING, b, np.nan) for b, part in moving]
            break
        before, length = size, np.ones_like(height)
        hopeful = np.isfinite(height + step[-1][0, 0])
        for _ in range(25):
            trial = _moved(batch, effects, step, length)
            reached, eta, slopes, bends = _climb(batch, trial)
            worse = hopeful & ~(reached >= height - 1e-9 * (1 + np.abs(height)))
            if not worse.any():
                break
            monitor.check()
            length[worse] /= 4
        effects, height = trial, reached
    return Mode(effects, eta, bends, pull, information, levels)


def solve(
    batch: Batch, levels: list[Conditional], stacked: Floats, own: list[Floats]
) -> list[Floats]:
    """The joint precision's inverse times a vector, as each level's (c, 1, B, J).

    The vector is the sum of `stacked`, given for the lowest units' stacks, and each level's `own`.
    """
    parts = []
    for level, (conditional, size) in enumerate(zip(levels, batch.sizes, strict=True)):
        side = stacked[:size] + own[level]
        parts.append(times(conditional.covariance, side))
        if level + 1 < len(levels):
            stacked = batch.up(stacked[size:] - times(flip(conditional.coupling), side), level + 1)
    stack = parts[-1]
    for level in reversed(range(len(levels) - 1)):
        above = batch.block.down(stack, level + 1)
        parts[level] = parts[level] - times(levels[level].coupling, above)
        stack = np.concatenate([parts[level], above])
    return parts


def _climb(batch: Batch, effects: list[Floats]) -> tuple[Floats, Floats, Floats, Floats]:
    """The top-level units' joint log densities, (B, J), then η and its `Family.curve`."""
    eta = batch.fixed + batch.random_part(batch.stack(effects))[:, 0]
    height, slopes, bends = batch.family.curve(eta, batch.block.data, batch.local)
    for level, b in enumerate(effects):
        height = batch.up(height, level) - (b**2).sum(axis=(0, 1)) / 2
    return height, eta, slopes, bends


def _moved(batch: Batch, effects: list[Floats], step: list[Floats], length: Floats) -> list[Floats]:
    moved: list[Floats] = [effects[-1] + length * step[-1]]
    for level in reversed(range(len(effects) - 1)):
        length = batch.block.down(length, level + 1)
        moved.append(effects[level] + length * step[level])
    return moved[::-1]


def _information(batch: Batch, bends: Floats) -> Floats:
    z, weighted = batch.block.z, bends * -batch.weights[0]
    shape = (*weighted.shape[2:-1], len(batch.block.starts[0]))
    information = np.empty((len(bends), len(z), len(bends), len(z), *shape))
    for i in range(len(z)):
        for k in range(i + 1):
            sums = batch.block.up(weighted * (z[i] * z[k]), 0)
            information[:, i, :, k] = information[:, k, :, i] = sums
    return information.reshape(len(batch.loading), len(batch.loading), *shape)


def _eliminate(batch: Batch, information: Floats) -> list[Conditional]:
    matrix = times(flip(batch.loading), times(information, batch.loading))
    levels = []
    for level, size in enumerate(batch.sizes):
        inverse, log_det = inverse_root(identity(size) + matrix[:size, :size])
        covariance = times(flip(inverse), inverse)
        coupling = times(covariance, matrix[:size, size:])
        levels.append(Conditional(flip(inverse), covariance, coupling, log_det))
        if level + 1 < len(batch.sizes):
            rest = matrix[size:, size:] - times(matrix[size:, :size], coupling)
            matrix = batch.up(rest, level + 1)
    return levels
