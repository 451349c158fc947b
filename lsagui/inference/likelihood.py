"""Errors from a likelihood: the sandwich in its forms, and model-based ones."""

from typing import Literal

import numpy as np

from lsagui.arrays import Floats, Ints, sums_by
from lsagui.mixed.records import Curvature
from lsagui.spec.model import SandwichForm


def likelihood_deviations(
    curvature: Curvature, form: SandwichForm | Literal["model"], clusters: Ints | None = None
) -> Floats:
    """(U, K): a root of the sampling covariance of `Fits.vector`.

    A sandwich has each top-level unit's influence on the estimates, or that of their `clusters`.
    """
    information, p = curvature.information, curvature.n_fixed
    separated = information.copy()
    separated[:p, p:] = separated[p:, :p] = 0
    if form == "model":
        covariance = _inverse(information)
        if curvature.orthogonal:
            covariance[:p, p:] = covariance[p:, :p] = 0
            covariance[:p, :p] = _inverse(information[:p, :p])
        return covariance_root(covariance) @ curvature.jacobian.T
    scores = curvature.scores if clusters is None else sums_by(clusters, curvature.scores)
    influence = scores @ _inverse(separated if form == "stata" else information)
    units = len(influence)
    return influence @ curvature.jacobian.T * np.sqrt(1 if form == "sas" else units / (units - 1))


def covariance_root(covariance: Floats) -> Floats:
    """D with D'D = covariance. A negative eigenvalue is rounding, and counts as zero."""
    scale = np.sqrt(np.abs(np.diag(covariance)))
    scale = np.where(scale > 0, scale, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T * scale


def _inverse(information: Floats) -> Floats:
    """Directions without curvature, such as a correlation of a zero variance, are held fixed."""
    scale = np.sqrt(np.abs(np.diag(information)))
    scale = np.maximum(scale, 1e-6 * scale.max(initial=0.0))
    scales = np.outer(scale, scale)
    return np.linalg.pinv(information / scales, rcond=1e-10, hermitian=True) / scales
