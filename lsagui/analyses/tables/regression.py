"""Single-level linear and logistic regression under many sets of weights at once."""

import numpy as np

from lsagui.analyses.tables.estimators import Margins, TableEstimator
from lsagui.arrays import Floats

_MOST_STEPS = 60
_SINGULAR = 1e-11


class Regress(TableEstimator):
    """From the outcome and p predictors: the intercept, p slopes, p standardised slopes and R².

    A logistic slope is standardised by its predictor's SD alone, and its R² is McFadden's. A
    coefficient that the cases do not determine is NaN, and the others are still given.
    """

    def __init__(self, logistic: bool, values: Floats, weight: Floats) -> None:
        self._logistic, self._weight = logistic, weight
        varies = np.ptp(values, axis=1) > 0
        centre = np.where(varies, values @ weight / weight.sum(), values[:, 0])
        centre[0] *= not logistic
        shifted = values - centre[:, None]
        scale = np.where(varies, np.sqrt(shifted**2 @ weight / weight.sum()), 1)[1:]
        self._y, self._y_centre = shifted[0], centre[0]
        self._x = np.vstack([np.ones(len(weight)), shifted[1:] / scale[:, None]])
        # The fit is on standardised predictors, and this takes it back to their own units.
        self._back = np.diag(np.append(1, 1 / scale))
        self._back[0, 1:] = -centre[1:] / scale
        self._start = np.zeros(len(self._x))
        if logistic:
            self._start = np.nan_to_num(self._fit(weight[None])[0][0])

    def under(self, weights: Floats) -> Floats:
        beta, inverse, information = self._fit(weights)
        lost = np.abs(self._back @ (inverse @ information) - self._back).max(axis=2)
        known = lost < 1e-6 * np.abs(self._back).max(axis=1)
        coefficients = np.where(known, beta @ self._back.T, np.nan)
        coefficients[:, 0] += self._y_centre
        own, null = (
            (weights * each).sum(axis=1) for each in self._deviances(beta @ self._x, weights)
        )
        standardised = coefficients[:, 1:] * self._spreads(weights)
        return np.column_stack([coefficients, standardised, 1 - own / null])

    def influence(self, margins: Margins) -> Floats:
        weights, slopes = self._weight[None], len(self._x) - 1
        beta, inverse, _ = self._fit(weights)
        eta, found = beta @ self._x, self.under(weights)[0]
        coefficients = self._back @ inverse[0] @ (self._x * (self._y - self._mean(eta)))
        # How much each case stretches each variable's SD, as a share of it.
        stretch = [self._stretch(each) for each in (self._y, *self._x[1:])]
        relative = np.array(stretch[1:]) - (0 if self._logistic else stretch[0])
        standardised = coefficients[1:] * self._spreads(weights).T
        standardised += found[1 + slopes : -1, None] * relative
        own, null = self._deviances(eta, weights)
        r2 = ((1 - found[-1]) * null - own) / (null @ self._weight)
        return (np.vstack([coefficients, standardised, r2]) * self._weight).T

    def _mean(self, eta: Floats) -> Floats:
        return 1 / (1 + np.exp(-eta)) if self._logistic else eta

    def _fit(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """By Newton's steps: (R, p + 1) coefficients, and the information's inverse and itself."""
        beta = np.tile(self._start, (len(weights), 1))
        for _ in range(_MOST_STEPS):
            mean = self._mean(beta @ self._x)
            working = weights * mean * (1 - mean) if self._logistic else weights
            information = np.stack([(working * each) @ self._x.T for each in self._x], axis=1)
            values, vectors = np.linalg.eigh(information)
            kept = values > _SINGULAR * weights.sum(axis=1, keepdims=True)
            inverse = (vectors * np.where(kept, 1 / values, 0)[:, None]) @ vectors.mT
            step = (inverse @ ((weights * (self._y - mean)) @ self._x.T)[..., None])[..., 0]
            beta += step
            moving = np.abs(step).max(axis=1) > 1e-7
            if not self._logistic or not moving.any():
                return beta, inverse, information
        return np.where(moving[:, None], np.nan, beta), inverse, information

    def _deviances(self, eta: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Each case's under the model and under the intercept alone, up to a factor: (R, n)."""
        mean = (weights @ self._y / weights.sum(axis=1))[:, None]
        if not self._logistic:
            return (self._y - eta) ** 2, (self._y - mean) ** 2
        own = np.logaddexp(0, (1 - 2 * self._y) * eta)
        return own, -np.log(np.where(self._y > 0, mean, 1 - mean))

    def _spreads(self, weights: Floats) -> Floats:
        """(R, p): what standardises each slope."""
        columns, total = np.vstack([self._y, self._x[1:]]), weights.sum(axis=1, keepdims=True)
        sd = np.sqrt(weights @ (columns**2).T / total - (weights @ columns.T / total) ** 2)
        return sd[:, 1:] / np.diag(self._back)[1:] / (1 if self._logistic else sd[:, :1])

    def _stretch(self, centred: Floats) -> Floats:
        return (centred**2 / (centred**2 @ self._weight) - 1 / self._weight.sum()) / 2
