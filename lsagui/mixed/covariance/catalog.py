"""From a level's settings to its structure."""

from lsagui.arrays import Floats
from lsagui.mixed.covariance.base import Structure
from lsagui.mixed.covariance.linear_factor import Uncorrelated, Unstructured
from lsagui.spec.level import Level


def make_structure(level: Level, effects: tuple[str, ...], moment: Floats) -> Structure:
    """`effects` names the q random effects as terms do; `moment` is their (q, q) mean of zz'."""
    if level.covariance == "vc" or len(effects) < 2:
        return Uncorrelated(moment)
    return Unstructured(moment)
