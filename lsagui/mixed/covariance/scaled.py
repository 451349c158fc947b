"""Structures that are a shape, usually a correlation matrix, times standard deviations."""

from abc import ABC, abstractmethod
from typing import Literal

import numpy as np

from lsagui.arrays import Flags, Floats
from lsagui.mixed.covariance.base import Structure, common_scale, common_start


class Shape(ABC):
    """A smooth map from k parameters φ onto a closed, bounded family of PSD matrices R.

    `free` is (q, q), the elements that are not always zero.
    """

    def __init__(self, n_parameters: int, free: Flags) -> None:
        self.n_parameters, self.free = n_parameters, free

    @abstractmethod
    def matrix(self, phi: Floats) -> Floats:
        """R: (B, q, q)."""

    @abstractmethod
    def jacobian(self, phi: Floats) -> Floats:
        """∂R/∂φ: (B, k, q, q)."""

    @abstractmethod
    def weighted_hessian(self, phi: Floats, gradient: Floats) -> Floats:
        """Σ gradient ∘ ∂²R/∂φ∂φ': (B, k, k)."""

    @abstractmethod
    def start(self, attempt: int) -> Floats:
        """A starting φ, (k,), different for each attempt."""

    def canonical(self, phi: Floats) -> Floats:
        return phi


class Scaled(Structure):
    """G = R(φ) ∘ ss', with θ = (the parameters of the standard deviations s, φ).

    `deviations` is one of:
    shared: s = sinh θ for all effects. It is linear at zero and logarithmic far away, which suits
    columns of very different sizes.
    signed: s = θ, for shapes that stay in their family when an effect changes sign.
    positive: s = θ², for those that do not.
    """

    def __init__(
        self, moment: Floats, shape: Shape, deviations: Literal["shared", "signed", "positive"]
    ) -> None:
        self._shape, self._deviations = shape, deviations
        if deviations == "shared":
            self._units = np.full((1, len(moment)), 1 / common_scale(moment))
        else:
            self._units = np.diag(1 / np.sqrt(np.diag(moment)))
        self._count = len(self._units)
        super().__init__(moment, self._count + shape.n_parameters, shape.free)

    def covariance(self, theta: Floats) -> Floats:
        s = self._standard_deviations(theta)[0]
        return self._shape.matrix(theta[:, self._count :]) * s[:, :, None] * s[:, None, :]

    def jacobian(self, theta: Floats) -> Floats:
        phi = theta[:, self._count :]
        s, ds, _ = self._standard_deviations(theta)
        half = ds[:, :, :, None] * (self._shape.matrix(phi) * s[:, None, :])[:, None]
        in_shape = self._shape.jacobian(phi) * (s[:, :, None] * s[:, None, :])[:, None]
        return np.concatenate([half + half.mT, in_shape], axis=1)

    def weighted_hessian(self, theta: Floats, gradient: Floats) -> Floats:
        phi = theta[:, self._count :]
        s, ds, d2s = self._standard_deviations(theta)
        weighted = gradient * self._shape.matrix(phi)
        own = 2 * (ds @ weighted @ ds.mT + d2s @ weighted @ s[..., None] * np.eye(self._count))
        by_effect = np.einsum("bkij,bij->bik", self._shape.jacobian(phi), gradient * s[:, None, :])
        crossed = 2 * ds @ by_effect
        in_shape = self._shape.weighted_hessian(phi, gradient * s[:, :, None] * s[:, None, :])
        return np.block([[own, crossed], [crossed.mT, in_shape]])

    def start(self, sd: float, attempt: int) -> Floats:
        if self._deviations == "shared":
            sd = np.arcsinh(common_start(self.moment, sd, attempt))
        elif self._deviations == "positive":
            sd = np.sqrt(sd)
        return np.r_[np.full(self._count, sd), self._shape.start(attempt)]

    def canonical(self, theta: Floats) -> Floats:
        return np.c_[theta[:, : self._count], self._shape.canonical(theta[:, self._count :])]

    @property
    def tied(self) -> Flags:
        if self._deviations != "shared":
            return super().tied
        # Variances are tied where the shape keeps them in proportion.
        starts = np.array([self._shape.start(attempt) for attempt in range(3)])
        variances = np.diagonal(self._shape.matrix(starts), axis1=1, axis2=2)
        products = variances[:1, :, None] * variances[1:, None, :]
        return np.isclose(products, products.mT, rtol=1e-8, atol=0).all(axis=0) & (products[0] > 0)

    def _standard_deviations(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """s as (B, q), and its first and second derivatives in each parameter as (B, count, q)."""
        own = theta[:, : self._count]
        if self._deviations == "shared":
            own = np.clip(own, -100, 100)
            value, ds, d2s = np.sinh(own), np.cosh(own), np.sinh(own)
        elif self._deviations == "signed":
            value, ds, d2s = own, np.ones_like(own), np.zeros_like(own)
        else:
            value, ds, d2s = own**2, 2 * own, np.full_like(own, 2)
        return value @ self._units, ds[:, :, None] * self._units, d2s[:, :, None] * self._units
