"""The sampling covariances of a model's quantities, before they are pooled."""

from typing import Literal

import numpy as np

from lsagui.analyses.model.fitting.engine import Solved, sampling_runs
from lsagui.arrays import Floats
from lsagui.data.dataset import Dataset
from lsagui.inference.pooling import replicate_covariance
from lsagui.mixed.errors import sampling_covariance
from lsagui.monitor import Monitor
from lsagui.spec.model import SandwichForm


def sampling_covariances(
    dataset: Dataset, solved: Solved, values: Floats, monitor: Monitor
) -> Floats:
    """(m, Q, Q), of the model's kind of error, from (M, 1 + R, Q) values."""
    prepared = solved.prepared
    if prepared.sample.replicates:
        replicates = values[: sampling_runs(dataset, prepared), 1:]
        return replicate_covariance(
            values[:, 0], replicates, prepared.sample.replicates.scheme.factor
        )
    form = "model" if prepared.errors == "model" else prepared.model.sandwich
    return own_covariances(solved, values[:, 0], form, monitor)


def own_covariances(
    solved: Solved, full: Floats, form: SandwichForm | Literal["model"], monitor: Monitor
) -> Floats:
    """(M, Q, Q), from the likelihood. Quantities after the model's own, which rest on another
    model too, have none; nor has an estimate at the edge of its range.
    """
    quantities, weights = solved.quantities, solved.prepared.sample.weights
    covariances = np.full((*full.shape, full.shape[1]), np.nan)
    own = slice(len(quantities.listing))
    for run in range(len(full)):
        curvature = solved.estimator.curvature(weights, solved.full, run, monitor)
        jacobian = quantities.jacobian(solved.full.vector[run, 0])
        covariances[run, own, own] = jacobian @ sampling_covariance(curvature, form) @ jacobian.T
    for index, quantity in enumerate(quantities.listing):
        at_zero = quantity.table != "fixed" and (full[:, index] == 0).all()
        at_one = quantity.table == "correlation" and (np.abs(full[:, index]) > 1 - 1e-7).all()
        if at_zero or at_one:
            covariances[:, index] = covariances[:, :, index] = np.nan
    # Rounding can leave a variance that should be zero just below it.
    diagonal = np.arange(full.shape[1])
    covariances[:, diagonal, diagonal] = np.maximum(covariances[:, diagonal, diagonal], 0)
    return covariances
