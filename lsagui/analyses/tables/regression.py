"""A table's regression: the model without levels, with standardised coefficients and R²."""

import numpy as np

from lsagui.arrays import Floats
from lsagui.design.nesting import Nesting
from lsagui.inference.likelihood import likelihood_deviations
from lsagui.inference.statistics import Margins, WeightedEstimator
from lsagui.mixed.basis import independent_columns, orthonormal
from lsagui.mixed.generalized.estimator import GeneralizedEstimator
from lsagui.mixed.generalized.families.catalog import make_family
from lsagui.mixed.generalized.separation import Overlap
from lsagui.mixed.linear.estimator import LinearEstimator
from lsagui.mixed.records import Estimator, Fits, ModelArrays
from lsagui.monitor import Monitor
from lsagui.spec.model import Optimizer


class Regress(WeightedEstimator):
    """From the outcome and p predictors: the intercept, p slopes, p standardised slopes and R².

    A logistic slope is standardised by its predictor's SD alone, and its R² is McFadden's. A
    coefficient that the cases do not determine is NaN, and the others are still given.
    """

    def __init__(self, logistic: bool, values: Floats, weight: Floats) -> None:
        self._logistic, self._weight, self._y = logistic, weight, values[0]
        self._centred = values - (values @ weight / weight.sum())[:, None]
        x = np.vstack([np.ones(len(weight)), values[1:]])
        self._kept, self._known = independent_columns(x)
        nesting = Nesting.from_codes(len(weight), [])[0]
        arrays = ModelArrays(values[:1], x[None, self._kept], (), (), nesting)
        self._estimator: Estimator = LinearEstimator(arrays, Optimizer())
        self._used = weight[None]
        if logistic:
            family, basis = make_family("binary"), orthonormal(arrays.x[0])[0]
            self._estimator = GeneralizedEstimator(arrays, family, Optimizer(), points=1)
            self._overlap = Overlap(family, basis, family.prepare(self._y, 0), Monitor())
            # Cases that are predicted perfectly say nothing of the coefficients that stay finite.
            self._used = self._used * self._overlap.without_separated(weight > 0)
        self._full = self._estimator.fit((self._used,), Monitor())

    def under(self, weights: Floats) -> Floats:
        fits, total = self._fits(weights), weights.sum(axis=1)
        coefficients = self._placed(fits.fixed[0])
        own = -fits.loglik[0] if self._logistic else fits.dispersion[0, :, 0] * total
        null = (weights * self._null_deviances(weights)).sum(axis=1)
        standardised = coefficients[:, 1:] * self._spreads(weights)
        return np.column_stack([coefficients, standardised, 1 - own / null])

    def influence(self, margins: Margins) -> Floats:
        weight, found = self._weight, self.under(self._weight[None])[0]
        if not self._full.converged.all():
            return np.full((len(weight), len(found)), np.nan)
        at = (self._used,), self._full, 0, Monitor()
        deviations = likelihood_deviations(self._estimator.curvature(*at), "sas")
        coefficients = self._placed(deviations[:, : self._kept.sum()])
        # How much each case stretches each variable's SD, as a share of it.
        squares = self._centred**2 * weight
        stretch = (squares / squares.sum(axis=1, keepdims=True) - weight / weight.sum()).T / 2
        relative = stretch[:, 1:] - (0 if self._logistic else stretch[:, :1])
        standardised = coefficients[:, 1:] * self._spreads(weight[None])
        standardised += found[len(self._kept) : -1] * relative
        residuals = self._estimator.predict(*at).residuals * (self._used[0] > 0)
        own = -np.log1p(-np.abs(residuals)) if self._logistic else residuals**2
        null = self._null_deviances(weight[None])[0]
        r2 = ((1 - found[-1]) * null - own) * weight / (null @ weight)
        return np.column_stack([coefficients, standardised, r2])

    def _fits(self, weights: Floats) -> Fits:
        if np.array_equal(weights, self._weight[None]):
            return self._full
        used = weights * (self._used > 0)
        if self._logistic and self._full.converged.all():
            for row in np.flatnonzero(~self._overlap.have_estimates(used > 0)):
                used[row] *= self._overlap.without_separated(used[row] > 0)
        return self._estimator.refit((used,), self._full, 1, Monitor())

    def _placed(self, values: Floats) -> Floats:
        """(..., fitted columns) as (..., p + 1)."""
        placed = np.full((*values.shape[:-1], len(self._kept)), np.nan)
        placed[..., self._kept] = values
        return np.where(self._known, placed, np.nan)

    def _null_deviances(self, weights: Floats) -> Floats:
        """(R, n): each case's under the intercept alone, up to a factor."""
        mean = (weights @ self._y / weights.sum(axis=1))[:, None]
        if not self._logistic:
            return (self._y - mean) ** 2
        return -np.log(np.where(self._y > 0, mean, 1 - mean))

    def _spreads(self, weights: Floats) -> Floats:
        """(R, p): what standardises each slope."""
        shares = weights / weights.sum(axis=1, keepdims=True)
        sd = np.sqrt(shares @ (self._centred**2).T - (shares @ self._centred.T) ** 2)
        return sd[:, 1:] / (1 if self._logistic else sd[:, :1])
