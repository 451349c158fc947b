"""From a level's settings to its structure."""

from collections.abc import Sequence

import numpy as np

from lsagui.arrays import Flags, Floats
from lsagui.mixed.covariance import correlations
from lsagui.mixed.covariance.base import Structure, common_scale, symmetric_units
from lsagui.mixed.covariance.correlations import lags
from lsagui.mixed.covariance.given import (
    given_distances,
    given_matrices,
    given_zeros,
    refuse_unused,
)
from lsagui.mixed.covariance.linear_factor import (
    Blocks,
    FactorAnalytic,
    compound_symmetry,
    equal_variances,
    factor_block,
    huynh_feldt,
    pattern_blocks,
    single_blocks,
)
from lsagui.mixed.covariance.linear_family import LinearFamily, central_root
from lsagui.mixed.covariance.scaled import Scaled
from lsagui.spec.covariance import STRUCTURES, parameter_count, split_name
from lsagui.spec.level import Level
from lsagui.spec.problems import BadModel


def make_structure(
    level: Level, effects: tuple[str, ...], moment: Floats, spellings: Sequence[set[str]] = ()
) -> Structure:
    """`effects` names the q random effects as terms do; `moment` is their (q, q) mean of zz'.

    `spellings` has what else may name each. Raises `BadModel` if the settings do not fit them.
    """
    key, order = split_name(level.covariance)
    size = len(effects)
    q = min(order or size, size)
    refuse_unused(level)
    zero = given_zeros(level, effects, spellings or [{name.casefold()} for name in effects])
    if size and key == "lin":
        return _linear(level, given_matrices(level, effects), moment)
    if size < 2 or key == "vc" or (key, q) == ("toeph", 1):
        return Blocks(moment, single_blocks(size))
    if STRUCTURES[key].allows_zero:
        return _unstructured(moment, (lags(size) < q) & ~zero)
    if STRUCTURES[key].needs == "coordinates":
        distances = given_distances(level, effects) ** (2 if key == "sp(gau)" else 1)
        spatial = correlations.spherical if key == "sp(sph)" else correlations.fading_with
        return Scaled(moment, spatial(distances), "shared")
    if parameter_count(level.covariance, size) == size * (size + 1) // 2 and _fills(key, q, size):
        return Blocks(moment, [factor_block(size, size)])

    match key:
        case "fa":
            return FactorAnalytic(moment, q)
        case "fa0":
            return Blocks(moment, [factor_block(size, q)])
        case "hf":
            return huynh_feldt(moment)
        case "csh":
            return Scaled(moment, correlations.exchangeable(size), "positive")
        case "arh(1)":
            return Scaled(moment, correlations.autoregressive(size), "positive")
        case "ante(1)":
            return Scaled(moment, correlations.antedependent(size), "signed")
        case "toep" if q == 1:
            return equal_variances(moment)
        case _ if key == "cs" or size == 2:
            return compound_symmetry(moment)
        case "ar(1)":
            return Scaled(moment, correlations.autoregressive(size), "shared")
        case "arma(1,1)":
            return Scaled(moment, correlations.moving_average(size), "shared")
    if key == "toeph" and q == size:
        return Scaled(moment, correlations.toeplitz(size), "positive")
    bands = LinearFamily((lags(size) == np.arange(q)[:, None, None]).astype(float), np.eye(size))
    return Scaled(moment, bands, "shared" if key == "toep" else "positive")


def _fills(key: str, factors: int, size: int) -> bool:
    """Whether a structure with a parameter for every element can be any matrix.

    Only FA may not: it needs size − 1 factors for that.
    """
    return key != "fa" or factors >= size - 1


def _unstructured(moment: Floats, free: Flags) -> Structure:
    blocks = pattern_blocks(free)
    if blocks is not None:
        return Blocks(moment, blocks)
    units = symmetric_units(len(free))[free[np.tril_indices(len(free))]]
    root = np.diag(common_scale(moment) / np.sqrt(np.diag(moment)))
    return Scaled(moment, LinearFamily(units, root), "shared")


def _linear(level: Level, matrices: Floats, moment: Floats) -> Structure:
    root = central_root(matrices, np.sqrt(np.diag(moment)) / common_scale(moment))
    if root is None:
        raise BadModel(
            f"No weighted sum of the matrices given for {level.id} is a covariance matrix with "
            "a variance for everything that they cover.",
            "Add a matrix with ones on the diagonal.",
        )
    return Scaled(moment, LinearFamily(matrices, root), "shared")
