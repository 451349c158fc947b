"""The deviance as the optimiser sees it: exact values and gradients, economical Hessians."""

import numpy as np

from lsagui.arrays import Flags, Floats, Ints
from lsagui.design.nesting import LevelWeights
from lsagui.mixed.basis import null_projector
from lsagui.mixed.generalized.likelihood import Likelihood
from lsagui.mixed.trust_region import Objective, at_minimum
from lsagui.monitor import Monitor

_STEP = 1e-6
# A Hessian that predicts the change of the gradient worse than this is measured again.
_TRUSTED = 0.3
# Negative curvature below this share of the largest is the error of the differences.
_NOISE = 1e-5


class Surface:
    """B deviances of one plausible value, one for each row of the folded `weights`.

    Each remembers its last modes and its last Hessian. A Hessian is measured by differences of
    the gradient, and then follows secant updates for as long as it predicts the gradient well.
    `hessians`, (B, d, d), and `modes` may be set beforehand to good guesses.

    Coefficients are held at zero in the null space of X'WX, with projector `null_space`, (B, p, p).
    """

    def __init__(
        self, likelihood: Likelihood, weights: LevelWeights, points: int, monitor: Monitor
    ) -> None:
        self._likelihood, self._weights = likelihood, weights
        self._points, self._monitor = points, monitor
        self._parameters, x = likelihood.parameters, likelihood.x
        count, d = len(weights[0]), self._parameters.count
        total = likelihood.nesting.total_weights(weights)[0]
        self.scale = deviance_scale(likelihood, weights)
        self.null_space = np.zeros((count, len(x), len(x)))
        for row in np.flatnonzero((total == 0).any(axis=1)):
            self.null_space[row] = null_projector(((x * total[row]) @ x.T)[None])[0]
        self.modes = likelihood.zero_modes(count)
        self.hessians = np.full((count, d, d), np.nan)
        self._theta, self._gradient = np.full((2, count, d), np.nan)
        self._value = np.full(count, np.inf)

    def objective(self, anchor: Floats, tolerance: float) -> Objective:
        """The deviance, with a penalty that holds the null space at (B, d) `anchor`."""
        coefficients = self._parameters.coefficients
        penalty = np.zeros_like(self.hessians)
        repeated = np.kron(np.eye(self._likelihood.family.n_predictors), self.null_space)
        penalty[:, coefficients, coefficients] = repeated * self._likelihood.nesting.sizes[0]

        def penalized(theta: Floats, fits: Ints) -> tuple[Floats, Floats, Floats]:
            with np.errstate(all="ignore"):
                value, gradient = self.evaluate(theta, fits)
                away = theta - anchor[fits]
                d_penalty = np.einsum("bij,bj->bi", penalty[fits], away)
                value += (d_penalty * away).sum(axis=1) / 2
                # A point that is worse than the last will be rejected, whatever its curvature.
                last = self._value[fits]
                good = np.isfinite(value + gradient.sum(axis=1))
                good &= value <= last + 1e-9 * (1 + np.abs(last))
                kept = fits[good]
                self._refresh(theta[good], gradient[good], kept, penalty[kept], tolerance)
                self._value[kept] = value[good]
            return value, gradient + d_penalty, self.hessians[fits] + penalty[fits]

        return Objective(penalized, self._parameters.canonical)

    def evaluate(self, theta: Floats, fits: Ints, remember: bool = True) -> tuple[Floats, Floats]:
        """The deviances, (b,), and their gradients, (b, d)."""
        modes = [b[:, :, fits] for b in self.modes]
        sums = np.zeros((len(fits), 1 + theta.shape[1]))
        for some, units, rows in self._likelihood.by_unit(
            theta, self._weights, fits, modes, self._points, self._monitor
        ):
            sums[some] += np.einsum("kbj,bj->bk", rows, self._weights[-1][fits[some], units])
        if remember:
            for kept, found in zip(self.modes, modes, strict=True):
                kept[:, :, fits] = found
        sums *= self.scale[fits, None]
        return sums[:, 0], sums[:, 1:]

    def polished(self, theta: Floats, converged: Flags) -> Floats:
        """(B, d) minima after one more Newton step, which the last gradients give for nothing."""
        last = converged & (self._theta == theta).all(axis=1)
        theta = theta.copy()
        theta[last] += newton_steps(self._gradient[last], self.hessians[last])
        return theta

    def _refresh(
        self, theta: Floats, gradient: Floats, fits: Ints, penalty: Floats, tolerance: float
    ) -> None:
        """Bring the Hessians to these points."""
        stale = np.isnan(self.hessians[fits]).any(axis=(1, 2))
        moved = ~stale & np.isfinite(self._theta[fits]).all(axis=1)
        stale[moved] = self._update(theta[moved], gradient[moved], fits[moved], penalty[moved])
        self._theta[fits], self._gradient[fits] = theta, gradient
        self._measure(fits[stale], 0)

        # At a bound the gradient is zero whether or not it is the optimum. Only curvature that is
        # measured at the very point can tell.
        doubtful = ~stale & self._parameters.near_boundary(theta)
        hessians = self.hessians[fits[doubtful]] + penalty[doubtful]
        doubtful[doubtful] = at_minimum(gradient[doubtful], hessians, tolerance)
        self._measure(fits[doubtful], self._parameters.coefficients.stop)

    def _update(self, theta: Floats, gradient: Floats, fits: Ints, penalty: Floats) -> Flags:
        """The least change, in the Hessian's own metric, that explains the gradient's change.

        Returns which Hessians were too far off to be updated so.
        """
        hessian, step = self.hessians[fits], theta - self._theta[fits]
        misfit = gradient - self._gradient[fits] - np.einsum("bij,bj->bi", hessian, step)
        values, vectors = np.linalg.eigh(hessian + penalty)
        values = np.abs(values)
        values = np.maximum(values, 1e-9 * values.max(axis=1, keepdims=True, initial=0))
        rotated = np.einsum("bij,bi->bj", vectors, step)
        length = (values * rotated**2).sum(axis=1)
        error = (np.einsum("bij,bi->bj", vectors, misfit) ** 2 / values).sum(axis=1)
        dual = np.einsum("bij,bj->bi", vectors, values * rotated) / length[:, None]
        misfit -= dual * (misfit * step).sum(axis=1, keepdims=True) / 2
        half = misfit[:, :, None] * dual[:, None, :]
        informative = length > 1e-15
        self.hessians[fits[informative]] += (half + half.mT)[informative]
        return informative & ~(error < _TRUSTED**2 * length)

    def _measure(self, fits: Ints, first: int) -> None:
        """The Hessians' rows and columns from `first` on, by forward differences."""
        d = self._parameters.count
        if first == d:
            return
        for fit in fits:
            shifted = self._theta[fit] + _STEP * np.eye(d)[first:]
            gradients = self.evaluate(shifted, np.full(d - first, fit), remember=False)[1]
            rows, hessian = (gradients - self._gradient[fit]) / _STEP, self.hessians[fit]
            hessian[first:], hessian[:first, first:] = rows, rows[:, :first].T
            self.hessians[fit] = without_noise(hessian) if np.isfinite(rows).all() else np.nan


def deviance_scale(likelihood: Likelihood, weights: LevelWeights) -> Floats:
    """The factor from a log-likelihood to the deviance if the weights summed to n: (B,)."""
    return -2 / likelihood.nesting.total_weights(weights)[0].mean(axis=1)


def newton_steps(gradients: Floats, hessians: Floats) -> Floats:
    """Newton's steps, (B, d), in the directions of positive curvature."""
    values, vectors = np.linalg.eigh(hessians)
    floor = 1e-6 * values.max(axis=1, keepdims=True, initial=0.0)
    positive = np.where(values > floor, values, np.inf)
    return -np.einsum("bij,bj->bi", vectors, np.einsum("bij,bi->bj", vectors, gradients) / positive)


def without_noise(hessians: Floats) -> Floats:
    """(..., d, d) differences made symmetric, with no flat direction passing for a saddle."""
    values, vectors = np.linalg.eigh((hessians + hessians.mT) / 2)
    noise = _NOISE * np.abs(values).max(axis=-1, keepdims=True, initial=0)
    return (vectors * np.where(values > -noise, np.abs(values), values)[..., None, :]) @ vectors.mT
