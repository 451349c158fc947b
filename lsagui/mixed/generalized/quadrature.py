"""Adaptive Gauss-Hermite quadrature nested over the levels, and its exact gradient.

The nodes follow the normal approximation at the joint mode, so one point is Laplace's method.
They move with the parameters, and the gradient follows them: `integrate` goes back through the
nodes, the curvature and the mode in turn. A name that begins `by_` is the log-likelihood's
derivative in that quantity, per unit of the weight of the case or unit that owns it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from lsagui.arrays import Floats
from lsagui.mixed.generalized.block import Batch, symmetric
from lsagui.mixed.generalized.families.base import Terms
from lsagui.mixed.generalized.modes import Mode, solve
from lsagui.mixed.linear.stacks import flip, times
from lsagui.monitor import Monitor

# Cases times nodes: worked on at once, and kept between two passes.
_WORKED = 96_000
_KEPT = 3_900_000


@dataclass(frozen=True)
class Integral:
    """loglik: (B, top-level units), without the family's constant.

    by_case: (E + L, B, n), in the fixed part of η and the local values.
    by_loading: (E·Q, C, B, lowest units).
    """

    loglik: Floats
    by_case: Floats
    by_loading: Floats


@dataclass(frozen=True)
class _Nodes:
    """One level's K nodes: each of its own grid's points with each node of the levels above.

    grid: (c, own points). effects: (c, K, B, J). log_weights: (K, B, J), with the prior.
    above: (length of the stack above, nodes above, B, J), as distances from the mode.
    """

    grid: Floats
    effects: Floats
    log_weights: Floats
    above: Floats


def integrate(batch: Batch, mode: Mode, points: int, monitor: Monitor) -> Integral:
    """With `points` nodes in each dimension."""
    predictors, loading = len(batch.fixed), batch.loading
    nodes, distances = _place_nodes(batch, mode, points)
    centre = batch.stack(mode.effects)
    stack = centre + distances
    cases = _CasesAtNodes(batch, stack, monitor)
    loglik, posteriors = _sum_over_nodes(batch, nodes, cases.loglik)

    by_case = cases.mean_slopes(posteriors[0])
    by_coefficients = cases.pull * posteriors[0]
    by_loading = times(by_coefficients, flip(stack))
    by_stack = times(flip(loading), by_coefficients)
    by_prior: list[Floats] = [
        -each.effects * weights for each, weights in zip(nodes, posteriors, strict=True)
    ]

    by_matrix = times(loading, _by_precision(batch, mode, nodes, by_stack, by_prior))
    by_loading += 2 * times(mode.information, by_matrix)
    along = _by_bends(batch, times(by_matrix, flip(loading)))
    twist = batch.family.twist(mode.eta, batch.block.data, batch.local, along)
    by_centre = batch.moments(twist[:predictors])[:, None]

    # The mode solves "gradient = 0", so its drift is the precision's inverse times that of the
    # gradient. One solve serves all parameters.
    by_mode = by_stack.sum(axis=1, keepdims=True) + times(flip(loading), by_centre)
    own = [each.sum(axis=1, keepdims=True) for each in by_prior]
    drift = batch.stack(solve(batch, mode.levels, by_mode, own))
    response = np.einsum("febn,ebn->fbn", mode.bends, batch.random_part(drift)[:, 0])
    by_centre += batch.moments(response[:predictors])[:, None]
    by_loading += by_centre * flip(centre) + mode.pull * flip(drift)
    return Integral(loglik, by_case + twist + response, by_loading)


@lru_cache(maxsize=16)
def _grid(points: int, size: int) -> tuple[Floats, Floats]:
    """The product rule's nodes, (size, K), and their log weights over the normal density's."""
    abscissas, weights = hermegauss(points)
    index = np.indices((points,) * size).reshape(size, -1)
    log_weights = np.log(weights / weights.sum()) + abscissas**2 / 2
    return abscissas[index], log_weights[index].sum(axis=0)


def _place_nodes(batch: Batch, mode: Mode, points: int) -> tuple[list[_Nodes], Floats]:
    """Each level's nodes, and the lowest units' stacks as distances from the mode."""
    nodes: list[_Nodes] = []
    above: Floats = np.empty((0, 1, *mode.effects[-1].shape[2:]))
    for level in reversed(range(len(batch.sizes))):
        conditional, size = mode.levels[level], batch.sizes[level]
        grid, log_weights = _grid(points, size)
        units = conditional.log_det.shape
        spread = np.einsum("ikbj,kl->ilbj", conditional.root, grid)
        own = spread[:, :, None] - times(conditional.coupling, above)[:, None]
        own = own.reshape(size, -1, *units)
        effects = mode.effects[level] + own
        halved = (np.einsum("ikbj,ikbj->kbj", effects, effects) + conditional.log_det) / 2
        weights = log_weights.repeat(above.shape[1])[:, None, None] - halved
        nodes.append(_Nodes(grid, effects, weights, above))
        distances = np.concatenate([own, np.tile(above, (1, len(log_weights), 1, 1))])
        if level:
            above = batch.block.down(distances, level)
    return nodes[::-1], distances


class _CasesAtNodes:
    """The lowest units' log-likelihoods, (K, B, J), and `pull`, as `Mode.pull`, at every node."""

    def __init__(self, batch: Batch, stack: Floats, monitor: Monitor) -> None:
        self._batch, self._stack, self._monitor = batch, stack, monitor
        count, cases = stack.shape[1], batch.fixed[0].size
        size = max(1, _WORKED // cases)
        self._parts = [slice(first, first + size) for first in range(0, count, size)]
        # One allocation, which the next call gets back without touching fresh pages.
        rows = len(batch.fixed) + len(batch.local)
        kept = min(count, size * (_KEPT // (rows * cases * size)))
        self._kept = np.empty((rows, kept, *batch.fixed.shape[1:]))
        self.loglik = np.empty(stack.shape[1:])
        self.pull = np.empty((len(batch.loading), *stack.shape[1:]))
        for part in self._parts:
            value, slopes = self._kernel(part)
            self.loglik[part] = batch.up(value, 0)
            self.pull[:, part] = batch.moments(slopes[: len(batch.fixed)])
            if part.start < kept:
                for row, slope in zip(self._kept, slopes, strict=True):
                    row[part] = slope

    def mean_slopes(self, posterior: Floats) -> Floats:
        """(E + L, B, n): the cases' first derivatives, averaged with (K, B, J) probabilities."""
        means = np.zeros((len(self._kept), *self._batch.fixed.shape[1:]))
        for part in self._parts:
            is_kept = part.start < self._kept.shape[1]
            slopes = list(self._kept[:, part]) if is_kept else self._kernel(part)[1]
            probabilities = self._batch.block.down(posterior[part], 0)
            for mean, slope in zip(means, slopes, strict=True):
                mean += np.einsum("kbn,kbn->bn", probabilities, slope)
        return means

    def _kernel(self, part: slice) -> tuple[Floats, Terms]:
        self._monitor.check()
        batch = self._batch
        eta = batch.random_part(self._stack[:, part])
        eta += batch.fixed[:, None]
        return batch.family.kernel(eta, batch.block.data, batch.local)


def _sum_over_nodes(
    batch: Batch, nodes: list[_Nodes], loglik: Floats
) -> tuple[Floats, list[Floats]]:
    """The top-level units' log-likelihoods, and each level's (K, B, J) posterior probabilities."""
    given_above = []
    for level, each in enumerate(nodes):
        terms = (batch.up(loglik, level) if level else loglik) + each.log_weights
        terms = terms.reshape(each.grid.shape[1], -1, *terms.shape[1:])
        peak = terms.max(axis=0)
        terms = np.exp(terms - peak)
        total = terms.sum(axis=0)
        loglik = peak + np.log(total)
        given_above.append(terms / total)
    posteriors = [given_above[-1][:, 0]]
    for level in reversed(range(len(nodes) - 1)):
        joint = given_above[level] * batch.block.down(posteriors[-1], level + 1)
        posteriors.append(joint.reshape(-1, *joint.shape[2:]))
    return loglik[0], posteriors[::-1]


def _by_precision(
    batch: Batch, mode: Mode, nodes: list[_Nodes], by_stack: Floats, by_prior: list[Floats]
) -> Floats:
    """(C, C, B, J), symmetric: in the information that a lowest unit's cases give on its stack."""
    by_roots, by_couplings = [], []
    for level, (each, size) in enumerate(zip(nodes, batch.sizes, strict=True)):
        split = (each.grid.shape[1], *each.above.shape[1:])
        by_own = (by_stack[:size] + by_prior[level]).reshape(size, *split)
        by_roots.append(np.einsum("ilbj,kl->ikbj", by_own.sum(axis=2), each.grid))
        by_shift = by_own.sum(axis=1)
        by_couplings.append(-times(by_shift, flip(each.above)))
        if level + 1 < len(nodes):
            by_above = by_stack[size:].reshape(-1, *split).sum(axis=1)
            by_above -= times(flip(mode.levels[level].coupling), by_shift)
            by_stack = batch.up(by_above, level + 1)

    by_rest: Floats = np.empty((0, 0, *mode.effects[-1].shape[2:]))
    for level in reversed(range(len(nodes))):
        conditional, size = mode.levels[level], batch.sizes[level]
        root, coupling = conditional.root, conditional.coupling
        # A Cholesky factor moves by the lower triangle of its matrix's change, the diagonal halved.
        triangle = (np.tri(size) - np.eye(size) / 2)[:, :, None, None]
        turned = times(flip(by_roots[level]), root) * triangle
        by_cross = times(conditional.covariance, by_couplings[level])
        passed = times(coupling, by_rest)
        by_inner = times(passed - by_cross, flip(coupling)) - conditional.covariance / 2
        by_inner -= times(root, times(turned, flip(root)))
        by_matrix = symmetric((by_inner + flip(by_inner)) / 2, by_cross / 2 - passed, by_rest)
        if level:
            by_rest = batch.block.down(by_matrix, level)
    return by_matrix


def _by_bends(batch: Batch, by_information: Floats) -> Floats:
    """(E, E, B, n): in the second derivatives of each case's log-likelihood."""
    z, predictors = batch.block.z, len(batch.fixed)
    parts = by_information.reshape((predictors, len(z)) * 2 + by_information.shape[2:])
    by_bends = np.zeros((predictors, *batch.fixed.shape))
    for i in range(len(z)):
        for k in range(i + 1):
            both = parts[:, i, :, k] + parts[:, k, :, i] if k < i else parts[:, i, :, i]
            by_bends -= batch.block.down(both, 0) * (z[i] * z[k])
    return by_bends
