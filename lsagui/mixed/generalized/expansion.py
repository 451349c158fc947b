"""The log-likelihood around the full-sample estimate, top-level unit by top-level unit."""

from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Floats
from lsagui.design.nesting import LevelWeights
from lsagui.mixed.generalized.likelihood import Likelihood
from lsagui.monitor import Monitor

_STEP = 2e-5


@dataclass(frozen=True)
class Expansion:
    """scores: (J, d), before the units' weights. hessians: (R, d, d). modes: for one fit."""

    scores: Floats
    hessians: Floats
    modes: list[Floats]


def expand(
    likelihood: Likelihood,
    theta: Floats,
    weights: LevelWeights,
    top_weights: Floats,
    points: int,
    monitor: Monitor,
) -> Expansion:
    """At (d,) `theta`, by central differences of the scores.

    The levels below the top take the first of the folded `weights`. There is a Hessian for each
    row of (R, J) `top_weights`, and the rows cost next to nothing.
    """
    d = len(theta)
    scores, modes = np.empty((top_weights.shape[1], d)), likelihood.zero_modes(1)
    shifted = theta + _STEP * np.vstack([np.eye(d), -np.eye(d)])
    gradients = np.zeros((len(top_weights), 2 * d, d))
    sets = np.zeros(2 * d + 1, dtype=np.intp)
    with np.errstate(all="ignore"):
        for _, units, rows in likelihood.by_unit(
            theta[None], weights, sets, modes, points, monitor
        ):
            scores[units] = rows[1:, 0].T
        starts = [b.repeat(2 * d, axis=2) for b in modes]
        for fits, units, rows in likelihood.by_unit(
            shifted, weights, sets, starts, points, monitor
        ):
            gradients[:, fits] += (rows[1:] @ top_weights[:, units].T).T
    hessians = (gradients[:, :d] - gradients[:, d:]) / (2 * _STEP)
    return Expansion(scores, (hessians + hessians.mT) / 2, modes)
