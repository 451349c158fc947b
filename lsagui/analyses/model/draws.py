"""A fit's parameters and derived quantities in every run, with how sampling moves them."""

from typing import Literal

import numpy as np

from lsagui.analyses.model.derived.base import Derived, Fit
from lsagui.analyses.model.derived.catalog import DERIVED
from lsagui.analyses.model.design_matrix.parameters import (
    FixedEffect,
    Parameter,
    VarianceComponent,
)
from lsagui.analyses.model.fitting.engine import Solved
from lsagui.analyses.model.fitting.prepare import Prepared
from lsagui.arrays import Floats
from lsagui.inference.draws import Draws
from lsagui.inference.likelihood import likelihood_deviations
from lsagui.inference.sampling import replicate_deviations

Values = dict[Parameter, Floats]
# In a model-based or sandwich covariance, up to this many units keep rows of their own.
_MOST_SOURCES = 50_000


def evaluate(fit: Fit, derived: tuple[type[Derived], ...] = ()) -> Values:
    """(M, S) for the fixed effects, the free covariances, the dispersion and what is derived."""
    layout = fit.layout
    found: Values = dict(zip(layout.fixed, np.moveaxis(fit.fixed, -1, 0), strict=True))
    terms = (layout.random_terms, fit.prepared.arrays.structures, fit.covariances)
    for term, structure, matrix in zip(*terms, strict=True):
        free = ((each, at) for each, at in term.covariances.items() if structure.free[at])
        found.update((each, matrix[..., i, j]) for each, (i, j) in free)
    if fit.dispersion.size:
        found[layout.dispersion] = fit.dispersion[..., 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        for quantity in derived:
            found.update(quantity.compute(fit))
    return found


def model_draws(
    solved: Solved, kind: str, derived: tuple[type[Derived], ...] = DERIVED
) -> tuple[tuple[Parameter, ...], Draws]:
    """Without replicates, a source is a cluster, known by its first row in the dataset."""
    prepared, sample = solved.prepared, solved.prepared.sample
    factors = sample.replicates if kind == "replicate" else None
    vectors = solved.vectors if factors else solved.vectors[:, :1]
    found = evaluate(Fit(solved, vectors, bool(factors)), derived)
    values = np.stack([np.broadcast_to(each, vectors.shape[:2]) for each in found.values()], -1)
    values = np.where(np.isfinite(values), values, np.nan)
    runs, sampled = values[:, 0], prepared.errors.runs.sampled
    has_error = np.array([not isinstance(p, Derived) or p.errors in ("any", kind) for p in found])
    if factors:
        sources = np.array(factors.scheme.names)
        deviations = replicate_deviations(
            values[:sampled, 1:], runs[:sampled], factors.scheme.factor
        )
    else:
        form = "model" if kind == "model" else prepared.model.sandwich
        smooth = tuple(each for each in derived if each.errors == "any")
        deviations = _delta_method(solved, form, smooth, list(found))
        sources = prepared.cluster_rows
        if kind == "model" or len(sources) > _MOST_SOURCES or not prepared.model.compare:
            deviations = np.linalg.qr(np.nan_to_num(deviations), mode="r") + 0 * deviations[:, :1]
            sources = -1 - np.arange(deviations.shape[1])
    # An estimate that is held at the edge of its range has no error.
    tables = np.array([each.table for each in found])
    at_one = (tables == "correlation") & ~(np.abs(values) < 1 - 1e-7).any(axis=(0, 1))
    at_zero = (tables != "fixed") & ~(np.abs(values) > 0).any(axis=(0, 1))
    df = complete_df(prepared, kind, list(found))
    nests = prepared.errors.runs.nests
    has_error &= ~at_one & ~at_zero & deviations.any(axis=(0, 1))
    return tuple(found), Draws(runs, sources, deviations, df, nests=nests, has_error=has_error)


def _delta_method(
    solved: Solved,
    form: Literal["gllamm", "sas", "stata", "model"],
    derived: tuple[type[Derived], ...],
    parameters: list[Parameter],
) -> Floats:
    """(M, U, Q) deviations, from the likelihood's and each parameter's central differences."""
    clusters = solved.prepared.clusters
    own = np.array([likelihood_deviations(each, form, clusters) for each in solved.curvatures])
    full = solved.vectors[:, :1]
    size = np.nan_to_num(np.abs(full[:, 0])) + 1e-3 * np.linalg.norm(own, axis=1)
    steps = 1e-6 * np.where(size > 0, size, 1)
    shifts = steps[:, None] * np.eye(full.shape[-1])
    moved = evaluate(Fit(solved, full + np.hstack([shifts, -shifts]), False), derived)
    nothing = np.full((len(full), 2 * full.shape[-1]), np.nan)
    above, below = np.split(np.stack([moved.get(each, nothing) for each in parameters], -1), 2, 1)
    derivatives = (above - below) / (2 * steps[..., None])
    # Next to a variance of zero, a correlation has no derivative; nor does that variance move.
    derivatives[~own.any(axis=1) & np.isfinite(full[:, 0])] = 0
    return own @ derivatives


def complete_df(prepared: Prepared, kind: str, parameters: list[Parameter]) -> Floats:
    """(Q,), before plausible values are allowed for."""
    sizes = (*prepared.sample.nesting.sizes, 0)
    if kind != "model":
        df = prepared.errors.schemes[0].df if kind == "replicate" else prepared.clusters.max()
        return np.full(len(parameters), float(df))

    def level_of(parameter: Parameter) -> int:
        if isinstance(parameter, FixedEffect) and parameter.term.level is not None:
            return parameter.term.level
        if isinstance(parameter, VarianceComponent | Derived):
            return parameter.units.level if parameter.units else 0
        return len(sizes) - 2

    # Between-within: a level's units, less the units above it, less its own fixed effects.
    used = [level_of(each) for each in prepared.layout.fixed]
    levels = map(level_of, parameters)
    return np.maximum([sizes[each] - sizes[each + 1] - used.count(each) for each in levels], 1.0)
