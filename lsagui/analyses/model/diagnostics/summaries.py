"""Degrees of freedom, fit statistics, and the units' own estimates."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from lsagui.analyses.model.fitting.prepare import Prepared
from lsagui.analyses.model.quantities import Quantity
from lsagui.analyses.model.records import UnitEstimates
from lsagui.analyses.result import Estimate
from lsagui.arrays import Floats
from lsagui.data.dataset import Dataset
from lsagui.design.units import unit_keys
from lsagui.inference.pooling import pool
from lsagui.mixed.records import Fits, Predictions


def complete_df(prepared: Prepared, listing: tuple[Quantity, ...]) -> Floats:
    """(Q,), before plausible values are allowed for."""
    sample = prepared.sample
    sizes = (*sample.nesting.sizes, 0)
    if sample.replicates:
        return np.full(len(listing), float(sample.replicates.scheme.df))
    if prepared.errors == "sandwich":
        return np.full(len(listing), sizes[-2] - 1.0)
    # Between-within: a level's units, less the units above it, less its own fixed effects.
    used = Counter(each.level for each in listing if each.table == "fixed")
    by_level = [sizes[each.level - 1] - sizes[each.level] - used[each.level] for each in listing]
    return np.maximum(by_level, 1.0)


def fit_statistics(
    prepared: Prepared, logliks: Floats, parameters: int, predictions: list[Predictions]
) -> Iterator[Estimate]:
    """Means over the plausible values."""
    n, units = prepared.sample.nesting.sizes[0], prepared.sample.nesting.sizes[-1]
    deviance, d = -2 * float(logliks.mean()), parameters
    statistics = {
        "loglik": -deviance / 2,
        "deviance": deviance,
        "parameters": d,
        "aic": deviance + 2 * d,
        "aicc": deviance + 2 * d * n / (n - d - 1) if n > d + 1 else math.nan,
        "bic": deviance + d * math.log(units),
        "caic": deviance + d * (math.log(units) + 1),
        "hqic": deviance + 2 * d * math.log(math.log(units)),
    }
    if not prepared.model.is_linear:
        weight = prepared.sample.nesting.total_weights(prepared.sample.weights)[0].sum()
        pearson = float(np.mean([each.pearson for each in predictions]))
        statistics |= {
            "conditional deviance": -2
            * float(np.mean([p.conditional_loglik for p in predictions])),
            "pearson": pearson,
            "pearson/n": pearson / float(weight),
        }
    return (Estimate("fit", term, value) for term, value in statistics.items())


def reliabilities(
    prepared: Prepared, full: Fits, predictions: list[Predictions]
) -> Iterator[Estimate]:
    """HLM's τ/(τ + v), averaged over the units whose own data estimate all coefficients."""
    layout, sample = prepared.layout, prepared.sample
    for index, level in enumerate(layout.levels):
        weight = sample.nesting.total_weights(sample.weights)[index + 1][0]
        by_run = []
        for run, each in enumerate(
            predictions if level.effects and prepared.is_identified(index) else ()
        ):
            precision = each.effects[index].precision
            scale = np.sqrt(np.diagonal(precision, axis1=1, axis2=2).mean(axis=0))
            values = np.linalg.eigvalsh(precision / np.outer(scale, scale))
            able = values[:, 0] > 1e-9
            if able.any():
                error = np.diagonal(np.linalg.inv(precision[able]), axis1=1, axis2=2)
                true = np.diag(full.covariances[index][run, 0])
                by_run.append(np.average(true / (true + error), axis=0, weights=weight[able]))
        if by_run:
            for term, value in zip(
                layout.coefficients(level.effects), np.mean(by_run, axis=0), strict=True
            ):
                yield Estimate("reliability", f"{level.id}: {term.name}", float(value))


def unit_estimates(
    dataset: Dataset, prepared: Prepared, predictions: list[Predictions], nests: int | None
) -> Iterator[UnitEstimates]:
    sample = prepared.sample
    for index in range(len(prepared.layout.levels)):
        effects = [each.effects[index] for each in predictions]
        means = np.array([each.mean.ravel() for each in effects])
        variances = np.array([np.diagonal(e.covariance, axis1=1, axis2=2).ravel() for e in effects])
        if not prepared.is_identified(index):
            means = variances = np.full_like(means, np.nan)
        pooled = pool(means, variances, 1.0, nests)
        firsts = sample.rows[sample.nesting.first_cases(index + 1)]
        keys = unit_keys(dataset, prepared.model.level_ids, index)
        of_case = sample.nesting.ancestors(0, index + 1)
        yield UnitEstimates(
            {name: tuple(dataset.values(name, firsts)[0].tolist()) for name in keys},
            np.bincount(of_case),
            pooled.estimate.reshape(effects[0].mean.shape),
            pooled.se.reshape(effects[0].mean.shape),
            of_case,
        )
