"""The profiled deviance with its exact gradient and Hessian, for a batch of fits.

Going up, each level's random effects are integrated out of the cross-products (`_eliminate`).
At the top, β and σ² have closed forms (`_profile`). Going down, each unit gets its posterior
moments, which are all that the derivatives need (`_descend`). Γ is G/σ². In a unit, A is the
block of its own random effects, and C the block between them and the remaining r columns.
"""

from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Floats
from lsagui.design.nesting import Nesting
from lsagui.mixed.covariance.base import Structure, split_parameters
from lsagui.mixed.linear.cross_products import CrossProducts
from lsagui.mixed.linear.stacks import (
    flip,
    identity,
    inverse_root,
    over_sample,
    over_units,
    shared,
    times,
)


@dataclass(frozen=True)
class Elimination:
    """One level's units, as stacks. With K = (I + ΓA)⁻¹Γ and N = I − AK:

    own: A. cross: C. root: a root of K. gain: K. shrink: N. residual: NC.
    slopes: ∂Γ/∂θ, (B, d, q, q), for this level's parameters.
    own_slopes, cross_slopes: ∂A and ∂C − ∂A·KC, with a first axis for the lower levels' parameters.
    """

    own: Floats
    cross: Floats
    root: Floats
    gain: Floats
    shrink: Floats
    residual: Floats
    slopes: Floats
    own_slopes: Floats
    cross_slopes: Floats

    def posterior(self, above: Floats) -> Floats:
        """(q, c + q, B, J): −û/σ, and then a root of the posterior covariance over σ².

        `above` is a root of the second moments of everything above these units, (r, c, B, J).
        """
        return np.concatenate([-times(self.gain, times(self.cross, above)), self.root], axis=1)


@dataclass(frozen=True)
class Profile:
    """What is left at the top, where S = [X y]'V⁻¹[X y]·σ².

    precision: (B, p, p), S's X block. beta: (B, p). variance: σ². df: the divisor of σ².
    drift: (B, d, p) and loss: (B, d), the slopes in θ of X'V⁻¹r·σ² and of r'V⁻¹r·σ².
    """

    deviance: Floats
    precision: Floats
    beta: Floats
    variance: Floats
    df: Floats
    drift: Floats
    loss: Floats


@dataclass(frozen=True)
class Evaluation:
    """gradient: (B, d). held_hessian: (B, d, d), with β and σ² held at their values.

    For each level from 2 up: `aboves`, as `Elimination.posterior` takes them; `unit_gradients`,
    (q, q, B, J), each unit's weighted share of the gradient in Γ.
    """

    profile: Profile
    gradient: Floats
    held_hessian: Floats
    levels: list[Elimination]
    aboves: list[Floats]
    unit_gradients: list[Floats]

    @property
    def posteriors(self) -> list[Floats]:
        return [each.posterior(above) for each, above in zip(self.levels, self.aboves, strict=True)]

    @property
    def hessian(self) -> Floats:
        """Of the profiled deviance."""
        top = self.profile
        variance = top.variance[:, None, None]
        through_beta = 2 * top.drift @ np.linalg.solve(top.precision, top.drift.mT) / variance
        through_variance = top.loss[:, :, None] * top.loss[:, None, :] / variance**2
        return self.held_hessian - through_beta - through_variance / top.df[:, None, None]


