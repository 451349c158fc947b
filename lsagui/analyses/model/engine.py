"""Chooses the estimator, and fits a prepared model on the full sample and its replicates."""

from dataclasses import dataclass

import numpy as np

from lsagui.analyses.model.prepare import Prepared
from lsagui.analyses.model.quantities import Quantities
from lsagui.arrays import Floats
from lsagui.data.dataset import Dataset
from lsagui.mixed.generalized.points import estimate_seconds
from lsagui.mixed.linear.estimator import LinearEstimator
from lsagui.mixed.records import Estimator, Fits, join_fits
from lsagui.monitor import Monitor
from lsagui.spec.problems import FitFailed, listed

LONG_RUN_SECONDS = 120


@dataclass(frozen=True)
class Solved:
    """`replicates` covers the plausible values whose sampling variance is needed."""

    prepared: Prepared
    estimator: Estimator
    quantities: Quantities
    full: Fits
    replicates: Fits | None
    points: int | None

    @property
    def parameters(self) -> int:
        """The number that the data identify, for information criteria and tests."""
        return self.estimator.n_parameters

    @property
    def logliks(self) -> Floats:
        """(M,). A lognormal model's is of the outcome itself, so that families compare."""
        loglik = self.full.loglik[:, 0]
        if self.prepared.model.family != "lognormal":
            return loglik
        sample = self.prepared.sample
        return loglik - self.prepared.arrays.y @ sample.nesting.total_weights(sample.weights)[0][0]

    @property
    def vectors(self) -> Floats:
        """(M, 1 + R, K): the full sample, then the replicates; NaN where not fitted or failed."""
        full = self.full.vector
        if not self.replicates:
            return full
        replicates = np.full((len(full), *self.replicates.vector.shape[1:]), np.nan)
        converged = self.replicates.converged[..., None]
        replicates[: len(converged)] = np.where(converged, self.replicates.vector, np.nan)
        return np.concatenate([full, replicates], axis=1)


def run_names(dataset: Dataset, prepared: Prepared) -> tuple[str, ...]:
    """What to call each run: the members of the model's first set, or its outcome."""
    variables = [dataset.variable(name) for name in prepared.model.variables]
    return next((each.members for each in variables if len(each.members) > 1), (variables[0].name,))


def sampling_runs(dataset: Dataset, prepared: Prepared) -> int:
    return 1 if dataset.design.first_pv_only else len(prepared.arrays.y)


def count_fits(dataset: Dataset, prepared: Prepared) -> int:
    replicates = prepared.sample.replicates
    count = replicates.scheme.count if replicates else 0
    return len(prepared.arrays.y) + sampling_runs(dataset, prepared) * count


def solve(
    dataset: Dataset, prepared: Prepared, monitor: Monitor, replicated: bool = True
) -> Solved:
    model, sample = prepared.model, prepared.sample
    estimator = LinearEstimator(prepared.arrays, model.optimizer, model.method == "reml")
    full = estimator.fit(sample.weights, monitor)
    if not full.converged.all():
        names = run_names(dataset, prepared)
        failed = (name for name, done in zip(names, full.converged, strict=False) if not done)
        raise FitFailed(
            f"The estimation did not converge for {listed(failed)}, so there is no result.",
            "Remove a random slope or simplify the covariance structure. If you have set limits "
            "under Advanced, raise them.",
        )
    replicates = None
    if sample.replicates and replicated:
        runs = sampling_runs(dataset, prepared)
        parts = [estimator.refit(each, full, runs, monitor) for each in sample.replicate_weights()]
        replicates = join_fits(parts, axis=1)
    free = [structure.free for structure in prepared.arrays.structures]
    quantities = Quantities(prepared.layout, free, full.dispersion.shape[-1], None)
    return Solved(prepared, estimator, quantities, full, replicates, None)


def forecast_seconds(prepared: Prepared, fits: int) -> float:
    """Rough, and 0 for a linear model, which is never long."""
    if prepared.model.is_linear or not fits:
        return 0.0
    effects = [structure.size for structure in prepared.arrays.structures]
    return estimate_seconds(len(prepared.sample.rows), effects, prepared.model.points, fits)
