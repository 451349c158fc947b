"""Whether the results that were timed are right."""

import hashlib
from dataclasses import replace

import numpy as np

from benchmarks.simulated import TRUE_EFFECTS
from lsagui.analyses.model.draws import model_draws
from lsagui.analyses.model.fitting.engine import solve
from lsagui.analyses.model.fitting.prepare import prepare
from lsagui.analyses.model.records import ModelResult
from lsagui.data.dataset import Dataset
from lsagui.design.groups import split
from lsagui.monitor import Monitor
from lsagui.spec.model import Model

# In standard errors.
_FROM_TRUTH = 4.0
_FROM_SCRATCH = 1e-3


def digest(result: ModelResult) -> str:
    """Equal only for results that are equal in every digit."""
    return hashlib.sha256(repr(list(result.rows())).encode()).hexdigest()


def check_result(dataset: Dataset, model: Model, result: ModelResult, simulated: bool) -> list[str]:
    """What is wrong."""
    faults = [f"{each.group.name} has no result" for each in result.failures]
    fitted = [group.fitted for group in result.groups]
    if failed := sum(run.replicates_failed for each in fitted for run in each.runs):
        faults.append(f"{failed} replicates did not converge")
    if simulated:
        for term, true in TRUE_EFFECTS.items():
            found = [each.table("fixed")[term] for each in fitted]
            miss = sum(each.estimate - true for each in found)
            if not abs(miss) < _FROM_TRUTH * np.linalg.norm([each.se for each in found]):
                faults.append(f"{term} is far from its true effect")
    if result.groups[0].errors.schemes:
        distance = _distance_from_scratch(dataset, model, result)
        if not distance < _FROM_SCRATCH:
            faults.append(f"a replicate is {distance:.2g} standard errors from a fit of its own")
    return faults


def _distance_from_scratch(dataset: Dataset, model: Model, result: ModelResult) -> float:
    """Between the first replicate and its weights fitted as a full sample, with no shortcut."""
    fitted, rows = result.groups[0].fitted, split(dataset, model.by)[0][0][1]
    prepared = prepare(dataset, model.edited(points=fitted.points), rows)
    weights = tuple(level[:1] for level in next(prepared.sample.replicate_weights()))
    prepared = replace(prepared, sample=replace(prepared.sample, weights=weights))
    alone = solve(prepared, Monitor(), replicated=False)
    expected = model_draws(alone, replace(prepared.errors, kind="model"), derived=())[1].runs
    draws, own = fitted.draws, np.s_[: len(fitted.draws.deviations), : expected.shape[1]]
    first = draws.runs[own] + draws.deviations[:, 0][own] / prepared.errors.schemes[0].factor ** 0.5
    # An estimate at the edge of its range varies only by rounding.
    known = np.isfinite(expected[own]) & (draws.variances[own] > 1e-20)
    return float((abs(first - expected[own])[known] / draws.variances[own][known] ** 0.5).max())