def evaluate(
    products: CrossProducts,
    nesting: Nesting,
    structures: tuple[Structure, ...],
    theta: Floats,
    reml: bool,
) -> Evaluation:
    """At (B, d) `theta`."""
    thetas = split_parameters(theta, structures)
    levels, top, top_slopes, log_determinant = _ascend(products, nesting, structures, thetas)
    profile = _profile(top, top_slopes, log_determinant, products, reml)
    fits, p = profile.beta.shape

    # A root of E[cc']/σ² for c = (−β, 1). REML integrates β out, which adds its covariance.
    moments = np.zeros((fits, p + 1, 1 + p * reml))
    moments[:, :, 0] = _contrast(profile.beta) / np.sqrt(profile.variance)[:, None]
    hessian = np.zeros((fits, theta.shape[1], theta.shape[1]))
    if reml:
        root = np.linalg.inv(np.linalg.cholesky(profile.precision)).mT
        moments[:, :p, 1:] = root
        whitened = root.mT[:, None] @ top_slopes[:, :, :p, :p] @ root[:, None]
        hessian -= np.einsum("bsij,btij->bst", whitened, whitened)

    gradient = np.zeros_like(theta)
    aboves: list[Floats] = []
    unit_gradients: list[Floats] = []
    above = shared(moments)
    for index in reversed(range(len(levels))):
        level = levels[index]
        above = nesting.hand_down(above, index + 1)
        by_unit, own, crossed, lower = _descend(level, above, products.totals[index])
        in_gamma = np.moveaxis(by_unit.sum(axis=-1), -1, 0)
        first = len(level.own_slopes)
        mine = slice(first, first + structures[index].n_parameters)
        gradient[:, mine] = np.einsum("bsij,bij->bs", level.slopes, in_gamma)
        hessian[:, mine, mine] += own + structures[index].bend(thetas[index], in_gamma)
        hessian[:, :first, mine] += crossed
        hessian[:, mine, :first] += crossed.mT
        hessian[:, :first, :first] += lower
        aboves.insert(0, above)
        unit_gradients.insert(0, by_unit)
        if index:
            posterior = level.posterior(above)
            padded = np.zeros((len(above), *posterior.shape[1:]))
            padded[:, : above.shape[1]] = above
            above = np.concatenate([posterior, padded])
    return Evaluation(profile, gradient, hessian, levels, aboves, unit_gradients)


def _ascend(
    products: CrossProducts,
    nesting: Nesting,
    structures: tuple[Structure, ...],
    thetas: list[Floats],
) -> tuple[list[Elimination], Floats, Floats, Floats]:
    """Every level's elimination, S as (B, r, r), its slopes (B, d, r, r), and Σ w·log|I + ΓA|."""
    rows, top = list(products.rows), products.top
    row_slopes = [np.empty((0, *level.shape)) for level in rows]
    top_slopes = np.empty((0, *top.shape))
    log_determinant = np.zeros(len(products.cases))
    levels = []
    for index, (structure, theta) in enumerate(zip(structures, thetas, strict=True)):
        q, totals = structure.size, products.totals[index]
        level, unit_determinants = _eliminate(rows[index], row_slopes[index], structure, theta)
        levels.append(level)
        log_determinant += np.einsum("bj,bj->b", totals, unit_determinants)

        # What remains loses C'KC. Of that, each level above needs only its own rows.
        cross, moved_cross = level.cross, row_slopes[index][:, :, q:]
        first = 0
        for above in range(index + 1, len(rows)):
            own, rest = slice(first, first + structures[above].size), slice(first, None)
            first, regression, residual = own.stop, times(level.gain, cross), level.residual
            loss = times(flip(cross[:, own]), regression[:, rest])
            inherited = times(flip(regression[:, own]), level.cross_slopes[:, :, rest])
            inherited += times(flip(moved_cross[:, :, own]), regression[:, rest])
            moved = times(np.moveaxis(level.slopes, 0, -1)[..., None], residual[:, own])
            losses = [loss, inherited, times(flip(moved), residual[:, rest])]
            for depth in range(index + 1, above + 1):
                losses = [nesting.sum_up(e * products.weights[depth - 1], depth) for e in losses]
            rows[above] = rows[above] - losses[0]
            row_slopes[above] = np.concatenate([row_slopes[above] - losses[1], -losses[2]])

        weighted, residual = times(level.gain * totals, cross[:, first:]), level.residual[:, first:]
        top = top - over_sample(cross[:, first:], weighted)
        if len(top_slopes):
            top_slopes = top_slopes - over_sample(weighted, level.cross_slopes[:, :, first:])
            top_slopes -= over_sample(moved_cross[:, :, first:], weighted)
        pairs = over_units(residual * totals, residual)
        top_slopes = np.concatenate([top_slopes, -_along(level.slopes, pairs)])
    return levels, top, top_slopes.swapaxes(0, 1), log_determinant


