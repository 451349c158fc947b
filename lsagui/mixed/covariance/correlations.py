"""Correlation matrices that are formulas in a few angles.

A correlation is the sine of an angle, so its limits are ordinary turning points. The formulas
take complex angles too, which gives their derivatives without rounding error (the complex step).
"""

from collections.abc import Callable

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.mixed.covariance.scaled import Shape

Formula = Callable[[np.ndarray], np.ndarray]
"""From (..., k) angles to (..., q, q) correlations."""

_COMPLEX_STEP = 1e-30
_STEP = 1e-6
# Correlations that start weakly positive, strongly positive, negative; later ones at random.
_START_ANGLES = (0.2, 0.9, -0.6)


class Angles(Shape):
    """With `positive`, an angle's sign has no effect and zero is a turning point."""

    def __init__(self, formula: Formula, count: int, size: int, positive: bool = False) -> None:
        super().__init__(count, np.ones((size, size), dtype=bool))
        self._formula, self._positive = formula, positive

    def matrix(self, phi: Floats) -> Floats:
        return self._formula(phi)

    def jacobian(self, phi: Floats) -> Floats:
        steps = 1j * _COMPLEX_STEP * np.eye(self.n_parameters)
        return self._formula(phi[..., None, :] + steps).imag / _COMPLEX_STEP

    def weighted_hessian(self, phi: Floats, gradient: Floats) -> Floats:
        steps = _STEP * np.eye(self.n_parameters)
        change = self.jacobian(phi[:, None] + steps) - self.jacobian(phi[:, None] - steps)
        hessian = np.einsum("bklij,bij->bkl", change, gradient) / (2 * _STEP)
        return (hessian + hessian.mT) / 2

    def start(self, attempt: int) -> Floats:
        angles = np.random.default_rng(attempt).uniform(-1.4, 1.4, self.n_parameters)
        if attempt < len(_START_ANGLES):
            angles = _START_ANGLES[attempt] / np.sqrt(np.arange(1, self.n_parameters + 1))
        return np.pi / 4 + angles / 2 if self._positive else angles


def lags(size: int) -> Ints:
    """How many steps apart two effects are: (size, size)."""
    return np.abs(np.subtract.outer(np.arange(size), np.arange(size)))


def exchangeable(size: int) -> Shape:
    """One correlation, from −1/(size − 1) to 1."""
    lowest = -1 / (size - 1)

    def formula(phi: np.ndarray) -> np.ndarray:
        rho = lowest + (1 - lowest) * (1 + np.sin(phi[..., None])) / 2
        return np.where(lags(size) > 0, rho, 1.0)

    return Angles(formula, 1, size)


def autoregressive(size: int) -> Shape:
    return Angles(lambda phi: _powers(np.sin(phi), size)[..., lags(size)], 1, size)


def antedependent(size: int) -> Shape:
    """A correlation for each pair of neighbours, multiplied along the way."""

    def formula(phi: np.ndarray) -> np.ndarray:
        matrix = np.ones((*phi.shape[:-1], size, size), dtype=phi.dtype)
        for row in range(size - 1):
            products = np.cumprod(np.sin(phi[..., row:]), axis=-1)
            matrix[..., row, row + 1 :] = matrix[..., row + 1 :, row] = products
        return matrix

    return Angles(formula, size - 1, size)


def toeplitz(size: int) -> Shape:
    """A correlation for each lag, from partial autocorrelations by Levinson's recursion."""

    def formula(phi: np.ndarray) -> np.ndarray:
        by_lag = np.ones((*phi.shape[:-1], size), dtype=phi.dtype)
        coefficients, unexplained = phi[..., :0], np.ones_like(phi[..., 0])
        for lag in range(1, size):
            partial = np.sin(phi[..., lag - 1 : lag])
            predicted = (coefficients * by_lag[..., lag - 1 : 0 : -1]).sum(axis=-1)
            by_lag[..., lag] = predicted + partial[..., 0] * unexplained
            coefficients = coefficients - partial * coefficients[..., ::-1]
            coefficients = np.concatenate([coefficients, partial], axis=-1)
            unexplained = unexplained * np.cos(phi[..., lag - 1]) ** 2
        return by_lag[..., lags(size)]

    return Angles(formula, size - 1, size)


def moving_average(size: int) -> Shape:
    """ARMA(1,1): I + γC with C = ρ^(lag − 1). γ spans all that C's extreme eigenvalues allow."""

    def formula(phi: np.ndarray) -> np.ndarray:
        fading = _powers(np.sin(phi[..., 1:]), size)[..., lags(size) - 1] * (lags(size) > 0)
        # Rayleigh quotients carry the complex step through the eigenvalues.
        vectors = np.linalg.eigh(fading.real)[1][..., [0, -1]]
        limits = -1 / (vectors * (fading @ vectors)).sum(axis=-2)
        highest, lowest = limits[..., 0], limits[..., 1]
        gamma = lowest + (highest - lowest) * (1 + np.sin(phi[..., 0])) / 2
        return np.eye(size) + gamma[..., None, None] * fading

    return Angles(formula, 2, size)


def fading_with(distances: Floats) -> Shape:
    """ρ^distance with ρ from 0 to 1, which is exp(−distance/α) for every α from 0 to infinity.

    The shortest distance counts as 1. Where the distances differ greatly, a rate that is small
    for near points is large for far ones, so the angle is stretched close to ρ = 1.
    """
    apart = distances > 0
    relative = np.where(apart, distances / distances[apart].min(), 1.0)

    def formula(phi: np.ndarray) -> np.ndarray:
        rho = 1 - _stretched(np.cos(phi[..., None]) ** 2, relative.max())
        return np.where(apart, np.where(rho.real > 0, rho, 0) ** relative, 1.0)

    return Angles(formula, 1, len(distances), positive=True)


def spherical(distances: Floats) -> Shape:
    """1 − 3h/2 + h³/2 up to h = distance/α = 1. Every α below the shortest distance gives I."""
    relative = distances / distances[distances > 0].min()

    def formula(phi: np.ndarray) -> np.ndarray:
        h = relative * _stretched(np.cos(phi[..., None]) ** 2, relative.max())
        return np.where(h.real < 1, 1 - 1.5 * h + 0.5 * h**3, 0.0)

    return Angles(formula, 1, len(distances), positive=True)


def _stretched(share: np.ndarray, ratio: float) -> np.ndarray:
    """0 to 1 onto itself, on a scale that is logarithmic from about 1/ratio upwards."""
    rate = np.log1p(ratio)
    return (np.exp(rate * share) - 1) / ratio


def _powers(base: np.ndarray, count: int) -> np.ndarray:
    """1, base, base², ... of a (..., 1) base: (..., count)."""
    return np.cumprod(np.where(np.arange(count) > 0, base, 1.0), axis=-1)
