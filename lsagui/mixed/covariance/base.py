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

    `n_parameters` is the length of `theta`. Some structures carry more parameters than the family
    has dimensions, so degrees of freedom come from `identification.identify`.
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

    @property
    def tied(self) -> Flags:
        """(q, q): the effects whose variances can only vanish together."""
        return np.eye(self.size, dtype=bool)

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
        alive = alive @ self.tied
        return np.where(alive[:, :, None] & alive[:, None, :] & self.free, matrix, 0.0)


def split_parameters(theta: Floats, structures: tuple[Structure, ...]) -> list[Floats]:
    """(B, d) parameters of all levels as one array for each level."""
    ends = np.cumsum([0, *(structure.n_parameters for structure in structures)])
    return [theta[:, ends[i] : ends[i + 1]] for i in range(len(structures))]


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


def common_start(moment: Floats, spread: float, attempt: int) -> float:
    """A shared standard deviation, in units of 1/`common_scale`.

    With columns of different sizes the likelihood can have a peak for each, so the attempts suit
    the largest column, a middling one and the smallest in turn.
    """
    sizes = np.sqrt(np.diag(moment)) / common_scale(moment)
    return spread / (sizes.max(), 1.0, sizes.min())[attempt % 3]


def symmetric_units(size: int) -> Floats:
    """(size·(size + 1)/2, size, size): ones at an element of the lower triangle and its mirror."""
    rows, columns = np.tril_indices(size)
    units = np.zeros((len(rows), size, size))
    units[np.arange(len(rows)), rows, columns] = 1
    return np.maximum(units, units.mT)


class RootedStructure(Structure):
    """A structure that gives G and its slopes directly. Its factor is G's symmetric root."""

    @abstractmethod
    def covariance(self, theta: Floats) -> Floats: ...

    @abstractmethod
    def slopes(self, theta: Floats) -> Floats: ...

    def factor(self, theta: Floats) -> Floats:
        roots, vectors, scale = self._spectrum(theta)
        return (vectors * roots[:, None, :]) @ vectors.mT / scale[:, None]

    def factor_slopes(self, theta: Floats) -> Floats:
        roots, vectors, scale = self._spectrum(theta)
        vectors = vectors[:, None]
        turned = vectors.mT @ (self.slopes(theta) * np.outer(scale, scale)) @ vectors
        # Below the floor, two roots and the slope between them are all rounding.
        floor = 1e-8 * roots[:, -1:, None] + 1e-300
        sums = np.maximum(roots[:, :, None] + roots[:, None, :], floor)
        return vectors @ (turned / sums[:, None]) @ vectors.mT / scale[:, None]

    def _spectrum(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        scale = self._balance
        values, vectors = np.linalg.eigh(self.covariance(theta) * np.outer(scale, scale))
        return np.sqrt(np.maximum(values, 0)), vectors, scale

    @cached_property
    def _balance(self) -> Floats:
        """(q,): brings the variances to one size, so that the root loses none of them."""
        typical = np.diag(self.covariance(self.start(1.0, 0)[None])[0])
        return 1 / np.sqrt(np.where(typical > 0, typical, 1.0))
