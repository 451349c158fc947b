"""What the engine needs of a family.

A case has E linear predictors η: one, except in the multinomial family. The family's A own
parameters, `shape`, are unbounded, and reach a case through L `local` values, such as the two
thresholds around its category. Arrays end in (B, n), for B fits and n cases, or broadcast to that.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from lsagui.arrays import Flags, Floats

Partials = list[Floats]
"""Partial derivatives in each of the E predictors, and then in each of the L local values."""

Derivatives = tuple[Floats, list[Partials]]
"""The kernel, then its `Partials`, their derivatives in η, and those again differentiated in η."""


@dataclass(frozen=True)
class Fitted:
    """What the model expects of each case, given η. All are (n,).

    `pearson` is the squared Pearson residual; `below` and `through` are P(Y < y) and P(Y ≤ y).
    """

    fitted: Floats
    residuals: Floats
    pearson: Floats
    below: Floats
    through: Floats

    @classmethod
    def of(cls, y: Floats, mean: Floats, variance: Floats, below: Floats, through: Floats) -> Self:
        """For an outcome that has a mean and a variance."""
        squares = (y - mean) ** 2
        pearson = np.divide(squares, variance, out=np.zeros_like(mean), where=squares > 0)
        return cls(mean, y - mean, pearson, below, through)


class Family(ABC):
    """A case's log-likelihood is `kernel` plus `constant`.

    `categories` is 0 unless the outcome is categorical. With `has_thresholds`, the engine adds an
    intercept and reports it as thresholds. `concave` says that the log-likelihood is concave in η.
    """

    n_predictors = 1
    n_shape = 0
    categories = 0
    has_thresholds = False
    concave = True

    def prepare(self, y: Floats, run: int) -> Floats:
        """`data`, (D, n): the outcome of plausible value `run`, then what is derived from it."""
        return y[None]

    @abstractmethod
    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """η, (E,), and the shape, (A,), of a model without predictors. `weights` sum to 1."""

    def local(self, shape: Floats, data: Floats) -> Floats:
        """Each case's local values, (L, B, n) or (L, B, 1), from the (B, A) shape."""
        return shape.T[:, :, None]

    def shape_scores(self, shape: Floats, data: Floats, partials: Floats) -> Floats:
        """Derivatives in the local values, (L, B, n), as derivatives in the shape, (A, B, n)."""
        return partials

    def constant(self, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        """The part that is free of η, and its derivatives in the L local values alone."""
        return np.zeros(1), []

    @abstractmethod
    def kernel(self, eta: Floats, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        """For η of (E, ..., B, n): the part that depends on η, and its first derivatives."""

    @abstractmethod
    def hessian(self, eta: Floats, data: Floats, local: Floats) -> tuple[Floats, Floats, Floats]:
        """The kernel, (B, n), its derivatives in η, (E, B, n), and theirs, (E + L, E, B, n)."""

    @abstractmethod
    def third_partials(self, eta: Floats, data: Floats, local: Floats, along: Floats) -> Floats:
        """The partials, (E + L, B, n), of Σ along ∘ ∂²kernel/∂η∂η', for symmetric `along`."""

    @abstractmethod
    def predict(self, eta: Floats, data: Floats, shape: Floats) -> Fitted:
        """The cases' fitted values and residuals in one fit: η is (E, n) and the shape (A,)."""

    def margins(self, x: Floats, data: Floats) -> Floats | None:
        """Rows A, such that coefficients b with Ab ≥ 0 lower no case's likelihood however far
        they are followed. None if the likelihood falls in every direction. x is (p, n).
        """
        return None

    def reported(self, shape: Floats) -> tuple[Floats, Floats]:
        """The dispersion, or the thresholds at a zero intercept: (B, k), and its Jacobian."""
        values = np.exp(shape)
        return values, values[:, :, None] * np.eye(self.n_shape)

    def near_boundary(self, shape: Floats) -> Flags:
        """Whether the shape is near a bound, at which its gradient is always zero: (B,)."""
        return np.zeros(len(shape), dtype=bool)

    def latent_variance(self, dispersion: Floats) -> Floats | None:
        """The level-1 variance on the scale of η, or None where it depends on the mean.

        `dispersion` is that of `Fits`, and the result lacks its last axis.
        """
        return None


class ScalarFamily(Family):
    """A family with one linear predictor, which only has to give its derivatives."""

    @abstractmethod
    def derivatives(self, eta: Floats, data: Floats, local: Floats, order: int) -> Derivatives:
        """The kernel and its derivatives, up to `order` at least."""

    def kernel(self, eta: Floats, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        value, partials = self.derivatives(eta[0], data, local, 1)
        return value, partials[0]

    def hessian(self, eta: Floats, data: Floats, local: Floats) -> tuple[Floats, Floats, Floats]:
        value, partials = self.derivatives(eta[0], data, local, 2)
        return value, partials[0][0][None], np.array(partials[1])[:, None]

    def third_partials(self, eta: Floats, data: Floats, local: Floats, along: Floats) -> Floats:
        return np.array(self.derivatives(eta[0], data, local, 3)[1][2]) * along[0, 0]
