"""Variance explained at each level, against the empty model on the same cases."""

import numpy as np

from lsagui.analyses.model.fitting.engine import Solved, solve
from lsagui.analyses.model.fitting.prepare import prepare_on
from lsagui.analyses.model.quantities import Quantity
from lsagui.arrays import Floats
from lsagui.data.dataset import Dataset
from lsagui.monitor import Monitor
from lsagui.spec.level import Level
from lsagui.spec.model import Model

_RESCALED_FAMILIES = ("binary", "binomial", "ordinal")


def wants_explained(model: Model) -> bool:
    return model.explained and bool(model.predictors) and model.family != "multinomial"


def explained_variance(
    dataset: Dataset, solved: Solved, monitor: Monitor
) -> dict[Quantity, Floats]:
    """(M, 1 + R) for each level and for their total: 1 − variance / the empty model's."""
    prepared, model = solved.prepared, solved.prepared.model
    levels = tuple(Level(id=level.id, intercept=level.intercept) for level in model.levels)
    bare = model.edited(predictors=(), interactions=(), levels=levels, intercept=True, tests=())
    runs = len(prepared.arrays.y)
    empty = solve(dataset, prepare_on(dataset, bare, prepared.sample, runs), monitor)
    after = solved.quantities.level_variances(solved.vectors)
    before = empty.quantities.level_variances(empty.vectors)
    names = {1: "residual", **dict(enumerate(model.level_ids, 2))}
    pairs = {Quantity("explained", names[n], n): (after[n], before[n]) for n in after}
    total_after, total_before = (sum(each.values(), np.zeros(1)) for each in (after, before))
    if 1 in after and len(after) > 1:
        pairs[Quantity("explained", "total", 1)] = total_after, total_before
    stretch: Floats | float = 1.0
    if model.family in _RESCALED_FAMILIES:
        # The level-1 variance is fixed, so predictors stretch the latent scale. Undo that.
        stretch = (total_after + _fixed_part_variance(solved)) / total_before
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = {quantity: 1 - new / stretch / old for quantity, (new, old) in pairs.items()}
    return {key: np.where(np.isfinite(each), each, np.nan) for key, each in shares.items()}


def _fixed_part_variance(solved: Solved) -> Floats:
    sample, x = solved.prepared.sample, solved.prepared.arrays.x
    weight = sample.nesting.total_weights(sample.weights)[0][0]
    spreads = np.array([np.atleast_2d(np.cov(run, aweights=weight, bias=True)) for run in x])
    beta = solved.vectors[..., : x.shape[1]]
    return np.einsum("mri,mij,mrj->mr", beta, spreads, beta)
