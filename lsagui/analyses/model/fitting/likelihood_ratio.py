"""Likelihood-ratio tests of each term against the model without it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from lsagui.analyses.model.fitting.engine import Solved, solve
from lsagui.analyses.model.fitting.prepare import Prepared, identification_of, structure_of
from lsagui.analyses.model.records import Test
from lsagui.data.dataset import Dataset
from lsagui.monitor import Monitor
from lsagui.spec.covariance import PLAIN_STRUCTURES
from lsagui.spec.model import Model
from lsagui.spec.problems import Problem


def why_not_valid(model: Model, runs: int) -> str:
    """Why no difference of this model's deviances is chi-square, or "" if it can be."""
    if model.weights.scheme != "none":
        return "A difference of weighted deviances is not chi-square. Use the Wald tests."
    if runs > 1:
        return "Deviances averaged over plausible values give no chi-square. Use the Wald tests."
    return ""


def chi_square_test(name: str, statistic: float, df: int, variances: int) -> Test:
    """`variances` counts those that the smaller model puts at zero, the edge of their range."""
    from scipy.special import chdtrc

    statistic = max(statistic, 0.0)
    p, remark = float(chdtrc(df, statistic)), ""
    if variances == 1:
        fewer = float(chdtrc(df - 1, statistic)) if df > 1 else float(statistic < 1e-6)
        p = (p + fewer) / 2
        remark = "A variance is tested at zero, so p is from a half-and-half chi-square mixture."
    elif variances:
        remark = "Several variances are tested at zero, so p is conservative."
    return Test(name, statistic, df, math.nan, p, remark)


def reductions(prepared: Prepared) -> Iterator[tuple[str, Prepared | str, int]]:
    """Each test's name, the smaller model or why there is none, and the variances it drops."""
    layout, arrays, model = prepared.layout, prepared.arrays, prepared.model
    if reason := why_not_valid(model, len(arrays.y)):
        yield "all terms", reason, 0
        return
    blocks = list(dict.fromkeys(term.block for term in layout.columns if term.parts))
    if blocks and model.method == "reml":
        yield "fixed effects", "REML deviances cannot compare fixed effects. Use ML for that.", 0
        blocks = []
    for block in blocks:
        if any(set(block.split(":")) < set(other.split(":")) for other in blocks):
            continue
        kept = [index for index, term in enumerate(layout.columns) if term.block != block]
        smaller = replace(layout, columns=tuple(layout.columns[index] for index in kept))
        yield (
            block,
            replace(prepared, layout=smaller, arrays=replace(arrays, x=arrays.x[:, kept])),
            0,
        )
    for index, level in enumerate(layout.levels):
        slopes = [term.block for term in level.effects if term.parts]
        for block in dict.fromkeys(slopes or [term.block for term in level.effects]):
            yield f"{level.id}: {block}", *_without_effects(prepared, index, block)


def _without_effects(prepared: Prepared, index: int, block: str) -> tuple[Prepared | str, int]:
    layout, arrays = prepared.layout, prepared.arrays
    level, spec = layout.levels[index], prepared.model.levels[index]
    if spec.zero or (len(level.effects) > 1 and spec.covariance not in PLAIN_STRUCTURES):
        return "Under this covariance structure, the model without it may not be a special case.", 0
    kept = [place for place, term in enumerate(level.effects) if term.block != block]

    def swapped(old: tuple, new: object) -> tuple:
        return (*old[:index], new, *old[index + 1 :])

    level = replace(level, effects=tuple(level.effects[place] for place in kept))
    layout = replace(layout, levels=swapped(layout.levels, level))
    z = arrays.z[index][:, kept]
    structure = structure_of(layout, index, z[0])
    smaller = replace(
        arrays, z=swapped(arrays.z, z), structures=swapped(arrays.structures, structure)
    )
    dropped = arrays.structures[index].size - structure.size
    identification = identification_of(prepared.model, smaller)
    return replace(prepared, layout=layout, arrays=smaller, identification=identification), dropped


def likelihood_ratio_tests(dataset: Dataset, solved: Solved, monitor: Monitor) -> Iterator[Test]:
    for name, smaller, variances in reductions(solved.prepared):
        if not isinstance(smaller, str):
            # Deviances compare only under the same approximation.
            same = replace(smaller.layout, model=smaller.model.edited(points=solved.points))
            try:
                reduced = solve(dataset, replace(smaller, layout=same), monitor, replicated=False)
            except Problem:
                smaller = "The model without it could not be fitted."
        if isinstance(smaller, str):
            yield Test(name, math.nan, 0, math.nan, math.nan, smaller)
            continue
        statistic = 2 * (solved.logliks - reduced.logliks).item()
        if df := solved.parameters - reduced.parameters:
            yield chi_square_test(name, statistic, df, variances)
        else:
            yield Test(
                name, math.nan, 0, math.nan, math.nan, "The data cannot tell the models apart."
            )
