"""The optimised parameters: coefficients of the orthonormal basis, shape, covariances."""

import numpy as np

from lsagui.arrays import Flags, Floats
from lsagui.mixed.covariance.base import Structure, split_parameters
from lsagui.mixed.generalized.families.base import Family

# A standard deviation that changes no digit, and keeps a singular matrix's Cholesky factor smooth.
_RIDGE = 1e-7


class Parameters:
    """Where each kind of parameter lies in (B, d) `theta`. `columns` is the basis's length."""

    def __init__(self, family: Family, columns: int, structures: tuple[Structure, ...]) -> None:
        self.family, self.columns, self.structures = family, columns, structures
        self.coefficients = slice(0, family.n_predictors * columns)
        self.shape = slice(self.coefficients.stop, self.coefficients.stop + family.n_shape)
        self.count = self.shape.stop + sum(each.n_parameters for each in structures)

    def beta(self, theta: Floats) -> Floats:
        """(B, E, columns)."""
        shape = len(theta), self.family.n_predictors, self.columns
        return theta[:, self.coefficients].reshape(shape)

    def levels(self, theta: Floats) -> list[tuple[Structure, Floats]]:
        """Each level's structure with its (B, d) parameters."""
        parts = split_parameters(theta[:, self.shape.stop :], self.structures)
        return list(zip(self.structures, parts, strict=True))

    def canonical(self, theta: Floats) -> Floats:
        levels = (each.canonical(part) for each, part in self.levels(theta))
        return np.hstack([theta[:, : self.shape.stop], *levels])

    def jacobian(self, theta: Floats, back: Floats) -> Floats:
        """(K, d): of `Fits.vector` at (1, d) `theta`. `back` leads from the basis to x."""
        identity = np.eye(self.count)
        fixed = np.kron(np.eye(self.family.n_predictors), back) @ identity[self.coefficients]
        dispersion = self.family.reported(theta[:, self.shape])[1][0] @ identity[self.shape]
        if self.family.has_thresholds:
            fixed, dispersion = np.vstack([fixed[1:], dispersion - fixed[0]]), fixed[:0]
        covariances = [
            structure.slopes(part)[0].reshape(structure.n_parameters, structure.size**2).T @ own.T
            for (structure, part), (_, own) in zip(
                self.levels(theta), self.levels(identity), strict=True
            )
        ]
        return np.vstack([fixed, *covariances, dispersion])

    def near_edge(self, theta: Floats) -> Flags:
        """(B,): a parameter hardly moves the model, as the root of a variance near zero."""
        near = self.family.near_edge(theta[:, self.shape])
        for structure, part in self.levels(theta):
            if structure.n_parameters:
                scale = np.sqrt(np.diag(structure.moment))
                slopes = structure.slopes(part) * np.outer(scale, scale)
                near |= np.linalg.eigvalsh(np.einsum("bkij,blij->bkl", slopes, slopes))[:, 0] < 1e-4
        return near

    def random_variance(self, theta: Floats) -> Floats:
        """(B,): the variance that all random effects add to an average case's η."""
        parts = (each.covariance(part) * each.moment for each, part in self.levels(theta))
        total = sum((part.sum(axis=(1, 2)) for part in parts), np.zeros(len(theta)))
        return total / self.family.n_predictors


def dimensions(structure: Structure) -> int:
    """How many dimensions the integral over one unit's effects has."""
    if not structure.size:
        return 0
    return min(structure.factor(structure.start(1.0, 0)[None]).shape[1:])


def triangular_factor(structure: Structure, theta: Floats) -> tuple[Floats, Floats]:
    """A factor of G with `dimensions` columns, (B, q, c), and its slopes, (B, d, q, c).

    A quadrature grid is not quite the same from every side. With the Cholesky factor, the
    likelihood depends on G alone, and not on how the structure happens to factor it.
    """
    factor, slopes = structure.factor(theta), structure.factor_slopes(theta)
    size, columns = factor.shape[1:]
    if columns < size:
        return factor, slopes
    scale = np.sqrt(np.diag(structure.moment))[:, None]
    ridge = np.broadcast_to(_RIDGE * np.eye(size), (len(theta), size, size))
    rotation, upper = np.linalg.qr(np.concatenate([factor * scale, ridge], axis=2).mT)
    signs = np.sign(np.diagonal(upper, axis1=1, axis2=2))[:, None, :]
    lower, rotation = upper.mT * signs, rotation[:, :columns] * signs
    change = np.linalg.inv(lower)[:, None] @ (slopes * scale) @ rotation[:, None]
    triangle = np.tri(size) - np.eye(size) / 2
    return lower / scale, lower[:, None] @ ((change + change.mT) * triangle) / scale
