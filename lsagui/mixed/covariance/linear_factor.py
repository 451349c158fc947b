"""Structures whose factor is linear in the parameters."""

from collections.abc import Sequence

import numpy as np

from lsagui.arrays import Flags, Floats, Ints
from lsagui.mixed.covariance.base import (
    Structure,
    common_scale,
    common_start,
    symmetric_units,
    whitening,
)

Block = tuple[Ints, Ints]
"""Effects that each get a column of Λ, and the further effects that load on those columns."""


class LinearFactor(Structure):
    """Λ = Σ θₖ·basis[k], with basis (d, q, c). θ = `diagonal` gives unit standard deviations."""

    def __init__(self, moment: Floats, basis: Floats, diagonal: Floats) -> None:
        loaded = (basis != 0).any(axis=0)
        super().__init__(moment, len(basis), loaded @ loaded.T)
        self.basis, self.diagonal = basis, diagonal

    def covariance(self, theta: Floats) -> Floats:
        factor = self._loadings(theta)
        return factor @ factor.mT

    def jacobian(self, theta: Floats) -> Floats:
        half = self.basis @ self._loadings(theta).mT[:, None]
        return half + half.mT

    def _loadings(self, theta: Floats) -> Floats:
        return np.einsum("bk,kij->bij", theta, self.basis)

    factor = _loadings

    def factor_jacobian(self, theta: Floats) -> Floats:
        return np.broadcast_to(self.basis, (len(theta), *self.basis.shape))

    def weighted_hessian(self, theta: Floats, gradient: Floats) -> Floats:
        return 2 * np.einsum("kic,blic->bkl", self.basis, gradient[:, None] @ self.basis)

    def start(self, sd: float, attempt: int) -> Floats:
        jitter = np.random.default_rng(attempt).uniform(-0.4, 0.4, self.n_parameters)
        return sd * (self.diagonal + (jitter if attempt else 0.0))


class Blocks(LinearFactor):
    """Λ as blocks of columns, each T·[S; B] with S symmetric, B free and T whitening its effects.

    One block of all effects is UN, and a block for each effect is VC. Unlike a Cholesky factor,
    a symmetric root stays well conditioned whichever variance vanishes. A block of collinear
    effects has only as many columns as the data can see.
    """

    def __init__(self, moment: Floats, blocks: Sequence[Block]) -> None:
        size, width = len(moment), sum(len(own) for own, _ in blocks)
        bases, diagonals = [np.empty((0, size, width))], [np.empty(0)]
        self._roots: list[tuple[slice, Floats]] = []
        column = 0
        for own, others in blocks:
            rows = np.r_[own, others]
            white, rank = whitening(moment[np.ix_(rows, rows)])
            k = min(len(own), rank)
            if k < rank:
                # With a triangular T, the block's own effects load on S alone.
                white = np.linalg.qr(white.T).R.T
                white = white * np.sign(np.diag(white))
            loadings = np.eye(len(rows) * k)[k * k :].reshape(-1, len(rows), k)
            symmetric = np.pad(symmetric_units(k), ((0, 0), (0, len(rows) - k), (0, 0)))
            units = np.concatenate([symmetric, loadings])
            basis = np.zeros((len(units), size, width))
            basis[:, rows, column : column + k] = white @ units
            first = sum(map(len, bases))
            if k > 1:
                self._roots.append((slice(first, first + len(units)), units))
            bases.append(basis)
            diagonals.append(np.einsum("kii->k", units[:, :k]))
            column += k
        super().__init__(moment, np.concatenate(bases)[:, :, :column], np.concatenate(diagonals))

    def canonical(self, theta: Floats) -> Floats:
        # Roots with eigenvalues of both signs have flat directions that slow Newton's method.
        theta = theta.copy()
        for part, units in self._roots:
            block = np.einsum("bk,kij->bij", theta[:, part], units)
            values, vectors = np.linalg.eigh(block[:, : units.shape[2]])
            block = block @ (vectors * np.where(values < 0, -1, 1)[:, None, :]) @ vectors.mT
            theta[:, part] = np.einsum("bij,kij->bk", block, units) / units.sum(axis=(1, 2))
        return theta


def single_blocks(size: int) -> list[Block]:
    return [(np.array([effect]), np.arange(0)) for effect in range(size)]


def factor_block(size: int, factors: int) -> Block:
    return np.arange(factors), np.arange(factors, size)


def pattern_blocks(free: Flags) -> list[Block] | None:
    """Blocks that give every matrix with zeros outside `free`; None if no blocks can.

    They exist if the pattern's graph is chordal: there is always an effect whose remaining
    neighbours are all linked to each other.
    """
    free, blocks = free.copy(), []
    while free.any():
        cliques = (row for row in free if row.any() and free[np.ix_(row, row)].all())
        clique = next(cliques, None)
        if clique is None:
            return None
        own = (free == clique).all(axis=1)
        blocks.append((np.flatnonzero(own), np.flatnonzero(clique & ~own)))
        free[own] = free[:, own] = False
    return blocks


class FactorAnalytic(Blocks):
    """FA(q). Loadings and own variances take more columns than there are effects, so the factor
    that quadrature sees is a square root of their sum.
    """

    factor, factor_jacobian = Structure.factor, Structure.factor_jacobian

    def __init__(self, moment: Floats, factors: int) -> None:
        super().__init__(moment, [factor_block(len(moment), factors), *single_blocks(len(moment))])

    def start(self, sd: float, attempt: int) -> Floats:
        return super().start(sd * 0.7, attempt)


class SharedScale(LinearFactor):
    """A linear factor whose effects cannot be rescaled one by one."""

    def __init__(self, moment: Floats, basis: Floats, diagonal: Floats) -> None:
        super().__init__(moment, basis / common_scale(moment), diagonal)

    def start(self, sd: float, attempt: int) -> Floats:
        return super().start(common_start(self.moment, sd, attempt), attempt)

    @property
    def tied(self) -> Flags:
        return np.ones((self.size, self.size), dtype=bool)


def equal_variances(moment: Floats) -> Structure:
    """TOEP(1): σ²I."""
    return SharedScale(moment, np.eye(len(moment))[None], np.ones(1))


def compound_symmetry(moment: Floats) -> Structure:
    """CS: one variance for the effects' mean, and one for all their contrasts."""
    size = len(moment)
    mean = np.full((size, size), 1 / size)
    return SharedScale(moment, np.array([np.eye(size) - mean, mean]), np.ones(2))


def huynh_feldt(moment: Floats) -> Structure:
    """HF: orthonormal contrasts are uncorrelated with one variance; the mean's row is free."""
    size = len(moment)
    mean = np.full((size, size), 1 / size)
    directions = np.linalg.eigh(mean)[1].T
    mean_row = directions[-1][None, :, None] * directions[:, None, :]
    basis = np.concatenate([[np.eye(size) - mean], mean_row])
    return SharedScale(moment, basis, np.r_[1, np.zeros(size - 1), 1])
