"""A well-conditioned basis for the fixed effects, and what replicates leave of it."""

import numpy as np

from lsagui.arrays import Flags, Floats


def orthonormal(x: Floats) -> tuple[Floats, Floats]:
    """(p, n) columns of full rank as uncorrelated ones of mean square 1, and the way back.

    Coefficients b of the new columns are `back @ b` for the old.
    """
    columns, triangle = np.linalg.qr(x.T)
    root_n = np.sqrt(x.shape[1])
    return columns.T * root_n, np.linalg.inv(triangle) * root_n


def blind_directions(cross: Floats) -> Floats:
    """The projector on the directions without data, from (B, p, p) X'WX in that basis.

    A replicate that drops every case of a category has one. Adding the projector to a singular
    matrix makes it solvable and changes no effect that can be estimated.
    """
    # Most matrices are near the identity, and Gershgorin's discs keep their eigenvalues from zero.
    reach = np.abs(cross).sum(axis=2)
    lowest = 2 * np.diagonal(cross, axis1=1, axis2=2) - reach
    doubtful = ~(lowest > 1e-9 * reach.max(axis=1, keepdims=True, initial=0.0)).all(axis=1)
    values, vectors = np.linalg.eigh(cross[doubtful])
    blind = values <= 1e-11 * values.max(axis=1, keepdims=True, initial=0.0)
    projectors = np.zeros_like(cross)
    projectors[doubtful] = (vectors * blind[:, None, :]) @ vectors.mT
    return projectors


def inestimable(back: Floats, blind: Floats) -> Flags:
    """(B, p): the effects that move along blind directions. Both arguments are (B, p, p)."""
    return ((back @ blind) ** 2).sum(axis=2) > 1e-12 * (back**2).sum(axis=2)
