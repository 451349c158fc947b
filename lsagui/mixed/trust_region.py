"""Newton's method inside a trust region, for a whole batch of problems at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Flags, Floats, Ints
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer

DEFAULT_ITERATIONS = 200
# Steps along flat directions: some small, and some that go round the range of an angle.
_PROBES = (0.1, -0.3, 0.8, -0.8, 1.6, -1.6, 2.4, -2.4)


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
    """theta: (b, d). The rest: (b,)."""

    theta: Floats
    value: Floats
    converged: Flags
    iterations: Ints


def trust_region(
    objective: Objective, start: Floats, problems: Ints, settings: Optimizer, monitor: Monitor
) -> Solution:
    """Minimise each of `problems` from its row of `start`."""
    theta = objective.canonical(start).copy()
    value, gradient, hessian = (np.array(part) for part in objective.evaluate(theta, problems))
    state = (theta, value, gradient, hessian)
    converged = np.zeros(len(theta), dtype=bool)
    iterations = np.zeros(len(theta), dtype=np.intp)
    radius = 0.5 + 0.5 * np.linalg.norm(theta, axis=1)
    active = np.flatnonzero(usable(value, gradient, hessian))
    limit = settings.max_iterations or DEFAULT_ITERATIONS
    if settings.max_evaluations:
        limit = min(limit, settings.max_evaluations - 1)

    for iteration in range(limit + 1):
        monitor.check()
        done = at_minimum(gradient[active], hessian[active], settings.tolerance)
        if iteration < limit:
            arrived = active[done]
            exits = _exits(objective, problems[arrived], [part[arrived] for part in state], monitor)
            for index, point in exits:
                for kept, new in zip(state, point, strict=True):
                    kept[arrived[index]] = new
                radius[arrived[index]] = 0.5
                done[np.flatnonzero(active == arrived[index])] = False
        converged[active[done]] = True
        active = active[~done & (radius[active] > 1e-13)]
        if not len(active) or iteration == limit:
            break
        step, promised = _best_step(gradient[active], hessian[active], radius[active])
        trial = objective.canonical(theta[active] + step)
        reached = objective.evaluate(trial, problems[active])
        # Near the optimum the gain is below the deviance's rounding, and the step is trusted.
        rounding = 1e-11 * (1 + np.abs(value[active]))
        gained = np.where(usable(*reached), value[active] - reached[0], -np.inf)
        ratio = (gained + rounding) / (promised + rounding)
        length = np.linalg.norm(step, axis=1)
        grown = np.where(ratio > 0.75, np.maximum(radius[active], 2 * length), radius[active])
        radius[active] = np.where(ratio < 0.25, length / 4, grown)
        accepted = ratio > 1e-4
        for kept, new in zip(state, (trial, *reached), strict=True):
            kept[active[accepted]] = new[accepted]
        iterations[active] += 1
    return Solution(theta, value, converged, iterations)


def at_minimum(gradient: Floats, hessian: Floats, tolerance: float) -> Flags:
    """(b,): a Newton step would gain less than `tolerance`, and no direction curves down.

    The second test matters: a variance of zero always has a zero gradient in its square root.
    """
    curvature, directions = np.linalg.eigh(hessian)
    slope = np.einsum("bij,bi->bj", directions, gradient)
    flat = _flat(curvature)
    gain = (slope**2 / np.maximum(curvature, flat)).sum(axis=1) / 2
    return (gain < tolerance) & (curvature > -100 * flat).all(axis=1)


def _exits(
    objective: Objective, problems: Ints, state: list[Floats], monitor: Monitor
) -> Iterator[tuple[int, list[Floats]]]:
    """The apparent minima that have a way down after all, by index, each with a point on it.

    Where a variance is zero its correlations have no effect, so derivatives cannot tell that other
    correlations would let it grow. Steps along the flat directions can. `state` and the points
    are theta, value, gradient and Hessian.
    """
    theta, value, _, hessian = state
    curvature, directions = np.linalg.eigh(hessian)
    flat = curvature < np.maximum(1e3 * _flat(curvature), 1e-3)
    along = (directions * flat[:, None, :]) @ directions.mT
    pending = np.flatnonzero(flat.any(axis=1))
    rng = np.random.default_rng(0)
    for number, length in enumerate(_PROBES):
        if not len(pending):
            return
        monitor.check()
        if number % 2 == 0:
            heading = along @ rng.normal(size=theta.shape[1])
        step = length * heading[pending] / np.linalg.norm(heading[pending], axis=1, keepdims=True)
        trial = objective.canonical(theta[pending] + step)
        reached = objective.evaluate(trial, problems[pending])
        rise = np.where(usable(*reached), reached[0] - value[pending], np.inf)
        level = np.flatnonzero(np.abs(rise) < 1e-7)
        found = rise <= -1e-7
        found[level] = np.linalg.eigvalsh(reached[2][level])[:, 0] < -1e-2
        for index in np.flatnonzero(found):
            yield pending[index], [part[index] for part in (trial, *reached)]
        pending = pending[~found]


def usable(value: Floats, gradient: Floats, hessian: Floats) -> Flags:
    """(b,): the points at which everything is finite."""
    return np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))


def _flat(curvature: Floats) -> Floats:
    """(b, 1): curvature below this is rounding, as in a direction that the data do not see."""
    return 1e-9 * np.abs(curvature).max(axis=1, keepdims=True, initial=1.0)


def _best_step(gradient: Floats, hessian: Floats, radius: Floats) -> tuple[Floats, Floats]:
    """The quadratic model's minimum inside the radius, and the gain that it promises."""
    curvature, directions = np.linalg.eigh(hessian)
    slope = np.einsum("bij,bi->bj", directions, gradient)
    flat = _flat(curvature)
    downhill = curvature[:, 0] < -100 * flat[:, 0]
    shifted = np.maximum(curvature - np.where(downhill, curvature[:, 0], 0)[:, None], flat)

    # Newton's method on 1/length finds the ridge that brings the step back to the radius.
    step = -slope / shifted
    for _ in range(30):
        length = np.linalg.norm(step, axis=1)
        long = length > 1.01 * radius
        if not long.any():
            break
        sensitivity = (step[long] ** 2 / shifted[long]).sum(axis=1)
        shifted[long] += (length[long] ** 2 / sensitivity * (length / radius - 1)[long])[:, None]
        step = -slope / shifted

    # At a saddle the gradient gives no direction, so leave along the one that curves down.
    spare = np.sqrt(np.maximum(radius**2 - (step[:, 1:] ** 2).sum(axis=1), 0))
    step[:, 0] = np.where(downhill, np.copysign(spare, -slope[:, 0]), step[:, 0])
    promised = -(slope * step + curvature * step**2 / 2).sum(axis=1)
    return np.einsum("bij,bj->bi", directions, step), np.maximum(promised, 0)
