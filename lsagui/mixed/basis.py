"""A well-conditioned basis for the fixed effects, and the null space that a replicate leaves."""

import numpy as np

from lsagui.arrays import Flags, Floats


def orthonormal(x: Floats) -> tuple[Floats, Floats]:
    """(p, n) columns of full rank as uncorrelated ones of mean square 1, and the transformation.

    Coefficients b of the new columns are `back @ b` for the old.
    """
    columns, triangle = np.linalg.qr(x.T)
    root_n = np.sqrt(x.shape[1])
    return columns.T * root_n, np.linalg.inv(triangle) * root_n


def independent_columns(x: Floats) -> tuple[Flags, Flags]:
    """Of (p, n) columns, a constant first: some that span all, and those with an estimate."""
    means, varies = x.mean(axis=1), np.ptp(x, axis=1) > 0
    centred = (x - means[:, None]) * varies[:, None]
    centred[0] = 1
    scale = np.where(centred.any(axis=1), np.linalg.norm(centred, axis=1), 1)
    cross = centred @ centred.T / np.outer(scale, scale)
    ranks = [np.linalg.matrix_rank(cross[:end, :end], 1e-11) for end in range(1, len(x) + 1)]
    back = np.diag(1 / scale)
    back[0, 1:] = -means[1:] / scale[1:]
    return np.diff(ranks, prepend=0) > 0, ~inestimable(back[None], null_projector(cross[None]))[0]


def null_projector(cross: Floats) -> Floats:
    """The projector on the null space of (B, p, p) X'WX in that basis.

    A replicate that drops every case of a category has one. Adding the projector to a singular
    matrix makes it solvable and changes no effect that can be estimated.
    """
    # Most matrices are near the identity, and Gershgorin's discs keep their eigenvalues from zero.
    row_sums = np.abs(cross).sum(axis=2)
    lowest = 2 * np.diagonal(cross, axis1=1, axis2=2) - row_sums
    doubtful = ~(lowest > 1e-9 * row_sums.max(axis=1, keepdims=True, initial=0.0)).all(axis=1)
    values, vectors = np.linalg.eigh(cross[doubtful])
    null = values <= 1e-11 * values.max(axis=1, keepdims=True, initial=0.0)
    projectors = np.zeros_like(cross)
    projectors[doubtful] = (vectors * null[:, None, :]) @ vectors.mT
    return projectors


def inestimable(back: Floats, projector: Floats) -> Flags:
    """The effects that move within the null space: (B, p), from two (B, p, p) arrays."""
    return ((back @ projector) ** 2).sum(axis=2) > 1e-12 * (back**2).sum(axis=2)
