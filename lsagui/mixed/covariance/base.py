"""What the estimators need of a covariance structure."""

from abc import ABC, abstractmethod
from functools import cached_property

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
    `free`, (q, q), marks the elements that the structure does not fix at zero.

    `n_parameters` is the length of `theta`. Some structures carry more parameters than the family
    has dimensions, so degrees of freedom come from `identification.identify`.
    """

    def __init__(self, moment: Floats, n_parameters: int, free: Flags) -> None:
        self.moment, self.size = moment, len(moment)
        self.n_parameters, self.free = n_parameters, free

    @abstractmethod
    def covariance(self, theta: Floats) -> Floats:
        """G: (B, q, q)."""

    @abstractmethod
    def jacobian(self, theta: Floats) -> Floats:
        """∂G/∂θ: (B, d, q, q)."""

    @abstractmethod
    def weighted_hessian(self, theta: Floats, gradient: Floats) -> Floats:
        """Σ gradient ∘ ∂²G/∂θ∂θ' for a symmetric (B, q, q) gradient: (B, d, d)."""

    @abstractmethod
    def start(self, sd: float, attempt: int) -> Floats:
        """A starting θ, (d,), with standard deviations near `sd`. Attempts differ in shape."""

    @property
    def tied(self) -> Flags:
        """The effects whose variances can only vanish together: (q, q)."""
        return np.eye(self.size, dtype=bool)

    def canonical(self, theta: Floats) -> Floats:
        """The best-conditioned of the parameters that give the same matrix."""
        return theta

    def reported_covariance(self, theta: Floats) -> Floats:
        """G with the variances that converged to zero, and their covariances, exactly zero."""
        matrix = self.covariance(theta)
        positive = np.diagonal(matrix, axis1=1, axis2=2) * np.diag(self.moment) > _NEGLIGIBLE
        positive = positive @ self.tied
        return np.where(positive[:, :, None] & positive[:, None, :] & self.free, matrix, 0.0)

    def factor(self, theta: Floats) -> Floats:
        """Λ with G = ΛΛ', (B, q, c): by default a symmetric root."""
        roots, vectors, scale = self._spectrum(theta)
        return (vectors * roots[:, None, :]) @ vectors.mT / scale[:, None]

    def factor_jacobian(self, theta: Floats) -> Floats:
        """∂Λ/∂θ: (B, d, q, c)."""
        roots, vectors, scale = self._spectrum(theta)
        vectors = vectors[:, None]
        rotated = vectors.mT @ (self.jacobian(theta) * np.outer(scale, scale)) @ vectors
        # Below the floor, two roots and the derivative between them are all rounding.
        floor = 1e-8 * roots[:, -1:, None] + 1e-300
        sums = np.maximum(roots[:, :, None] + roots[:, None, :], floor)
        return vectors @ (rotated / sums[:, None]) @ vectors.mT / scale[:, None]

    def _spectrum(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        scale = self._balance
        values, vectors = np.linalg.eigh(self.covariance(theta) * np.outer(scale, scale))
        return np.sqrt(np.maximum(values, 0)), vectors, scale

    @cached_property
    def _balance(self) -> Floats:
        """Factors, (q,), that bring the variances to one size, so that the root loses none."""
        typical = np.diag(self.covariance(self.start(1.0, 0)[None])[0])
        return 1 / np.sqrt(np.where(typical > 0, typical, 1.0))


def split_theta(theta: Floats, structures: tuple[Structure, ...]) -> list[tuple[Structure, Floats]]:
    """Each random term's structure with its own columns of (B, d) `theta`."""
    ends = np.cumsum([0, *(structure.n_parameters for structure in structures)])
    return [(each, theta[:, ends[term] : ends[term + 1]]) for term, each in enumerate(structures)]


def whitening(moment: Floats) -> tuple[Floats, int]:
    """T such that the columns T'z are uncorrelated with mean square 1, and the rank of z.

    Collinear columns leave directions that the data never see. They come last in T, unscaled.
    """
    scale = np.sqrt(np.diag(moment))
    values, vectors = np.linalg.eigh(moment / np.outer(scale, scale))
    seen = values > 1e-12
    white = vectors / np.sqrt(np.where(seen, values, 1.0))
    return (white @ vectors.T if seen.all() else white[:, ::-1]) / scale[:, None], int(seen.sum())


def common_scale(moment: Floats) -> float:
    """For effects that share a variance: the geometric mean of their columns' sizes."""
    return float(np.exp(np.log(np.diag(moment)).mean() / 2))


def common_start(moment: Floats, sd: float, attempt: int) -> float:
    """A shared standard deviation, in units of 1/`common_scale`.

    With columns of different sizes the likelihood can have a peak for each, so the attempts suit
    the largest column, a middling one and the smallest in turn.
    """
    sizes = np.sqrt(np.diag(moment)) / common_scale(moment)
    return sd / (sizes.max(), 1.0, sizes.min())[attempt % 3]


def symmetric_units(size: int) -> Floats:
    """Ones at an element of the lower triangle and its mirror: (size·(size + 1)/2, size, size)."""
    rows, columns = np.tril_indices(size)
    units = np.zeros((len(rows), size, size))
    units[np.arange(len(rows)), rows, columns] = 1
    return np.maximum(units, units.mT)
