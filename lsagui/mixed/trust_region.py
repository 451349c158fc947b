"""Newton's method inside a trust region, for a whole batch of problems at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lsagui.arrays import Flags, Floats, Ints
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer

DEFAULT_ITERATIONS = 200
# Steps along flat directions: some small, and some that go round the range of an angle.
_PROBES = (0.1, -0.3, 0.8, -0.8, 1.6, -1.6, 2.4, -2.4)
_NUDGE = 0.01
_PATIENCE = 12
_MOST_ESCAPES = 10


@dataclass(frozen=True)
class Objective:
    """B deviances, scaled as if the weights summed to the number of cases.

    `evaluate(theta, problems)` takes (b, d) points for the problems with these indices and gives
    values (b,), gradients (b, d) and Hessians (b, d, d). A value that is not finite rejects the
    point. `canonical` maps points to equivalent ones that are better to work from.
    """

    evaluate: Callable[[Floats, Ints], tuple[Floats, Floats, Floats]]
    canonical: Callable[[Floats], Floats] = lambda theta: theta


@dataclass(frozen=True)
class Solution:
    """Where b searches ended. theta: (b, d). The rest: (b,)."""

    theta: Floats
    value: Floats
    converged: Flags
    iterations: Ints


def overwrite(batch: Any, rows: Ints | Flags, source: Any, chosen: Flags | slice) -> None:
    """In two records of arrays, copy every field's `chosen` rows of `source` to these `rows`."""
    for name, values in vars(batch).items():
        values[rows] = getattr(source, name)[chosen]


def trust_region(
    objective: Objective, start: Floats, problems: Ints, settings: Optimizer, monitor: Monitor
) -> Solution:
    """Minimise each of `problems` from its row of `start`.

    The limits of `settings` count the steps, not the checks that a flat minimum gets afterwards.
    """
    limit = settings.max_iterations or DEFAULT_ITERATIONS
    if settings.max_evaluations:
        limit = min(limit, settings.max_evaluations - 1)
    limits = np.full(len(start), limit)
    best, hessian = _descend(objective, start, problems, settings.tolerance, limits, monitor)
    doubtful = np.flatnonzero(best.converged)
    hessian = hessian[doubtful]
    for _ in range(_MOST_ESCAPES):
        theta, value = best.theta[doubtful], best.value[doubtful]
        found, escapes = _escapes(objective, problems[doubtful], theta, value, hessian, monitor)
        doubtful = doubtful[found]
        if not len(doubtful):
            break
        left = limit - best.iterations[doubtful]
        again, hessian = _descend(
            objective, escapes[found], problems[doubtful], settings.tolerance, left, monitor
        )
        again.iterations[:] += best.iterations[doubtful]
        overwrite(best, doubtful, again, slice(None))
        doubtful, hessian = doubtful[again.converged], hessian[again.converged]
    return best


def _descend(
    objective: Objective,
    start: Floats,
    problems: Ints,
    tolerance: float,
    limits: Ints,
    monitor: Monitor,
) -> tuple[Solution, Floats]:
    """At most (b,) `limits` steps towards the nearest minimum, and the Hessians where they end."""
    theta = objective.canonical(start).copy()
    value, gradient, hessian = (np.array(part) for part in objective.evaluate(theta, problems))
    state = (theta, value, gradient, hessian)
    converged = np.zeros(len(theta), dtype=bool)
    iterations = np.zeros(len(theta), dtype=np.intp)
    radius = 0.5 + 0.5 * np.linalg.norm(theta, axis=1)
    active = np.flatnonzero(usable(value, gradient, hessian))
    history: list[Floats] = []

    while True:
        monitor.check()
        done = at_minimum(gradient[active], hessian[active], tolerance)
        history = [*history[-_PATIENCE:], value.copy()]
        if len(history) > _PATIENCE:
            decrease = (history[0] - value)[active]
            done |= _in_corner(decrease, value[active], gradient[active], hessian[active])
        converged[active[done]] = True
        active = active[~done & (radius[active] > 1e-13) & (iterations < limits)[active]]
        if not len(active):
            return Solution(theta, value, converged, iterations), hessian
        step, predicted = _best_step(gradient[active], hessian[active], radius[active])
        trial = objective.canonical(theta[active] + step)
        reached = objective.evaluate(trial, problems[active])
        # Near the optimum the gain is below the deviance's rounding, and the step is trusted.
        rounding = _rounding(value[active])
        gained = np.where(usable(*reached), value[active] - reached[0], -np.inf)
        ratio = (gained + rounding) / (predicted + rounding)
        length = np.linalg.norm(step, axis=1)
        grown = np.where(ratio > 0.75, np.maximum(radius[active], 2 * length), radius[active])
        radius[active] = np.where(ratio < 0.25, length / 4, grown)
        accepted = ratio > 1e-4
        for kept, new in zip(state, (trial, *reached), strict=True):
            kept[active[accepted]] = new[accepted]
        iterations[active] += 1


def _rounding(value: Floats) -> Floats:
    return 1e-11 * (1 + np.abs(value))


def _in_corner(decrease: Floats, value: Floats, gradient: Floats, hessian: Floats) -> Flags:
    """Which points are stationary, and many steps' `decrease` only rounding: (b,).

    In a corner of a structure's boundary, curvature that is not there for any step of real length
    keeps `at_minimum` from agreeing. A true saddle is left within a few steps.
    """
    steepest = np.abs(hessian).max(axis=(1, 2), initial=1.0)
    return (decrease < _rounding(value)) & ((gradient**2).sum(axis=1) < 1e-9 * steepest)


