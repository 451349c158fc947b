"""The few numbers from the data that a model's teaching pictures need."""

from dataclasses import dataclass

import numpy as np

from lsagui.analyses.model.design_matrix.layout import Factor, Term
from lsagui.analyses.model.fitting.prepare import Prepared
from lsagui.arrays import Floats

_BINS = 30
_MOST_LINE_PICTURES = 3


@dataclass(frozen=True)
class ColumnRange:
    """One predictor's column as the model sees it, weighted, in the first plausible value.

    Adding `shift` undoes grand-mean centring. A category's `low` is its column's value in the
    reference category; if it is centred within units, in a unit with the average mix.
    """

    low: float
    high: float
    mean: float
    sd: float
    shift: float


@dataclass(frozen=True)
class UnitLines:
    """Each level-2 unit's regression line on one level-1 predictor, on the scale of the link.

    `x` and `y` are (J, 2), the lines' ends; the other predictors are at the unit's means. `pooled`
    is the intercept and slope of the least-squares line through all cases, for a linear model.
    """

    predictor: str
    x: Floats
    y: Floats
    pooled: tuple[float, float] | None


@dataclass(frozen=True)
class WeightSpread:
    """A histogram of one level's scaled weights, and Kish's effective number of its units."""

    level: int
    edges: Floats
    counts: Floats
    effective: float


@dataclass(frozen=True)
class Illustration:
    """`ranges` is by the name of a term's part. `unit_means` is (J, 2): each level-2 unit's own
    mean of the outcome, and the model's estimate of it.
    """

    ranges: dict[str, ColumnRange]
    lines: tuple[UnitLines, ...]
    unit_means: Floats | None
    weights: tuple[WeightSpread, ...]


def illustrate(
    prepared: Prepared, beta: Floats, effects: list[Floats], fitted: Floats, residuals: Floats
) -> Illustration:
    """`beta` is (p,) and `effects` (J, q) for each level, pooled. The rest are (M, n)."""
    layout, sample = prepared.layout, prepared.sample
    weight = sample.total_weight / sample.total_weight.sum()
    columns = {
        t.parts[0]: x
        for t, x in zip(layout.columns, prepared.arrays.x[0], strict=True)
        if len(t.parts) == 1
    }
    ranges = {}
    for part, x in columns.items():
        mean = float(x @ weight)
        sd = float(np.sqrt((x - mean) ** 2 @ weight))
        shift = prepared.grand_means.get(part.name, 0.0)
        low = prepared.reference_codes[part.name] - shift if part.category else float(x.min())
        ranges[part.name] = ColumnRange(low, float(x.max()), mean, sd, shift)
    lines: list[UnitLines] = []
    unit_means = None
    has_units = layout.levels and all(np.isfinite(each).all() for each in effects)
    if has_units and layout.model.family != "multinomial":
        sloped = {term.block for level in layout.levels for term in level.effects}
        straight = (part for part in columns if not layout.is_curved(part))
        numeric = [part for part in straight if part.level == 1 and not part.category]
        numeric.sort(key=lambda part: part.predictor.name not in sloped)
        lines = [
            _lines(prepared, part, columns, beta, effects) for part in numeric[:_MOST_LINE_PICTURES]
        ]
        if layout.model.family != "ordinal":
            estimates = fitted.mean(axis=0)
            unit_means = _unit_means(
                prepared, np.array([estimates + residuals.mean(axis=0), estimates])
            ).T
    return Illustration(ranges, tuple(lines), unit_means, tuple(_weight_spreads(prepared)))


def _unit_means(prepared: Prepared, values: Floats) -> Floats:
    nesting, weights = prepared.sample.nesting, prepared.sample.weights[0][0]
    return nesting.sum_up(values * weights, 0) / nesting.sum_up(weights, 0)


def _lines(
    prepared: Prepared,
    part: Factor,
    columns: dict[Factor, Floats],
    beta: Floats,
    effects: list[Floats],
) -> UnitLines:
    layout, nesting, x = prepared.layout, prepared.sample.nesting, columns[part]
    ends = np.array([each.reduceat(x, nesting.starts[0]) for each in (np.minimum, np.maximum)]).T
    coefficients: list[tuple[Term, Floats, Floats]] = list(
        zip(layout.columns, prepared.arrays.x[0], beta, strict=False)
    )
    for depth, (level, z) in enumerate(zip(layout.levels, prepared.arrays.z, strict=True), 1):
        by_unit = effects[depth - 1][nesting.ancestors(1, depth)].T
        coefficients += zip(level.effects, z[0], by_unit, strict=True)
    y = np.zeros_like(ends)
    for term, column, coefficient in coefficients:
        others = [columns[each] for each in term.parts if each != part and each in columns]
        if part in term.parts and len(others) == len(term.parts) - 1:
            y += (coefficient * _unit_means(prepared, np.prod([np.ones_like(x), *others], axis=0)))[
                :, None
            ] * ends
        else:
            y += (coefficient * _unit_means(prepared, column))[:, None]
    shift, pooled = prepared.grand_means.get(part.name, 0.0), None
    if layout.model.is_linear:
        root = np.sqrt(prepared.sample.total_weight)
        line = np.polynomial.polynomial.polyfit(
            x + shift, prepared.arrays.y.mean(axis=0), 1, w=root
        )
        pooled = float(line[0]), float(line[1])
    return UnitLines(part.name, ends + shift, y, pooled)


def _weight_spreads(prepared: Prepared) -> list[WeightSpread]:
    spreads = []
    for level, (weights,) in enumerate(prepared.sample.weights, 1):
        if np.ptp(weights) > 1e-6 * weights.max():
            counts, edges = np.histogram(weights / weights.mean(), _BINS)
            effective = float(weights.sum() ** 2 / (weights @ weights))
            spreads.append(WeightSpread(level, edges, counts.astype(float), effective))
    return spreads
