"""The same model done in three common wrong ways, to set beside the right one."""

from collections.abc import Iterator

import numpy as np

from lsagui.analyses.model.draws import model_draws
from lsagui.analyses.model.fitting.engine import Solved, solve
from lsagui.analyses.model.fitting.prepare import prepare
from lsagui.analyses.model.records import Variant
from lsagui.inference.draws import Draws
from lsagui.spec.model import Model, Weights
from lsagui.spec.problems import Problem


def refits(model: Model) -> int:
    return int(model.what_if and model.weights.scheme != "none")


def variants(solved: Solved, draws: Draws) -> Iterator[Variant]:
    """Each changes one thing, on the same cases. Only the one without weights needs new fits."""
    prepared, kind = solved.prepared, solved.prepared.errors.kind
    if refits(prepared.model):
        model = prepared.model.edited(weights=Weights(), se=kind)
        try:
            plain = solve(prepare(prepared.dataset, model, prepared.sample.rows), solved.monitor)
        except Problem as problem:
            yield Variant("unweighted", np.empty(0), np.empty(0), problem.message)
        else:
            yield _variant("unweighted", plain, kind)
    if len(draws.runs) > 1:
        yield Variant("one plausible value", draws.runs[0], draws.variances[0] ** 0.5)
    if kind != "model":
        yield _variant("model-based", solved, "model")


def _variant(name: str, solved: Solved, kind: str) -> Variant:
    pooled = model_draws(solved, kind, derived=())[1].pooled
    return Variant(name, pooled.estimate, pooled.se)