def _escapes(
    objective: Objective,
    problems: Ints,
    theta: Floats,
    value: Floats,
    hessian: Floats,
    monitor: Monitor,
) -> tuple[Flags, Floats]:
    """Which apparent minima have a way down after all, and (b, d) points on those ways.

    Where a variance is zero its correlations have no effect, so derivatives cannot tell that other
    correlations would let it grow. Steps along the flat directions can.
    """
    curvature, directions = np.linalg.eigh(hessian)
    flat = curvature < np.maximum(1e3 * _flat(curvature), 1e-3)
    along = (directions * flat[:, None, :]) @ directions.mT
    found, escapes = np.zeros(len(theta), dtype=bool), theta.copy()
    hiding = np.count_nonzero(flat, axis=1) > 0
    rng = np.random.default_rng(0)

    def probe(some: Ints, points: Floats) -> Flags:
        """Notes the escapes among `points`, and says which change neither value nor Hessian."""
        monitor.check()
        escapes[some] = objective.canonical(points)
        reached = objective.evaluate(escapes[some], problems[some])
        rise = np.where(usable(*reached), reached[0] - value[some], np.inf)
        same = np.abs(rise) < 1e-7
        found[some] = rise <= -1e-7
        found[some[same]] = np.linalg.eigvalsh(reached[2][same])[:, 0] < -1e-2
        return same & (np.abs(reached[2] - hessian[some]).max(axis=(1, 2)) < 1e-3)

    # A variance that is held at zero by its covariances may do better at a good size.
    at_zero = np.abs(theta) < 1e-4
    for parameter in np.flatnonzero(at_zero.any(axis=0)):
        some = np.flatnonzero(at_zero[:, parameter] & ~found)
        if len(some):
            probe(some, theta[some] + 0.6 * np.eye(theta.shape[1])[parameter])

    for attempt, length in enumerate(_PROBES):
        some = np.flatnonzero(hiding & ~found)
        if not len(some):
            return found, escapes
        if attempt % 2 == 0:
            heading = _unit(along @ rng.normal(size=theta.shape[1]))
        unchanged = probe(some, theta[some] + length * heading[some])
        if attempt == 0:
            # Parameters that are merely spare, or that the data never see, hide nothing.
            hiding[some[unchanged]] = False

    # The way down may be too narrow to hit by chance. A nudge off the boundary makes the flat
    # directions matter, and Newton's method finds their best values while the nudge is held.
    some = np.flatnonzero(hiding & ~found)
    if len(some):
        nudge = _NUDGE * _unit((np.eye(theta.shape[1]) - along) @ rng.normal(size=theta.shape[1]))

        def held(point: Floats, each: Ints) -> tuple[Floats, Floats, Floats]:
            values, gradients, hessians = objective.evaluate(point, problems[each])
            gradients = np.einsum("bij,bj->bi", along[each], gradients) / _NUDGE**2
            hessians = along[each] @ hessians @ along[each] / _NUDGE**2
            return (values - value[each]) / _NUDGE**2, gradients, hessians

        start, limits = (theta + nudge + 0.1 * heading)[some], np.full(len(some), 12)
        best = _descend(Objective(held), start, some, 1e-2, limits, monitor)[0]
        probe(some, best.theta - nudge[some])
    return found, escapes


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)


def at_minimum(gradient: Floats, hessian: Floats, tolerance: float) -> Flags:
    """Whether a Newton step would gain less than `tolerance`, and no direction curves down.

    The second test matters: a variance of zero always has a zero gradient in its square root.
    """
    curvature, directions = np.linalg.eigh(hessian)
    rotated = np.einsum("bij,bi->bj", directions, gradient)
    flat = _flat(curvature)
    gain = (rotated**2 / np.maximum(curvature, flat)).sum(axis=1) / 2
    return (gain < tolerance) & (curvature > -100 * flat).all(axis=1)


def usable(value: Floats, gradient: Floats, hessian: Floats) -> Flags:
    """The points at which everything is finite: (b,)."""
    return np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))


def _flat(curvature: Floats) -> Floats:
    """The curvature below which it is rounding, as in a direction without data: (b, 1)."""
    return 1e-9 * np.abs(curvature).max(axis=1, keepdims=True, initial=1.0)


def _best_step(gradient: Floats, hessian: Floats, radius: Floats) -> tuple[Floats, Floats]:
    """The quadratic model's minimum inside the radius, and the gain that it predicts."""
    curvature, directions = np.linalg.eigh(hessian)
    rotated = np.einsum("bij,bi->bj", directions, gradient)
    flat = _flat(curvature)
    downhill = curvature[:, 0] < -100 * flat[:, 0]
    shifted = np.maximum(curvature - np.where(downhill, curvature[:, 0], 0)[:, None], flat)

    # Newton's method on 1/length finds the ridge that brings the step back to the radius.
    step = -rotated / shifted
    for _ in range(30):
        length = np.linalg.norm(step, axis=1)
        long = length > 1.01 * radius
        if not long.any():
            break
        sensitivity = (step[long] ** 2 / shifted[long]).sum(axis=1)
        shifted[long] += (length[long] ** 2 / sensitivity * (length / radius - 1)[long])[:, None]
        step = -rotated / shifted

    # At a saddle the gradient gives no direction, so leave along the one that curves down.
    spare = np.sqrt(np.maximum(radius**2 - (step[:, 1:] ** 2).sum(axis=1), 0))
    step[:, 0] = np.where(downhill, np.copysign(spare, -rotated[:, 0]), step[:, 0])
    predicted = -(rotated * step + curvature * step**2 / 2).sum(axis=1)
    return np.einsum("bij,bj->bi", directions, step), np.maximum(predicted, 0)
