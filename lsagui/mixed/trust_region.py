"""Newton's method inside a trust region, for a whole batch of problems at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Flags, Floats, Ints
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer

DEFAULT_ITERATIONS = 200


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
    converged = np.zeros(len(theta), dtype=bool)
    iterations = np.zeros(len(theta), dtype=np.intp)
    radius = 0.5 + 0.5 * np.linalg.norm(theta, axis=1)
    active = np.flatnonzero(_finite(value, gradient, hessian))
    limit = settings.max_iterations or DEFAULT_ITERATIONS
    if settings.max_evaluations:
        limit = min(limit, settings.max_evaluations - 1)

    for iteration in range(limit + 1):
        monitor.check()
        done = at_minimum(gradient[active], hessian[active], settings.tolerance)
        converged[active[done]] = True
        active = active[~done & (radius[active] > 1e-13)]
        if not len(active) or iteration == limit:
            break
        step, promised = _best_step(gradient[active], hessian[active], radius[active])
        trial = objective.canonical(theta[active] + step)
        reached = objective.evaluate(trial, problems[active])
        # Near the optimum the gain is below the deviance's rounding, and the step is trusted.
        rounding = 1e-11 * (1 + np.abs(value[active]))
        gained = np.where(_finite(*reached), value[active] - reached[0], -np.inf)
        ratio = (gained + rounding) / (promised + rounding)
        length = np.linalg.norm(step, axis=1)
        grown = np.where(ratio > 0.75, np.maximum(radius[active], 2 * length), radius[active])
        radius[active] = np.where(ratio < 0.25, length / 4, grown)
        accepted = ratio > 1e-4
        for kept, new in zip((theta, value, gradient, hessian), (trial, *reached), strict=True):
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


def _finite(value: Floats, gradient: Floats, hessian: Floats) -> Flags:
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
