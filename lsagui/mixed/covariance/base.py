"""What the estimators need of a covariance structure."""

from abc import ABC, abstractmethod

import numpy as np

from lsagui.arrays import Flags, Floats

_NEGLIGIBLE = 1e-9


class Structure(ABC):
    """A smooth map from d free parameters onto a family of q × q covariance matrices.

    Every `theta`, of shape (B, d), gives a positive semidefinite matrix, and singular matrices
    are reached at finite `theta`. So the optimiser needs no bounds, and a variance of zero is an
    ordinary optimum. The family is closed under scaling, which lets the linear estimator work
    with G/σ².

    `moment` is the mean of zz' over the cases, (q, q). It scales the parameters so that a value
    near 1 adds a variance near 1 to the outcome, whatever the predictors' units.
    """

    def __init__(self, moment: Floats, n_parameters: int) -> None:
        self.moment = moment
        self.size = len(moment)
        self.n_parameters = n_parameters

    @abstractmethod
    def factor(self, theta: Floats) -> Floats:
        """Λ with G = ΛΛ': (B, q, c)."""

    @abstractmethod
    def factor_slopes(self, theta: Floats) -> Floats:
        """∂Λ/∂θ: (B, d, q, c)."""

    @abstractmethod
    def bend(self, theta: Floats, gradient: Floats) -> Floats:
        """Σ gradient ∘ ∂²G/∂θ∂θ' for a symmetric (B, q, q) gradient: (B, d, d)."""

    @abstractmethod
    def start(self, spread: float, attempt: int) -> Floats:
        """(d,), with standard deviations near `spread`. Attempts 0, 1, ... differ in shape."""

    @property
    @abstractmethod
    def free(self) -> Flags:
        """(q, q): the elements that the structure does not fix at zero."""

    def covariance(self, theta: Floats) -> Floats:
        """G: (B, q, q)."""
        factor = self.factor(theta)
        return factor @ factor.mT

    def slopes(self, theta: Floats) -> Floats:
        """∂G/∂θ: (B, d, q, q)."""
        half = self.factor_slopes(theta) @ self.factor(theta).mT[:, None]
        return half + half.mT

    def canonical(self, theta: Floats) -> Floats:
        """The best-conditioned of the parameters that give the same matrix."""
        return theta

    def settled(self, theta: Floats) -> Floats:
        """G with the variances that converged to zero, and their covariances, exactly zero."""
        matrix = self.covariance(theta)
        alive = np.diagonal(matrix, axis1=1, axis2=2) * np.diag(self.moment) > _NEGLIGIBLE
        return np.where(alive[:, :, None] & alive[:, None, :] & self.free, matrix, 0.0)


def split_parameters(theta: Floats, structures: tuple[Structure, ...]) -> list[Floats]:
    """(B, d) parameters of all levels as one array for each level."""
    ends = np.cumsum([0, *(structure.n_parameters for structure in structures)])
    return [theta[:, ends[i] : ends[i + 1]] for i in range(len(structures))]
