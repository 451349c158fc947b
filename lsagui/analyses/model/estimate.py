"""From one group's prepared model to its pooled estimates."""

import numpy as np

from lsagui.analyses.model.diagnostics import remarks, summaries, what_if
from lsagui.analyses.model.diagnostics.illustration import illustrate
from lsagui.analyses.model.explained import explained_variance, wants_explained
from lsagui.analyses.model.fitting import wald
from lsagui.analyses.model.fitting.engine import Solved, count_fits, run_names, solve
from lsagui.analyses.model.fitting.likelihood_ratio import likelihood_ratio_tests, reductions
from lsagui.analyses.model.fitting.prepare import Prepared
from lsagui.analyses.model.records import Draws, Fitted, Residuals, Run
from lsagui.analyses.model.sampling import sampling_covariances
from lsagui.analyses.result import Estimate
from lsagui.arrays import Floats
from lsagui.data.dataset import Dataset
from lsagui.inference.pooling import pool, pooled_covariance
from lsagui.monitor import Monitor
from lsagui.spec.problems import Note


def planned_fits(dataset: Dataset, prepared: Prepared) -> int:
    model = prepared.model
    if model.descriptives_only:
        return 0
    fits = count_fits(dataset, prepared) * (1 + wants_explained(model))
    fits += what_if.planned_refits(dataset, prepared)
    if model.likelihood_ratio:
        fits += sum(not isinstance(smaller, str) for _, smaller, _ in reductions(prepared))
    return fits


def estimate(dataset: Dataset, prepared: Prepared, monitor: Monitor) -> tuple[Fitted, list[Note]]:
    model, layout, sample = prepared.model, prepared.layout, prepared.sample
    solved = solve(dataset, prepared, monitor)
    draws, covariances = _draws(dataset, solved, monitor)
    notes = [*remarks.boundary_notes(solved), *remarks.replicate_notes(solved, draws)]
    pooled = pool(draws.runs, draws.variances, draws.df, draws.nests)
    # An estimate that is held at the edge of its range in every replicate has no error.
    floors = [1e-7 * (quantity.table == "correlation") for quantity in draws.quantities]
    errors = np.where(pooled.se > floors, pooled.se, np.nan)
    numbers = zip(pooled.estimate.tolist(), errors.tolist(), pooled.df.tolist(), strict=True)
    predictions = [
        solved.estimator.predict(sample.weights, solved.full, run, monitor)
        for run in range(len(draws.runs))
    ]
    estimates = (
        *(
            Estimate(q.table, q.term, *each)
            for q, each in zip(draws.quantities, numbers, strict=True)
        ),
        *summaries.reliabilities(prepared, solved.full, predictions),
        *summaries.fit_statistics(prepared, solved.logliks, solved.parameters, predictions),
    )
    monitor.check()
    units = tuple(summaries.unit_estimates(dataset, prepared, predictions, draws.nests))
    residuals = Residuals(
        sample.rows,
        np.array([each.fitted for each in predictions]),
        np.array([each.residuals for each in predictions]),
        predictions[0].standardized,
    )
    monitor.check()
    fitted = Fitted(
        estimates=estimates,
        draws=draws,
        runs=_runs(dataset, solved),
        points=solved.points,
        wald=tuple(wald.wald_test(layout, draws, covariances, h) for h in wald.hypotheses(layout)),
        likelihood_ratio=tuple(
            likelihood_ratio_tests(dataset, solved, monitor) if model.likelihood_ratio else ()
        ),
        units=units,
        residuals=residuals,
        illustration=illustrate(
            prepared,
            pooled.estimate,
            [each.mean for each in units],
            residuals.fitted,
            residuals.residuals,
        ),
        variants=tuple(what_if.variants(dataset, solved, draws, monitor) if model.what_if else ()),
        dispersion_name=solved.dispersion_name,
    )
    return fitted, notes


def _draws(dataset: Dataset, solved: Solved, monitor: Monitor) -> tuple[Draws, Floats]:
    """The quantities before pooling, and their (m, Q, Q) sampling covariances."""
    prepared, quantities = solved.prepared, solved.quantities
    listing, values = quantities.listing, quantities.of(solved.vectors)
    if wants_explained(prepared.model) and (shares := explained_variance(dataset, solved, monitor)):
        listing += tuple(shares)
        values = np.concatenate([values, np.stack(list(shares.values()), axis=-1)], axis=-1)
    covariances = sampling_covariances(dataset, solved, values, monitor)
    full, replicates = values[:, 0], values[: len(covariances), 1:]
    nests = dataset.nests(prepared.model.variables)
    draws = Draws(
        listing,
        full,
        np.diagonal(covariances, axis1=1, axis2=2).copy(),
        replicates,
        pooled_covariance(full, covariances, nests),
        summaries.complete_df(prepared, listing),
        nests,
    )
    return draws, covariances


def _runs(dataset: Dataset, solved: Solved) -> tuple[Run, ...]:
    converged = solved.replicates.converged if solved.replicates else np.empty((0, 0), dtype=bool)
    return tuple(
        Run(
            name,
            int(solved.full.iterations[run, 0]),
            float(solved.logliks[run]),
            converged[run : run + 1].size,
            int((~converged[run : run + 1]).sum()),
        )
        for run, name in enumerate(run_names(dataset, solved.prepared))
    )
