"""The scalings of conditional level weights."""

from lsagui.arrays import Floats
from lsagui.design.nesting import LevelWeights, Nesting
from lsagui.spec.model import Scale

SCALE_DESCRIPTIONS: dict[Scale, str] = {
    "none": "unscaled",
    "size": "scaled to cluster size",
    "effective": "scaled to effective cluster size",
    "sample": "scaled to the sample size",
}


def scale_weights(raw: LevelWeights, scales: tuple[Scale, ...], nesting: Nesting) -> LevelWeights:
    """`raw` and the result have one (1, units) array for each level."""
    scaled: list[Floats] = []
    for level, (weights, scale) in enumerate(zip(raw, scales, strict=True)):
        sums = nesting.sum_up(weights, level)
        if scale == "size":
            members = nesting.sum_up(weights**0, level)
            weights = weights * nesting.hand_down(members / sums, level)
        elif scale == "effective":
            weights = weights * nesting.hand_down(sums / nesting.sum_up(weights**2, level), level)
        elif scale == "sample":
            by_case = weights[:, nesting.ancestors(0, level)] * (scaled[0] if level else 1)
            target = scaled[0].sum() if scales[0] == "effective" else nesting.sizes[0]
            weights = weights * target / by_case.sum()
        scaled.append(weights)
    return tuple(scaled)
