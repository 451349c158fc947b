"""Structures that are a shape, usually a correlation matrix, times standard deviations."""

from abc import ABC, abstractmethod
from typing import Literal

import numpy as np

from lsagui.arrays import Flags, Floats
from lsagui.mixed.covariance.base import RootedStructure, common_scale, common_start


class Shape(ABC):
    """A smooth map from k parameters φ onto a closed, bounded family of PSD matrices R.

    `free` is (q, q), the elements that are not always zero.
    """

    def __init__(self, n_parameters: int, free: Flags) -> None:
        self.n_parameters = n_parameters
        self.free = free

    @abstractmethod
    def matrix(self, phi: Floats) -> Floats:
        """R: (B, q, q)."""

    @abstractmethod
    def slopes(self, phi: Floats) -> Floats:
        """∂R/∂φ: (B, k, q, q)."""

    @abstractmethod
    def bend(self, phi: Floats, gradient: Floats) -> Floats:
        """Σ gradient ∘ ∂²R/∂φ∂φ': (B, k, k)."""

    @abstractmethod
    def start(self, attempt: int) -> Floats:
        """(k,)."""

    def canonical(self, phi: Floats) -> Floats:
        return phi


class Scaled(RootedStructure):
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
        super().__init__(moment, self._count + shape.n_parameters)

    def covariance(self, theta: Floats) -> Floats:
        s = self._standard_deviations(theta)[0]
        return self._shape.matrix(theta[:, self._count :]) * s[:, :, None] * s[:, None, :]

    def slopes(self, theta: Floats) -> Floats:
        phi = theta[:, self._count :]
        s, rise, _ = self._standard_deviations(theta)
        half = rise[:, :, :, None] * (self._shape.matrix(phi) * s[:, None, :])[:, None]
        in_shape = self._shape.slopes(phi) * (s[:, :, None] * s[:, None, :])[:, None]
        return np.concatenate([half + half.mT, in_shape], axis=1)

    def bend(self, theta: Floats, gradient: Floats) -> Floats:
        phi = theta[:, self._count :]
        s, rise, curve = self._standard_deviations(theta)
        weighted = gradient * self._shape.matrix(phi)
        own = 2 * (
            rise @ weighted @ rise.mT + curve @ weighted @ s[..., None] * np.eye(self._count)
        )
        pulled = np.einsum("bkij,bij->bik", self._shape.slopes(phi), gradient * s[:, None, :])
        crossed = 2 * rise @ pulled
        in_shape = self._shape.bend(phi, gradient * s[:, :, None] * s[:, None, :])
        return np.block([[own, crossed], [crossed.mT, in_shape]])

    def start(self, spread: float, attempt: int) -> Floats:
        if self._deviations == "shared":
            spread = np.arcsinh(common_start(self.moment, spread, attempt))
        elif self._deviations == "positive":
            spread = np.sqrt(spread)
        return np.r_[np.full(self._count, spread), self._shape.start(attempt)]

    def canonical(self, theta: Floats) -> Floats:
        return np.c_[theta[:, : self._count], self._shape.canonical(theta[:, self._count :])]

    @property
    def free(self) -> Flags:
        return self._shape.free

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
            value, rise, curve = np.sinh(own), np.cosh(own), np.sinh(own)
        elif self._deviations == "signed":
            value, rise, curve = own, np.ones_like(own), np.zeros_like(own)
        else:
            value, rise, curve = own**2, 2 * own, np.full_like(own, 2)
        return value @ self._units, rise[:, :, None] * self._units, curve[:, :, None] * self._units
