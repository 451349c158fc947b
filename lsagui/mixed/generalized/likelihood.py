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

    `nesting` has the levels that remain, and `depths` their depths among all levels, the cases
    first. `rows[level]` says which coefficients of the distinct z columns are that level's effects.
    Modes are kept by the caller, as one (c, 1, B, J) array for each level that remains.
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
        self.depths = [0, *(depth for depth, size in enumerate(sizes, 1) if size)]
        self.sizes = tuple(size for size in sizes if size)
        parents = [nesting.ancestors(low, high) for low, high in pairwise(self.depths)]
        self.nesting = Nesting((*parents, np.zeros(nesting.sizes[self.depths[-1]], dtype=np.intp)))
        self._z, places = _distinct([z[depth - 1] for depth in self.depths[1:]], len(offset))
        firsts = len(self._z) * np.arange(self.family.n_predictors)[:, None]
        self.rows = [(firsts + place).ravel() for place in places]
        self._blocks: dict[int, list[Block]] = {}

    def fold(self, weights: LevelWeights) -> LevelWeights:
        """The weights of the levels that remain."""
        folded = []
        for low, high in pairwise([*self.depths, len(weights)]):
            level = weights[low]
            for depth in range(low + 1, high):
                level = level * weights[depth][:, self._all_levels.ancestors(low, depth)]
            folded.append(level)
        return tuple(folded)

    def zero_modes(self, fits: int) -> list[Floats]:
        levels = zip(self.sizes, self.nesting.sizes[1:], strict=True)
        return [np.zeros((size, 1, fits, units)) for size, units in levels]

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
        for fits, batch, slopes in self.batches(theta, weights, sets, points):
            monitor.check()
            block, predictors = batch.block, len(batch.fixed)
            constant, by_local = self.family.constant(block.data, batch.local)
            if self.sizes:
                kept = [b[:, :, fits, at] for b, at in zip(modes, block.members[1:], strict=True)]
                mode = find_mode(batch, kept, monitor)
                integral = integrate(batch, mode, points, monitor)
                found = np.isfinite(integral.loglik).all(axis=1)
                for old, new in zip(kept, mode.effects, strict=True):
                    old[:, :, found] = new[:, :, found]
                loglik, by_case = integral.loglik, integral.by_case
                by_loading = batch.to_top(integral.by_loading, 1)
                by_covariance = np.einsum("bdik,ikbj->dbj", slopes, by_loading)
            else:
                loglik, terms = self.family.kernel(batch.fixed, block.data, batch.local)
                by_case, by_covariance = np.array(terms), np.zeros((slopes.shape[1], *loglik.shape))
            for row, term in enumerate(by_local, predictors):
                by_case[row] += term
            by_shape = self.family.shape_scores(shape[fits], block.data, by_case[predictors:])
            rows: list[Floats] = [loglik + batch.to_top(constant, 0)]
            rows += [batch.to_top(by * x, 0) for by in by_case[:predictors] for x in block.x]
            rows += [*batch.to_top(by_shape, 0), *by_covariance]
            yield fits, block.members[-1], np.array(rows)

    def batches(
        self, theta: Floats, weights: LevelWeights, sets: Ints, points: int
    ) -> Iterator[tuple[slice, Batch, Floats]]:
        """Pieces of work of bounded size, each with its fits and its loading's slopes."""
        nodes = prod(points**size for size in self.sizes)
        if nodes not in self._blocks:
            self._blocks[nodes] = self._split(nodes)
        loading, slopes = self._loading(theta)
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
                    tuple(level[sets[fits], members] for level, members in below_top),
                )
                yield fits, batch, slopes[fits]

    def _loading(self, theta: Floats) -> tuple[Floats, Floats]:
        """(B, E·Q, C), and its slopes in the d covariance parameters, (B, d, E·Q, C)."""
        levels = self.parameters.levels(theta)
        shape = self.family.n_predictors * len(self._z), sum(self.sizes)
        ends = np.cumsum([0, *(structure.n_parameters for structure, _ in levels)])
        loading, slopes = np.zeros((len(theta), *shape)), np.zeros((len(theta), ends[-1], *shape))
        for level, depth in enumerate(self.depths[1:]):
            factor, factor_slopes = triangular_factor(*levels[depth - 1])
            placed = np.eye(shape[0])[:, self.rows[level]]
            columns = slice(sum(self.sizes[:level]), sum(self.sizes[: level + 1]))
            loading[:, :, columns] = placed @ factor
            slopes[:, ends[depth - 1] : ends[depth], :, columns] = placed @ factor_slopes
        return loading, slopes

    def _split(self, nodes: int) -> list[Block]:
        nesting, top = self.nesting, self.nesting.levels - 1
        firsts = nesting.first_cases(top)
        load = firsts / _CASES
        if top:
            load = np.maximum(load, nesting.parents[0][firsts] * (nodes / _UNIT_NODES))
        edges = np.append(np.flatnonzero(np.diff(load.astype(np.intp), prepend=-1)), len(firsts))
        bounds = [np.append(nesting.starts[depth], nesting.sizes[depth]) for depth in range(top)]
        blocks = []
        for first, last in pairwise(edges):
            members, starts, counts = [slice(first, last)], [], []
            for depth in reversed(range(top)):
                ends = bounds[depth][members[0].start : members[0].stop + 1]
                members.insert(0, slice(ends[0], ends[-1]))
                starts.append(ends[:-1] - ends[0])
                counts.append(np.diff(ends))
            x, z, offset, data = (
                each[..., members[0]] for each in (self.x, self._z, self.offset, self.data)
            )
            layout = tuple(members), tuple(starts[::-1]), tuple(counts[::-1])
            blocks.append(Block(x, z, offset, data, *layout))
        return blocks


def _distinct(levels: list[Floats], n: int) -> tuple[Floats, list[Ints]]:
    """The distinct rows of the levels' (q, n) arrays, and where each level's rows are in them."""
    rows: dict[bytes, int] = {}
    places = [
        [rows.setdefault(row.tobytes(), len(rows)) for row in z.astype(float)] for z in levels
    ]
    distinct = np.array([np.frombuffer(row) for row in rows]).reshape(len(rows), n)
    return distinct, [np.array(place) for place in places]
