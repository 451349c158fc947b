"""The same model done in three common wrong ways, to set beside the right one."""

from collections.abc import Iterator

from lsagui.analyses.model.fitting.engine import Solved, count_fits, solve
from lsagui.analyses.model.fitting.prepare import Prepared, prepare
from lsagui.analyses.model.records import Draws, Variant
from lsagui.analyses.model.sampling import own_covariances, sampling_covariances
from lsagui.arrays import Floats
from lsagui.data.dataset import Dataset
from lsagui.inference.pooling import pool
from lsagui.monitor import Monitor
from lsagui.spec.model import Weights
from lsagui.spec.problems import Problem


def planned_refits(dataset: Dataset, prepared: Prepared) -> int:
    model = prepared.model
    return count_fits(dataset, prepared) if model.what_if and model.weights.scheme != "none" else 0


def variants(dataset: Dataset, solved: Solved, draws: Draws, monitor: Monitor) -> Iterator[Variant]:
    """Each changes one thing, on the same cases. Only the one without weights needs new fits."""
    prepared = solved.prepared

    def pooled(name: str, runs: Floats, covariances: Floats) -> Variant:
        found = pool(runs, covariances.diagonal(axis1=1, axis2=2), 1.0, draws.nests)
        return Variant(name, found.estimate, found.se)

    if prepared.model.weights.scheme != "none":
        model = prepared.model.edited(weights=Weights(), se=prepared.errors)
        try:
            plain = solve(dataset, prepare(dataset, model, prepared.sample.rows), monitor)
        except Problem as problem:
            yield Variant("unweighted", draws.df[:0], draws.df[:0], problem.message)
        else:
            values = plain.quantities.of(plain.vectors)
            yield pooled(
                "unweighted", values[:, 0], sampling_covariances(dataset, plain, values, monitor)
            )
    if len(draws.runs) > 1:
        yield Variant("one plausible value", draws.runs[0], draws.variances[0] ** 0.5)
    if prepared.errors != "model":
        runs = draws.runs[:, : len(solved.quantities.listing)]
        yield pooled("model-based", runs, own_covariances(solved, runs, "model", monitor))
