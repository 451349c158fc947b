"""Structures whose factor is linear in the parameters."""

import numpy as np

from lsagui.arrays import Flags, Floats
from lsagui.mixed.covariance.base import Structure


class LinearFactor(Structure):
    """Λ = Σ θₖ·basis[k], with basis (d, q, c). θ = `diagonal` gives unit standard deviations."""

    def __init__(self, moment: Floats, basis: Floats, diagonal: Floats) -> None:
        super().__init__(moment, len(basis))
        self.basis = basis
        self.diagonal = diagonal

    def factor(self, theta: Floats) -> Floats:
        return np.einsum("bk,kij->bij", theta, self.basis)

    def factor_slopes(self, theta: Floats) -> Floats:
        return np.broadcast_to(self.basis, (len(theta), *self.basis.shape))

    def bend(self, theta: Floats, gradient: Floats) -> Floats:
        return 2 * np.einsum("kic,blic->bkl", self.basis, gradient[:, None] @ self.basis)

    def start(self, spread: float, attempt: int) -> Floats:
        jitter = np.random.default_rng(attempt).uniform(-0.4, 0.4, self.n_parameters)
        return spread * (self.diagonal + (jitter if attempt else 0.0))

    @property
    def free(self) -> Flags:
        reached = (self.basis != 0).any(axis=0)
        return reached @ reached.T


class Uncorrelated(LinearFactor):
    """VC: one variance for each effect."""

    def __init__(self, moment: Floats) -> None:
        identity = np.eye(len(moment))
        basis = identity[:, :, None] * identity[:, None, :] / np.sqrt(np.diag(moment))
        super().__init__(moment, basis, np.ones(len(moment)))


class Unstructured(LinearFactor):
    """UN, as Λ = TS with S symmetric and T whitening the random effects' columns.

    Unlike a Cholesky factor, a symmetric root stays well conditioned whichever variance vanishes.
    """

    def __init__(self, moment: Floats) -> None:
        size = len(moment)
        self._rows, self._columns = np.tril_indices(size)
        each = np.arange(len(self._rows))
        self._symmetric = np.zeros((len(each), size, size))
        self._symmetric[each, self._rows, self._columns] = 1
        self._symmetric[each, self._columns, self._rows] = 1
        diagonal = (self._rows == self._columns).astype(float)
        super().__init__(moment, _whitening(moment) @ self._symmetric, diagonal)

    def canonical(self, theta: Floats) -> Floats:
        # Roots with eigenvalues of both signs have flat directions that slow Newton's method.
        values, vectors = np.linalg.eigh(np.einsum("bk,kij->bij", theta, self._symmetric))
        root = (vectors * np.abs(values)[:, None, :]) @ vectors.mT
        return root[:, self._rows, self._columns]


def _whitening(moment: Floats) -> Floats:
    scale = np.sqrt(np.diag(moment))
    values, vectors = np.linalg.eigh(moment / np.outer(scale, scale))
    # Collinear columns leave a direction that the data never see: it keeps its length.
    values = np.where(values > 1e-12, values, 1.0)
    return (vectors / np.sqrt(values)) @ vectors.T / scale[:, None]