def _along(slopes: Floats, pairs: Floats) -> Floats:
    """Σ slopes[b, s, i, k]·pairs[b, i, r, k, t], as (s, B, r, t)."""
    fits, count, q = slopes.shape[:3]
    r = pairs.shape[2]
    flat = pairs.transpose(0, 1, 3, 2, 4).reshape(fits, q * q, r * r)
    return (slopes.reshape(fits, count, q * q) @ flat).reshape(fits, count, r, r).swapaxes(0, 1)


def _eliminate(
    rows: Floats, slopes: Floats, structure: Structure, theta: Floats
) -> tuple[Elimination, Floats]:
    q = structure.size
    own, cross = rows[:, :q], rows[:, q:]
    values, vectors = np.linalg.eigh(structure.covariance(theta))
    factor = shared(vectors * np.sqrt(np.maximum(values, 0))[:, None, :])
    inverse, log_determinant = inverse_root(identity(q) + times(flip(factor), times(own, factor)))
    root = times(factor, flip(inverse))
    gain = times(root, flip(root))
    shrink = identity(q) - times(own, gain)
    own_slopes = slopes[:, :q, :q]
    cross_slopes = slopes[:, :q, q:] - times(times(own_slopes, gain), cross)
    level = Elimination(
        own, cross, root, gain, shrink, times(shrink, cross),
        structure.slopes(theta), own_slopes, cross_slopes,
    )  # fmt: skip
    return level, log_determinant


def _profile(
    top: Floats, slopes: Floats, log_determinant: Floats, products: CrossProducts, reml: bool
) -> Profile:
    p = top.shape[1] - 1
    precision = top[:, :p, :p] + products.blind * products.cases[:, None, None]
    beta = np.asarray(np.linalg.solve(precision, top[:, :p, p:])[:, :, 0], dtype=float)
    df = products.cases - p * reml
    variance = (top[:, p, p] - np.einsum("bi,bi->b", beta, top[:, :p, p])) / df
    deviance = log_determinant + df * (1 + np.log(2 * np.pi * variance))
    if reml:
        deviance += np.linalg.slogdet(precision)[1]
    contrast = _contrast(beta)
    moved = np.einsum("bsij,bj->bsi", slopes, contrast)
    loss = np.einsum("bsi,bi->bs", moved, contrast)
    return Profile(deviance, precision, beta, variance, df, moved[:, :, :p], loss)


def _contrast(beta: Floats) -> Floats:
    """(B, p + 1): what turns [X y] into residuals."""
    return np.concatenate([-beta, np.ones((len(beta), 1))], axis=1)


def _descend(
    level: Elimination, above: Floats, totals: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The units' gradients in Γ, and three Hessian blocks: own × own, lower × own, lower × lower.

    `above` is a root of the second moments of everything above these units, (r, c, B, J).
    """
    score = times(level.residual, above)
    observed = times(score, flip(score))
    expected = times(level.shrink, level.own)
    by_unit = (expected - observed) * totals
    pairs = over_units(expected * totals, 2 * observed - expected)
    fits, count, q = level.slopes.shape[:3]
    slopes = level.slopes.reshape(fits, count, q * q)
    own = slopes @ pairs.transpose(0, 4, 1, 2, 3).reshape(fits, q * q, q * q) @ slopes.mT

    if not len(level.own_slopes):
        return by_unit, own, np.empty((fits, 0, own.shape[1])), np.empty((fits, 0, 0))
    pushed = times(level.cross_slopes, above)
    change = times(level.own_slopes, flip(level.shrink)) - 2 * times(pushed, flip(score))
    change = np.einsum("sikbj,bj->bsik", times(level.shrink, change), totals)
    crossed = np.einsum("bsik,btik->bst", change, level.slopes)
    spread = times(level.gain, level.own_slopes)
    lower = -2 * np.einsum("sicbj,ticbj->bst", pushed * totals, times(level.gain, pushed))
    lower -= np.einsum("sikbj,tkibj->bst", spread * totals, spread)
    return by_unit, own, crossed, lower
