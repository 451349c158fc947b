"""The scalings of conditional level weights."""

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.data.variable import combine
from lsagui.design.nesting import LevelWeights, Nesting
from lsagui.spec.model import Scale

SCALE_DESCRIPTIONS: dict[Scale, str] = {
    "none": "unscaled",
    "size": "scaled to cluster size",
    "effective": "scaled to effective cluster size",
    "sample": "scaled to the sample size",
}


def scale_weights(
    raw: LevelWeights, scales: tuple[Scale, ...], nesting: Nesting, persons: Ints | None = None
) -> LevelWeights:
    """`raw` and the result have one (1, units) array for each level.

    Cases that share a code in `persons` and a unit are one member, as a student with a row for each
    of several teachers is.
    """
    scaled: list[Floats] = []
    for level, (weights, scale) in enumerate(zip(raw, scales, strict=True)):
        # Each row's share of its member.
        shares = np.ones_like(weights)
        if persons is not None and not level:
            members = combine([nesting.parents[0], persons])
            shares = weights / np.bincount(members, weights[0])[members]
        sums = nesting.sum_up(weights, level)
        if not level:
            n = shares.sum()
        if scale == "size":
            weights = weights * nesting.hand_down(nesting.sum_up(shares, level) / sums, level)
        elif scale == "effective":
            squares = nesting.sum_up(weights**2 / shares, level)
            weights = weights * nesting.hand_down(sums / squares, level)
        elif scale == "sample":
            by_case = weights[:, nesting.ancestors(0, level)] * (scaled[0] if level else 1)
            weights = weights * (scaled[0].sum() if scales[0] == "effective" else n) / by_case.sum()
        scaled.append(weights)
    return tuple(scaled)


def equal_countries(raw: LevelWeights, nesting: Nesting, countries: Ints) -> LevelWeights:
    """With every country's overall weights summing to the same. `countries` has the cases' codes.

    The factor goes to the highest level whose units lie inside countries, and are not those.
    """
    sums = np.bincount(countries, nesting.total_weights(raw)[0][0])
    count = np.count_nonzero(sums)
    inside = (
        level
        for level in reversed(range(1, nesting.levels))
        if nesting.sizes[level] > count and not len(nesting.varies_inside(countries, level, 0.5))
    )
    level = next(inside, 0)
    factor = sums.sum() / count / sums[countries[nesting.first_cases(level)]]
    return (*raw[:level], raw[level] * factor, *raw[level + 1 :])
