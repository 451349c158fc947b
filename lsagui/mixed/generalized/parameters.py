"""The optimised parameters: coefficients of the orthonormal basis, shape, covariances."""

import numpy as np

from lsagui.arrays import Flags, Floats
from lsagui.mixed.covariance.base import Structure, split_theta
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
        """The coefficients of each linear predictor: (B, E, columns)."""
        shape = len(theta), self.family.n_predictors, self.columns
        return theta[:, self.coefficients].reshape(shape)

    def terms(self, theta: Floats) -> list[tuple[Structure, Floats]]:
        """Each term's structure with its (B, d) parameters."""
        return split_theta(theta[:, self.shape.stop :], self.structures)

    def canonical(self, theta: Floats) -> Floats:
        parts = (each.canonical(part) for each, part in self.terms(theta))
        return np.hstack([theta[:, : self.shape.stop], *parts])

    def jacobian(self, theta: Floats, back: Floats) -> Floats:
        """∂`Fits.vector`/∂θ, (K, d), at (1, d) `theta`. `back` is that of `orthonormal`."""
        identity = np.eye(self.count)
        fixed = np.kron(np.eye(self.family.n_predictors), back) @ identity[self.coefficients]
        dispersion = self.family.reported(theta[:, self.shape])[1][0] @ identity[self.shape]
        if self.family.has_thresholds:
            fixed, dispersion = np.vstack([fixed[1:], dispersion - fixed[0]]), fixed[:0]
        terms = zip(self.terms(theta), self.terms(identity), strict=True)
        covariances = [
            each.jacobian(part)[0].reshape(each.n_parameters, each.size**2).T @ own.T
            for (each, part), (_, own) in terms
        ]
        return np.vstack([fixed, *covariances, dispersion])

    def near_boundary(self, theta: Floats) -> Flags:
        """Whether a parameter hardly moves the model, as the root of a tiny variance: (B,)."""
        near = self.family.near_boundary(theta[:, self.shape])
        for structure, part in self.terms(theta):
            if structure.n_parameters:
                scale = np.sqrt(np.diag(structure.moment))
                jacobian = structure.jacobian(part) * np.outer(scale, scale)
                near |= (
                    np.linalg.eigvalsh(np.einsum("bkij,blij->bkl", jacobian, jacobian))[:, 0] < 1e-4
                )
        return near

    def random_variance(self, theta: Floats) -> Floats:
        """The variance that all random effects add to an average case's η: (B,)."""
        parts = (each.covariance(part) * each.moment for each, part in self.terms(theta))
        total = sum((part.sum(axis=(1, 2)) for part in parts), np.zeros(len(theta)))
        return total / self.family.n_predictors


def dimensions(structure: Structure) -> int:
    """How many dimensions the integral over one unit's effects has."""
    if not structure.size:
        return 0
    return min(structure.factor(structure.start(1.0, 0)[None]).shape[1:])


def triangular_factor(structure: Structure, theta: Floats) -> tuple[Floats, Floats]:
    """A factor of G with `dimensions` columns, (B, q, c), and its Jacobian, (B, d, q, c).

    A quadrature grid is not quite the same from every side. With the Cholesky factor, the
    likelihood depends on G alone, and not on how the structure happens to factor it.
    """
    factor, jacobian = structure.factor(theta), structure.factor_jacobian(theta)
    size, columns = factor.shape[1:]
    if columns < size:
        return factor, jacobian
    scale = np.sqrt(np.diag(structure.moment))[:, None]
    ridge = np.broadcast_to(_RIDGE * np.eye(size), (len(theta), size, size))
    rotation, upper = np.linalg.qr(np.concatenate([factor * scale, ridge], axis=2).mT)
    signs = np.sign(np.diagonal(upper, axis1=1, axis2=2))[:, None, :]
    lower, rotation = upper.mT * signs, rotation[:, :columns] * signs
    change = np.linalg.inv(lower)[:, None] @ (jacobian * scale) @ rotation[:, None]
    triangle = np.tri(size) - np.eye(size) / 2
    return lower / scale, lower[:, None] @ ((change + change.mT) * triangle) / scale
