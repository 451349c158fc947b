"""Chooses the estimator, and fits a prepared model on the full sample and its replicates."""

from dataclasses import dataclass

import numpy as np

from lsagui.analyses.model.fitting.prepare import Prepared
from lsagui.analyses.model.quantities import Quantities
from lsagui.arrays import Floats
from lsagui.data.dataset import Dataset
from lsagui.mixed.generalized.estimator import GeneralizedEstimator
from lsagui.mixed.generalized.families.catalog import make_family
from lsagui.mixed.generalized.separation import Separation
from lsagui.mixed.linear.estimator import LinearEstimator
from lsagui.mixed.machine import keep_freed_memory
from lsagui.mixed.records import Estimator, Fits, join_fits
from lsagui.monitor import Monitor
from lsagui.spec.problems import BadModel, FitFailed, listed


@dataclass(frozen=True)
class Solved:
    """`replicates` covers the plausible values whose sampling variance is needed."""

    prepared: Prepared
    estimator: Estimator
    quantities: Quantities
    full: Fits
    replicates: Fits | None

    @property
    def points(self) -> int | None:
        """The number of quadrature points, where there was an integral to approximate."""
        if isinstance(self.estimator, GeneralizedEstimator) and self._has_random_effects:
            return self.estimator.points
        return None

    @property
    def dispersion_name(self) -> str:
        family = self.estimator.family if isinstance(self.estimator, GeneralizedEstimator) else None
        return (family and family.dispersion_name) or "Residual variance"

    @property
    def points_unsettled(self) -> bool:
        """Whether the automatic choice ran out before the log-likelihood had settled."""
        return (
            isinstance(self.estimator, GeneralizedEstimator)
            and self.estimator.points_settled is False
        )

    @property
    def _has_random_effects(self) -> bool:
        return any(structure.size for structure in self.prepared.arrays.structures)

    @property
    def parameters(self) -> int:
        """The number that the data identify, for information criteria and tests."""
        known = self.prepared.identification
        if not known:
            return self.estimator.n_parameters
        free = sum(structure.n_parameters for structure in self.prepared.arrays.structures)
        return (
            self.estimator.n_parameters - free - self.full.dispersion.shape[-1] + known.n_parameters
        )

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
        fitted, converged = self.replicates.vector, self.replicates.converged[..., None]
        replicates = np.full((len(full), *fitted.shape[1:]), np.nan)
        replicates[: len(fitted)] = np.where(converged, fitted, np.nan)
        return np.concatenate([full, replicates], axis=1)


def run_names(dataset: Dataset, prepared: Prepared) -> tuple[str, ...]:
    """What to call each run: the members of the model's first set, or its outcome."""
    variables = [dataset.variable(name) for name in prepared.model.variables]
    return next((each.members for each in variables if len(each.members) > 1), (variables[0].name,))


def sampling_runs(dataset: Dataset, prepared: Prepared) -> int:
    """The shortcut of the first plausible value is one of replication; other errors use all."""
    shortcut = dataset.design.first_pv_only and prepared.sample.replicates
    return 1 if shortcut else len(prepared.arrays.y)


def count_fits(dataset: Dataset, prepared: Prepared) -> int:
    replicates = prepared.sample.replicates
    count = replicates.scheme.count if replicates else 0
    return len(prepared.arrays.y) + sampling_runs(dataset, prepared) * count


def solve(
    dataset: Dataset, prepared: Prepared, monitor: Monitor, replicated: bool = True
) -> Solved:
    sample, names = prepared.sample, run_names(dataset, prepared)
    keep_freed_memory()
    estimator = estimator_of(prepared)
    try:
        full = estimator.fit(sample.weights, monitor)
    except Separation as found:
        raise _explain(found, prepared, names) from None
    if not full.converged.all():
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
    family = estimator.family if isinstance(estimator, GeneralizedEstimator) else None
    quantities = Quantities(
        prepared.layout,
        [structure.free for structure in prepared.arrays.structures],
        full.dispersion.shape[-1],
        family.latent_variance if family else lambda dispersion: dispersion[..., 0],
        prepared.identification,
    )
    return Solved(prepared, estimator, quantities, full, replicates)


def estimator_of(prepared: Prepared) -> Estimator:
    model, arrays = prepared.model, prepared.arrays
    if model.is_linear:
        return LinearEstimator(arrays, model.optimizer, model.method == "reml")
    family = make_family(model.family, model.link, len(prepared.layout.categories), prepared.trials)
    return GeneralizedEstimator(arrays, family, model.optimizer, model.points, prepared.offset)


def _explain(found: Separation, prepared: Prepared, names: tuple[str, ...]) -> BadModel:
    layout, outcome = prepared.layout, prepared.model.outcome
    where = f" in {names[found.run]}" if len(names) > 1 else ""
    if found.level:
        noun = layout.levels[found.level - 1].noun
        return BadModel(
            f"{outcome} does not vary inside any {noun}{where}.",
            f"Choose an outcome of the {layout.case_noun}, or remove that level.",
        )
    terms = listed(layout.columns[column].name for column in found.columns if column >= 0)
    return BadModel(
        f"{outcome} is predicted perfectly for some cases by {terms or 'the model'}{where} "
        "(separation), so the effects would be infinite.",
        "Remove that predictor, or merge its categories, or the outcome's, so that each has "
        "cases with different outcomes.",
    )
