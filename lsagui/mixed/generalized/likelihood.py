"""One plausible value's log-likelihood and scores, block by block."""

from collections.abc import Iterator
from itertools import pairwise
from math import prod

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.design.nesting import LevelWeights, Nesting
from lsagui.mixed.generalized.block import Batch, Block
from lsagui.mixed.generalized.modes import find_mode
from lsagui.mixed.generalized.parameters import Parameters, dimensions, triangular_factor
from lsagui.mixed.generalized.quadrature import integrate
from lsagui.mixed.linear.stacks import shared
from lsagui.monitor import Monitor

# Fits times cases, and fits times lowest units times nodes, that are worked on at once.
_CASES = 96_000
_UNIT_NODES = 200_000
# With more nodes than this, one fit is work enough, and more would only spill out of cache.
_NODES = 20
# With fewer cases than this, a few fits are too little work for a thread.
THREAD_CASES = 20_000


class Likelihood:
    """A level without random effects only multiplies the weights below it, so it is folded away.

    `nesting` has the levels that remain, and `levels` their places among all, the cases first.
    `terms` are the random terms that remain. For each of them, `rows` picks its effects from the
    coefficients of the distinct z columns, and the caller keeps a (c, 1, B, J) array of modes.
    """

    def __init__(
        self,
        parameters: Parameters,
        data: Floats,
        x: Floats,
        z: list[Floats],
        offset: Floats,
        nesting: Nesting,
    ) -> None:
        self.parameters, self.family = parameters, parameters.family
        self.data, self.x, self.offset, self._all_levels = data, x, offset, nesting
        sizes = [dimensions(structure) for structure in parameters.structures]
        self.terms = [term for term, size in enumerate(sizes) if size]
        self.levels = [0, *(term + 1 for term in self.terms)]
        self.sizes = tuple(size for size in sizes if size)
        parents = [nesting.ancestors(low, high) for low, high in pairwise(self.levels)]
        self.nesting = Nesting((*parents, np.zeros(nesting.sizes[self.levels[-1]], dtype=np.intp)))
        self._z, places = _distinct([z[term] for term in self.terms], len(offset))
        firsts = len(self._z) * np.arange(self.family.n_predictors)[:, None]
        self.rows = [(firsts + place).ravel() for place in places]
        self._blocks: dict[int, list[Block]] = {}

    def fold(self, weights: LevelWeights) -> LevelWeights:
        """The weights of the levels that remain."""
        folded = []
        for low, high in pairwise([*self.levels, len(weights)]):
            product = weights[low]
            for level in range(low + 1, high):
                product = product * weights[level][:, self._all_levels.ancestors(low, level)]
            folded.append(product)
        return tuple(folded)

    def zero_modes(self, fits: int) -> list[Floats]:
        terms = zip(self.sizes, self.nesting.sizes[1:], strict=True)
        return [np.zeros((size, 1, fits, units)) for size, units in terms]

    def by_unit(
        self,
        theta: Floats,
        weights: LevelWeights,
        sets: Ints,
        modes: list[Floats],
        points: int,
        monitor: Monitor,
    ) -> Iterator[tuple[slice, slice, Floats]]:
        """Some fits, some top-level units, and (1 + d, fits, units): their log-likelihoods and
        scores before their own weights. Fit b takes row `sets[b]` of the folded `weights`.

        `modes` gives the starts, and receives the modes found.
        """
        shape = theta[:, self.parameters.shape]
        for fits, batch, jacobian in self.batches(theta, weights, sets, points):
            monitor.check()
            block, predictors = batch.block, len(batch.fixed)
            constant, d_local = self.family.constant(block.data, batch.local)
            if self.sizes:
                kept = [b[:, :, fits, at] for b, at in zip(modes, block.members[1:], strict=True)]
                mode = find_mode(batch, kept, monitor)
                integral = integrate(batch, mode, points, monitor)
                found = np.isfinite(integral.loglik).all(axis=1)
                for old, new in zip(kept, mode.effects, strict=True):
                    old[:, :, found] = new[:, :, found]
                loglik, d_case = integral.loglik, integral.d_case
                d_loading = batch.to_top(integral.d_loading, 1)
                d_covariance = np.einsum("bdik,ikbj->dbj", jacobian, d_loading)
            else:
                loglik, partials = self.family.kernel(batch.fixed, block.data, batch.local)
                d_case = np.array(partials)
                d_covariance = np.zeros((jacobian.shape[1], *loglik.shape))
            for row, partial in enumerate(d_local, predictors):
                d_case[row] += partial
            d_shape = self.family.shape_scores(shape[fits], block.data, d_case[predictors:])
            rows: list[Floats] = [loglik + batch.to_top(constant, 0)]
            rows += [batch.to_top(d_eta * x, 0) for d_eta in d_case[:predictors] for x in block.x]
            rows += [*batch.to_top(d_shape, 0), *d_covariance]
            yield fits, block.members[-1], np.array(rows)

    def batches(
        self, theta: Floats, weights: LevelWeights, sets: Ints, points: int
    ) -> Iterator[tuple[slice, Batch, Floats]]:
        """Pieces of work of bounded size, each with its fits and its loading's Jacobian."""
        nodes = prod(points**size for size in self.sizes)
        if nodes not in self._blocks:
            self._blocks[nodes] = self._split(nodes)
        loading, jacobian = self._loading(theta)
        beta, shape = self.parameters.beta(theta), theta[:, self.parameters.shape]
        for block in self._blocks[nodes]:
            units = len(block.starts[0]) if self.sizes else 1
            cases = len(block.offset) * max(1, nodes // _NODES)
            size = max(1, min(_CASES // cases, _UNIT_NODES // (units * nodes)))
            for first in range(0, len(theta), size):
                fits = slice(first, min(first + size, len(theta)))
                below_top = zip(weights[:-1], block.members, strict=False)
                batch = Batch(
                    block,
                    self.family,
                    beta[fits].transpose(1, 0, 2) @ block.x + block.offset,
                    self.family.local(shape[fits], block.data),
                    shared(loading[fits]),
                    self.sizes,
                    tuple(each[sets[fits], members] for each, members in below_top),
                )
                yield fits, batch, jacobian[fits]

    def _loading(self, theta: Floats) -> tuple[Floats, Floats]:
        """`Batch.loading`, (B, E·Q, C), and its Jacobian in the covariance parameters."""
        parts = self.parameters.terms(theta)
        shape = self.family.n_predictors * len(self._z), sum(self.sizes)
        ends = np.cumsum([0, *(structure.n_parameters for structure, _ in parts)])
        loading, jacobian = np.zeros((len(theta), *shape)), np.zeros((len(theta), ends[-1], *shape))
        columns = pairwise(np.cumsum([0, *self.sizes]))
        for term, rows, (first, end) in zip(self.terms, self.rows, columns, strict=True):
            factor, factor_jacobian = triangular_factor(*parts[term])
            placed = np.eye(shape[0])[:, rows]
            loading[:, :, first:end] = placed @ factor
            jacobian[:, ends[term] : ends[term + 1], :, first:end] = placed @ factor_jacobian
        return loading, jacobian

    def _split(self, nodes: int) -> list[Block]:
        nesting, top = self.nesting, self.nesting.levels - 1
        firsts = nesting.first_cases(top)
        load = firsts / _CASES
        if top:
            load = np.maximum(load, nesting.parents[0][firsts] * (nodes / _UNIT_NODES))
        edges = np.append(np.flatnonzero(np.diff(load.astype(np.intp), prepend=-1)), len(firsts))
        bounds = [np.append(nesting.starts[level], nesting.sizes[level]) for level in range(top)]
        blocks = []
        for first, last in pairwise(edges):
            members, starts, counts = [slice(first, last)], [], []
            for level in reversed(range(top)):
                ends = bounds[level][members[0].start : members[0].stop + 1]
                members.insert(0, slice(ends[0], ends[-1]))
                starts.append(ends[:-1] - ends[0])
                counts.append(np.diff(ends))
            x, z, offset, data = (
                each[..., members[0]] for each in (self.x, self._z, self.offset, self.data)
            )
            layout = tuple(members), tuple(starts[::-1]), tuple(counts[::-1])
            blocks.append(Block(x, z, offset, data, *layout))
        return blocks


def _distinct(terms: list[Floats], n: int) -> tuple[Floats, list[Ints]]:
    """The distinct rows of the terms' (q, n) arrays, and where each term's rows are in them."""
    rows: dict[bytes, int] = {}
    places = [[rows.setdefault(row.tobytes(), len(rows)) for row in z.astype(float)] for z in terms]
    distinct = np.array([np.frombuffer(row) for row in rows]).reshape(len(rows), n)
    return distinct, [np.array(place) for place in places]
