"""Adaptive Gauss-Hermite quadrature nested over the random terms, and its exact gradient.

The nodes follow the normal approximation at the joint mode, so one point is Laplace's method.
They move with the parameters, and the gradient follows them: `integrate` goes back through the
nodes, the curvature and the mode in turn. A name that begins `d_` is the log-likelihood's
derivative in that quantity, per unit of the weight of the case or unit that owns it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from lsagui.arrays import Floats
from lsagui.mixed.generalized.block import Batch, symmetric
from lsagui.mixed.generalized.families.base import Partials
from lsagui.mixed.generalized.modes import Mode, solve
from lsagui.mixed.linear.stacks import times, transpose
from lsagui.monitor import Monitor

# Cases times nodes: worked on at once, and kept between two passes.
_WORKED = 96_000
_KEPT = 3_900_000


@dataclass(frozen=True)
class Integral:
    """loglik: (B, top-level units), without the family's constant.

    d_case: (E + L, B, n), in the fixed part of η and the local values.
    d_loading: (E·Q, C, B, lowest units).
    """

    loglik: Floats
    d_case: Floats
    d_loading: Floats


@dataclass(frozen=True)
class _Nodes:
    """One term's K nodes: each of its own grid's points with each node of the terms above.

    grid: (c, own points). effects: (c, K, B, J). log_weights: (K, B, J), with the prior.
    above: (length of the stack above, nodes above, B, J), as distances from the mode.
    """

    grid: Floats
    effects: Floats
    log_weights: Floats
    above: Floats


def integrate(batch: Batch, mode: Mode, points: int, monitor: Monitor) -> Integral:
    """The log-likelihood and its gradient, with `points` nodes in each dimension."""
    predictors, loading = len(batch.fixed), batch.loading
    nodes, distances = _place_nodes(batch, mode, points)
    centre = batch.stack(mode.effects)
    stack = centre + distances
    cases = _CasesAtNodes(batch, stack, monitor)
    loglik, posteriors = _sum_over_nodes(batch, nodes, cases.loglik)

    d_case = cases.mean_partials(posteriors[0])
    d_coefficients = cases.score * posteriors[0]
    d_loading = times(d_coefficients, transpose(stack))
    d_stack = times(transpose(loading), d_coefficients)
    d_prior: list[Floats] = [
        -each.effects * weights for each, weights in zip(nodes, posteriors, strict=True)
    ]

    d_matrix = times(loading, _d_precision(batch, mode, nodes, d_stack, d_prior))
    d_loading += 2 * times(mode.information, d_matrix)
    along = _d_hessians(batch, times(d_matrix, transpose(loading)))
    third = batch.family.third_partials(mode.eta, batch.block.data, batch.local, along)
    d_centre = batch.sum_with_z(third[:predictors])[:, None]

    # The mode solves "gradient = 0", so its derivative is the precision's inverse times that of the
    # gradient. One solve serves all parameters.
    d_mode = d_stack.sum(axis=1, keepdims=True) + times(transpose(loading), d_centre)
    own = [each.sum(axis=1, keepdims=True) for each in d_prior]
    adjoint = batch.stack(solve(batch, mode.conditionals, d_mode, own))
    response = np.einsum("febn,ebn->fbn", mode.hessians, batch.random_part(adjoint)[:, 0])
    d_centre += batch.sum_with_z(response[:predictors])[:, None]
    d_loading += d_centre * transpose(centre) + mode.score * transpose(adjoint)
    return Integral(loglik, d_case + third + response, d_loading)


@lru_cache(maxsize=16)
def _grid(points: int, size: int) -> tuple[Floats, Floats]:
    """The product rule's nodes, (size, K), and their log weights over the normal density's."""
    abscissas, weights = hermegauss(points)
    index = np.indices((points,) * size).reshape(size, -1)
    log_weights = np.log(weights / weights.sum()) + abscissas**2 / 2
    return abscissas[index], log_weights[index].sum(axis=0)


def _place_nodes(batch: Batch, mode: Mode, points: int) -> tuple[list[_Nodes], Floats]:
    """Each term's nodes, and the lowest units' stacks as distances from the mode."""
    nodes: list[_Nodes] = []
    above: Floats = np.empty((0, 1, *mode.effects[-1].shape[2:]))
    for term in reversed(range(len(batch.sizes))):
        conditional, size = mode.conditionals[term], batch.sizes[term]
        grid, log_weights = _grid(points, size)
        units = conditional.log_det.shape
        spread = np.einsum("ikbj,kl->ilbj", conditional.root, grid)
        own = spread[:, :, None] - times(conditional.coupling, above)[:, None]
        own = own.reshape(size, -1, *units)
        effects = mode.effects[term] + own
        halved = (np.einsum("ikbj,ikbj->kbj", effects, effects) + conditional.log_det) / 2
        weights = log_weights.repeat(above.shape[1])[:, None, None] - halved
        nodes.append(_Nodes(grid, effects, weights, above))
        distances = np.concatenate([own, np.tile(above, (1, len(log_weights), 1, 1))])
        if term > 0:
            above = batch.block.down(distances, term)
    return nodes[::-1], distances


class _CasesAtNodes:
    """The lowest units' log-likelihoods, (K, B, J), and `score`, as `Mode.score`, at every node."""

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
        self.score = np.empty((len(batch.loading), *stack.shape[1:]))
        for part in self._parts:
            value, partials = self._kernel(part)
            self.loglik[part] = batch.up(value, 0)
            self.score[:, part] = batch.sum_with_z(partials[: len(batch.fixed)])
            if part.start < kept:
                for row, partial in zip(self._kept, partials, strict=True):
                    row[part] = partial

    def mean_partials(self, posterior: Floats) -> Floats:
        """The cases' partials, (E + L, B, n), averaged with (K, B, J) probabilities."""
        means = np.zeros((len(self._kept), *self._batch.fixed.shape[1:]))
        for part in self._parts:
            is_kept = part.start < self._kept.shape[1]
            partials = list(self._kept[:, part]) if is_kept else self._kernel(part)[1]
            probabilities = self._batch.block.down(posterior[part], 0)
            for mean, partial in zip(means, partials, strict=True):
                mean += np.einsum("kbn,kbn->bn", probabilities, partial)
        return means

    def _kernel(self, part: slice) -> tuple[Floats, Partials]:
        self._monitor.check()
        batch = self._batch
        eta = batch.random_part(self._stack[:, part])
        eta += batch.fixed[:, None]
        return batch.family.kernel(eta, batch.block.data, batch.local)


