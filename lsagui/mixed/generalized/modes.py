"""The joint posterior mode of all random effects in each top-level unit, and the curvature there.

The joint Hessian is never formed: eliminating one term at a time keeps the work linear in the
number of units. Every quantity of a unit is per unit of its own weight.
"""

from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Floats
from lsagui.mixed.generalized.block import Batch
from lsagui.mixed.linear.stacks import identity, inverse_root, times, transpose
from lsagui.monitor import Monitor

_CLOSE = 1e-10
_ROUNDING = 1e-7
_STEPS = 100


@dataclass(frozen=True)
class Conditional:
    """One term's normal approximation, given the effects above it.

    A unit's b is its mode + root·t − coupling·(the stack above − its mode), t standard normal.
    root: (c, c, B, J), upper triangular. log_det: (B, J), of the precision.
    """

    root: Floats
    covariance: Floats
    coupling: Floats
    log_det: Floats


@dataclass(frozen=True)
class Mode:
    """effects: each term's b, (c, 1, B, J). eta: (E, B, n). hessians: the cases', in η.

    score, (E·Q, 1, B, J), and information, (E·Q, E·Q, B, J), are the first and minus the second
    derivatives of a lowest unit's log-likelihood in the coefficients of z.
    """

    effects: list[Floats]
    eta: Floats
    hessians: Floats
    score: Floats
    information: Floats
    conditionals: list[Conditional]


def find_mode(batch: Batch, effects: list[Floats], monitor: Monitor) -> Mode:
    """Newton's method from `effects`. A unit whose mode is not found gets NaN."""
    predictors = len(batch.fixed)
    joint, eta, scores, hessians = _joint_density(batch, effects)
    before = np.inf
    for iteration in range(1, _STEPS + 1):
        monitor.check()
        score = batch.sum_with_z(scores)[:, None]
        gradient, prior = times(transpose(batch.loading), score), [-b for b in effects]
        information = _information(batch, hessians[:predictors])
        conditionals = _eliminate(batch, information)
        step = solve(batch, conditionals, gradient, prior)
        if not batch.family.concave and np.isnan(step[0]).any():
            # Away from the mode, cases that curve upwards can outweigh the rest.
            failed = batch.block.down(np.isnan(step[0][0, 0]), 0)
            safe = np.where(failed, np.minimum(hessians[:predictors], 0), hessians[:predictors])
            step = solve(batch, _eliminate(batch, _information(batch, safe)), gradient, prior)
        size = max(np.fmax.reduce(np.abs(part), axis=None, initial=0.0) for part in step)
        if size < _CLOSE or before / 2 < size < _ROUNDING:
            break
        if iteration == _STEPS:
            moving = zip(effects, step, strict=True)
            effects = [np.where(np.abs(part) < _ROUNDING, b, np.nan) for b, part in moving]
            break
        before, length = size, np.ones_like(joint)
        finite = np.isfinite(joint + step[-1][0, 0])
        for _ in range(25):
            trial = _moved(batch, effects, step, length)
            reached, eta, scores, hessians = _joint_density(batch, trial)
            worse = finite & ~(reached >= joint - 1e-9 * (1 + np.abs(joint)))
            if not worse.any():
                break
            monitor.check()
            length[worse] /= 4
        effects, joint = trial, reached
    return Mode(effects, eta, hessians, score, information, conditionals)


def solve(
    batch: Batch, conditionals: list[Conditional], stacked: Floats, own: list[Floats]
) -> list[Floats]:
    """The joint precision's inverse times a vector, as each term's (c, 1, B, J).

    The vector is the sum of `stacked`, given for the lowest units' stacks, and each term's `own`.
    """
    parts = []
    for term, (conditional, size) in enumerate(zip(conditionals, batch.sizes, strict=True)):
        side = stacked[:size] + own[term]
        parts.append(times(conditional.covariance, side))
        if term + 1 < len(conditionals):
            rest = stacked[size:] - times(transpose(conditional.coupling), side)
            stacked = batch.up(rest, term + 1)
    stack = parts[-1]
    for term in reversed(range(len(conditionals) - 1)):
        above = batch.block.down(stack, term + 1)
        parts[term] = parts[term] - times(conditionals[term].coupling, above)
        stack = np.concatenate([parts[term], above])
    return parts


def _joint_density(batch: Batch, effects: list[Floats]) -> tuple[Floats, Floats, Floats, Floats]:
    """The top-level units' joint log densities, (B, J), then η and the derivatives in it."""
    eta = batch.fixed + batch.random_part(batch.stack(effects))[:, 0]
    joint, scores, hessians = batch.family.hessian(eta, batch.block.data, batch.local)
    for term, b in enumerate(effects):
        joint = batch.up(joint, term) - (b**2).sum(axis=(0, 1)) / 2
    return joint, eta, scores, hessians


def _moved(batch: Batch, effects: list[Floats], step: list[Floats], length: Floats) -> list[Floats]:
    """The effects after `step`, shortened to each top-level unit's (B, J) `length`."""
    moved: list[Floats] = [effects[-1] + length * step[-1]]
    for term in reversed(range(len(effects) - 1)):
        length = batch.block.down(length, term + 1)
        moved.append(effects[term] + length * step[term])
    return moved[::-1]


def _information(batch: Batch, hessians: Floats) -> Floats:
    z, weighted = batch.block.z, hessians * -batch.weights[0]
    shape = (*weighted.shape[2:-1], len(batch.block.starts[0]))
    information = np.empty((len(hessians), len(z), len(hessians), len(z), *shape))
    for i in range(len(z)):
        for k in range(i + 1):
            sums = batch.block.up(weighted * (z[i] * z[k]), 0)
            information[:, i, :, k] = information[:, k, :, i] = sums
    return information.reshape(len(batch.loading), len(batch.loading), *shape)


def _eliminate(batch: Batch, information: Floats) -> list[Conditional]:
    matrix = times(transpose(batch.loading), times(information, batch.loading))
    conditionals = []
    for term, size in enumerate(batch.sizes):
        inverse, log_det = inverse_root(identity(size) + matrix[:size, :size])
        covariance = times(transpose(inverse), inverse)
        coupling = times(covariance, matrix[:size, size:])
        conditionals.append(Conditional(transpose(inverse), covariance, coupling, log_det))
        if term + 1 < len(batch.sizes):
            rest = matrix[size:, size:] - times(matrix[size:, :size], coupling)
            matrix = batch.up(rest, term + 1)
    return conditionals
