"""Weighted descriptives of a model's variables, on the cases that the model uses."""

import numpy as np

from lsagui.analyses.model.design_matrix.outcome import CATEGORICAL_FAMILIES, categories_of
from lsagui.analyses.model.fitting.prepare import Prepared
from lsagui.analyses.model.records import CategorySummary, Descriptives, NumericSummary
from lsagui.arrays import Floats
from lsagui.data.dataset import Dataset
from lsagui.design.sample import Sample
from lsagui.inference.pooling import pool, replicate_variance
from lsagui.monitor import Monitor


def describe(dataset: Dataset, prepared: Prepared, monitor: Monitor) -> Descriptives:
    monitor.check()
    model, sample = prepared.model, prepared.sample
    weight_name, weight = _weight(dataset, prepared)
    categorical = {each.name for each in model.predictors if each.reference is not None}
    if model.family in CATEGORICAL_FAMILIES and model.outcome:
        categorical.add(model.outcome)
    values = {name: dataset.values(name, sample.rows) for name in model.variables}
    categories = {name: categories_of(dataset.variable(name), values[name]) for name in categorical}
    blocks = {
        name: np.stack([each == category.code for category in categories[name]], axis=1) * 100.0
        if name in categorical
        else each[:, None]
        for name, each in values.items()
    }
    stacked = np.concatenate([block.reshape(-1, len(weight)) for block in blocks.values()])
    all_means = stacked @ weight / weight.sum()
    all_variances = _sampling_variances(stacked, all_means, weight, sample, monitor)

    numeric, counted, first = [], [], 0
    for name, block in blocks.items():
        monitor.check()
        variable, own = dataset.variable(name), slice(first, first + block[..., 0].size)
        first = own.stop
        means, variances = (
            each[own].reshape(block.shape[:2]) for each in (all_means, all_variances)
        )
        variances = (
            variances[:1] if dataset.design.first_pv_only and sample.replicates else variances
        )
        pooled = pool(means, variances, 1.0, dataset.nests([name]))
        missing = sample.missing[variable.name]
        if name in categorical:
            counts = block.sum(axis=2).mean(axis=0) / 100
            numbers = (tuple(each.tolist()) for each in (counts, pooled.estimate, pooled.se))
            counted.append(
                CategorySummary(name, variable.label, missing, categories[name], *numbers)
            )
            continue
        spread = (values[name] - means) ** 2 @ weight / weight.sum()
        numeric.append(
            NumericSummary(
                name, variable.label, len(weight), missing,
                float(block.min()), float(block.max()), pooled.estimate.item(), pooled.se.item(),
                float(np.sqrt(spread).mean()), float(spread.mean()),
            )
        )  # fmt: skip
    return Descriptives(weight_name, tuple(numeric), tuple(counted))


def _weight(dataset: Dataset, prepared: Prepared) -> tuple[str, Floats]:
    """The design's total weight where the model is weighted and every case has one."""
    sample, total = prepared.sample, dataset.design.weight
    if prepared.model.weights.scheme == "none":
        return "", sample.total_weight
    if total and not dataset.variable(total).is_text:
        values = dataset.single(total, "a weight", sample.rows)
        if (values > 0).all():
            return total, values
    return "the product of the level weights", sample.total_weight


def _sampling_variances(
    columns: Floats, means: Floats, weight: Floats, sample: Sample, monitor: Monitor
) -> Floats:
    """Of the weighted means of (k, n) columns: by the replicates, or else robust to clustering."""
    if sample.replicates:
        parts = []
        for factors in sample.replicates.chunks():
            monitor.check()
            with np.errstate(invalid="ignore"):
                parts.append(factors @ (columns * weight).T / (factors @ weight)[:, None])
        factor = sample.replicates.scheme.factor
        return replicate_variance(means[None], np.concatenate(parts)[None], factor)[0]
    firsts = sample.nesting.first_cases(sample.nesting.levels - 1)
    pulls = np.add.reduceat((columns - means[:, None]) * weight, firsts, axis=1) / weight.sum()
    return (pulls**2).sum(axis=1) * len(firsts) / (len(firsts) - 1)