def _sum_over_nodes(
    batch: Batch, nodes: list[_Nodes], loglik: Floats
) -> tuple[Floats, list[Floats]]:
    """The top-level units' log-likelihoods, and each term's (K, B, J) posterior probabilities."""
    given_above = []
    for term, each in enumerate(nodes):
        joint = (batch.up(loglik, term) if term > 0 else loglik) + each.log_weights
        joint = joint.reshape(each.grid.shape[1], -1, *joint.shape[1:])
        peak = joint.max(axis=0)
        joint = np.exp(joint - peak)
        total = joint.sum(axis=0)
        loglik = peak + np.log(total)
        given_above.append(joint / total)
    posteriors = [given_above[-1][:, 0]]
    for term in reversed(range(len(nodes) - 1)):
        joint = given_above[term] * batch.block.down(posteriors[-1], term + 1)
        posteriors.append(joint.reshape(-1, *joint.shape[2:]))
    return loglik[0], posteriors[::-1]


def _d_precision(
    batch: Batch, mode: Mode, nodes: list[_Nodes], d_stack: Floats, d_prior: list[Floats]
) -> Floats:
    """The derivative in the information that a lowest unit has on its stack: (C, C, B, J)."""
    d_roots, d_couplings = [], []
    for term, (each, size) in enumerate(zip(nodes, batch.sizes, strict=True)):
        split = (each.grid.shape[1], *each.above.shape[1:])
        d_own = (d_stack[:size] + d_prior[term]).reshape(size, *split)
        d_roots.append(np.einsum("ilbj,kl->ikbj", d_own.sum(axis=2), each.grid))
        d_shift = d_own.sum(axis=1)
        d_couplings.append(-times(d_shift, transpose(each.above)))
        if term + 1 < len(nodes):
            d_above = d_stack[size:].reshape(-1, *split).sum(axis=1)
            d_above -= times(transpose(mode.conditionals[term].coupling), d_shift)
            d_stack = batch.up(d_above, term + 1)

    d_rest: Floats = np.empty((0, 0, *mode.effects[-1].shape[2:]))
    for term in reversed(range(len(nodes))):
        conditional, size = mode.conditionals[term], batch.sizes[term]
        root, coupling = conditional.root, conditional.coupling
        # A Cholesky factor moves by the lower triangle of its matrix's change, the diagonal halved.
        triangle = (np.tri(size) - np.eye(size) / 2)[:, :, None, None]
        rotated = times(transpose(d_roots[term]), root) * triangle
        d_cross = times(conditional.covariance, d_couplings[term])
        passed = times(coupling, d_rest)
        d_inner = times(passed - d_cross, transpose(coupling)) - conditional.covariance / 2
        d_inner -= times(root, times(rotated, transpose(root)))
        d_matrix = symmetric((d_inner + transpose(d_inner)) / 2, d_cross / 2 - passed, d_rest)
        if term > 0:
            d_rest = batch.block.down(d_matrix, term)
    return d_matrix


def _d_hessians(batch: Batch, d_information: Floats) -> Floats:
    """The derivative in each case's Hessian in η: (E, E, B, n)."""
    z, predictors = batch.block.z, len(batch.fixed)
    parts = d_information.reshape((predictors, len(z)) * 2 + d_information.shape[2:])
    d_hessians = np.zeros((predictors, *batch.fixed.shape))
    for i in range(len(z)):
        for k in range(i + 1):
            both = parts[:, i, :, k] + parts[:, k, :, i] if k < i else parts[:, i, :, i]
            d_hessians -= batch.block.down(both, 0) * (z[i] * z[k])
    return d_hessians
