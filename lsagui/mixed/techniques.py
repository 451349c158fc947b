"""The techniques other than the trust region, for one problem at a time.

A technique searches until the remaining gain is close to the deviance's rounding, where line
searches and simplices stop making progress. The trust region then confirms the minimum: it takes
the last step to the tolerance, and leaves a saddle, which a gradient alone cannot recognise.
"""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.mixed.trust_region import (
    DEFAULT_ITERATIONS,
    Objective,
    Solution,
    at_minimum,
    trust_region,
    usable,
)
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer, Technique

_HANDOVER_GAIN = 1e-7
# Each is given tolerances of zero: `ScipySearch` decides when to stop.
_SCIPY: dict[Technique, tuple[str, dict[str, Any]]] = {
    "line-search-newton": ("Newton-CG", {"xtol": 0.0}),
    "quasi-newton": ("BFGS", {"gtol": 0.0}),
    "dogleg": ("dogleg", {"gtol": 0.0, "initial_trust_radius": 0.5}),
    "conjugate-gradient": ("CG", {"gtol": 0.0}),
    "nelder-mead": ("Nelder-Mead", {"xatol": 1e-8, "fatol": 1e-9, "adaptive": True}),
}


class _Stop(Exception):
    """The search has arrived, or has used up its allowance."""


class ScipySearch:
    """One problem's search by `settings.technique`. `theta` is the lowest point seen."""

    def __init__(
        self, objective: Objective, problem: int, settings: Optimizer, monitor: Monitor
    ) -> None:
        self._objective, self._settings, self._monitor = objective, settings, monitor
        self._problem = np.array([problem])
        self._last: tuple[Floats, tuple[float, Floats, Floats]] | None = None
        self.theta, self.value = np.empty(0), np.inf
        self.iterations = self.evaluations = 0

    def run(self, start: Floats) -> None:
        self.theta = start
        # Without second derivatives, the iterations needed grow with the number of parameters.
        slow = self._settings.technique in ("conjugate-gradient", "nelder-mead")
        default = DEFAULT_ITERATIONS * len(start) if slow else DEFAULT_ITERATIONS
        self._limit = self._settings.max_iterations or default
        with suppress(_Stop):
            if not np.isfinite(self._at(start)[0]):
                return
            if self._settings.technique == "ridged-newton":
                self._ridged_newton(start)
            else:
                self._by_scipy(start)

    def _ridged_newton(self, theta: Floats) -> None:
        """Full Newton steps, with a ridge added to the Hessian for as long as they fail."""
        value, gradient, hessian = self._at(theta)
        ridge = 0.0
        while np.abs(gradient).max() > 1e-14 * ridge:
            step = np.linalg.solve(_positive(hessian) + ridge * np.eye(len(theta)), -gradient)
            trial = self._objective.canonical((theta + step)[None])[0]
            if self._at(trial)[0] < value:
                theta, (value, gradient, hessian) = trial, self._at(trial)
                ridge /= 10
                self._count_iteration()
            else:
                ridge = max(10 * ridge, 1e-3 * np.abs(hessian).max(), 1e-8)

    def _by_scipy(self, start: Floats) -> None:
        from scipy import optimize

        method, options = _SCIPY[self._settings.technique]
        derivatives = {}
        if method == "Nelder-Mead":
            corners = np.vstack([start, start + 0.1 * np.eye(len(start))])
            options = {**options, "initial_simplex": corners, "adaptive": len(start) > 2}
        else:
            derivatives["jac"] = lambda theta: self._at(theta)[1]
        if method in ("Newton-CG", "dogleg"):
            derivatives["hess"] = lambda theta: _positive(self._at(theta)[2])
        # A line search that ends in rounding error warns; the trust region goes on from there.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            optimize.minimize(
                lambda theta: self._at(theta)[0],
                start,
                method=method,
                callback=lambda theta: self._count_iteration(),
                options={**options, "maxiter": self._limit + 1},
                **derivatives,
            )

    def _count_iteration(self) -> None:
        self.iterations += 1
        if self.iterations >= self._limit:
            raise _Stop

    def _at(self, theta: Floats) -> tuple[float, Floats, Floats]:
        if self._last and np.array_equal(theta, self._last[0]):
            return self._last[1]
        self._monitor.check()
        # One evaluation is kept back for confirming the minimum.
        if self.evaluations + 1 == self._settings.max_evaluations:
            raise _Stop
        self.evaluations += 1
        value, gradient, hessian = self._objective.evaluate(theta[None], self._problem)
        if not usable(value, gradient, hessian).all():
            return np.inf, np.zeros(len(theta)), np.eye(len(theta))
        self._last = (theta.copy(), (value.item(), gradient[0], hessian[0]))
        if value.item() < self.value:
            self.theta, self.value = theta.copy(), value.item()
            if at_minimum(gradient, hessian, max(self._settings.tolerance, _HANDOVER_GAIN)).all():
                if self.evaluations > 1:
                    self.iterations += 1
                raise _Stop
        return self._last[1]


def by_technique(
    objective: Objective, start: Floats, problems: Ints, settings: Optimizer, monitor: Monitor
) -> Solution:
    """Minimise each of `problems` from its row of `start`, within the limits of `settings`."""
    solutions = []
    for theta, problem in zip(objective.canonical(start), problems, strict=True):
        search = ScipySearch(objective, problem, settings, monitor)
        search.run(theta)
        left = {"max_iterations": DEFAULT_ITERATIONS}
        if settings.max_evaluations:
            left["max_evaluations"] = settings.max_evaluations - search.evaluations
        if settings.max_iterations:
            left["max_iterations"] = settings.max_iterations - search.iterations
            if not left["max_iterations"]:
                left = {"max_evaluations": 1}
        rest = settings.edited(**left)
        found = trust_region(objective, search.theta[None], np.array([problem]), rest, monitor)
        found.iterations[:] += search.iterations
        solutions.append(vars(found).values())
    return Solution(*(np.concatenate(field) for field in zip(*solutions, strict=True)))


def _positive(hessian: Floats) -> Floats:
    """The Hessian with every curvature made positive, so that Newton's step goes downhill."""
    curvature, directions = np.linalg.eigh(hessian)
    curvature = np.maximum(np.abs(curvature), 1e-8 * np.abs(curvature).max(initial=1.0))
    return (directions * curvature) @ directions.T
