"""Sampling covariances without replicates: the sandwich in three forms, and model-based."""

from typing import Literal

import numpy as np

from lsagui.arrays import Floats
from lsagui.mixed.records import Curvature
from lsagui.spec.model import SandwichForm


def sampling_covariance(curvature: Curvature, form: SandwichForm | Literal["model"]) -> Floats:
    """(K, K), of `Fits.vector`."""
    information, p = curvature.information, curvature.n_fixed
    separated = information.copy()
    separated[:p, p:] = separated[p:, :p] = 0
    if form == "model":
        covariance = _inverse(information)
        if curvature.orthogonal:
            covariance[:p, p:] = covariance[p:, :p] = 0
            covariance[:p, :p] = _inverse(information[:p, :p])
    else:
        influence = curvature.scores @ _inverse(separated if form == "stata" else information)
        units = len(influence)
        covariance = influence.T @ influence * (1 if form == "sas" else units / (units - 1))
    return curvature.jacobian @ covariance @ curvature.jacobian.T


def _inverse(information: Floats) -> Floats:
    """Directions without curvature, such as a correlation of a zero variance, are held fixed."""
    scale = np.sqrt(np.abs(np.diag(information)))
    scale = np.maximum(scale, 1e-6 * scale.max(initial=0.0))
    scales = np.outer(scale, scale)
    return np.linalg.pinv(information / scales, rcond=1e-10, hermitian=True) / scales
