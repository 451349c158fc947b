"""A block of whole top-level units, and one batch of parameters applied to it.

Only random terms that have effects count here, and `term` 0 is the lowest of them. Effects are
spherical: a unit's coefficients are Λb with b standard normal. A unit's *stack* is its own b
followed by those of the units above it. Small matrices are stored as in `linear.stacks`, and a
vector is a matrix of one column, or of one column for each quadrature node.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.mixed.generalized.families.base import Family
from lsagui.mixed.linear.stacks import times, transpose


@dataclass(frozen=True)
class Block:
    """x: (p, n). z: (Q, n), the distinct random-effect columns of all terms. data: the family's.

    `members[0]` says which of the sample's cases these are, `members[term + 1]` which units.
    `starts[term]` and `counts[term]` locate each unit's members one step down.
    """

    x: Floats
    z: Floats
    offset: Floats
    data: Floats
    members: tuple[slice, ...]
    starts: tuple[Ints, ...]
    counts: tuple[Ints, ...]

    @cached_property
    def has_intercept(self) -> bool:
        """Whether the first row of z is all ones."""
        return bool((self.z[0] == 1).all())

    def up(self, values: Floats, term: int) -> Floats:
        """(..., members) summed inside the units of `term`."""
        return np.add.reduceat(values, self.starts[term], axis=-1)

    def down(self, values: Floats, term: int) -> Floats:
        """(..., units of `term`) repeated for their members."""
        return values.repeat(self.counts[term], axis=-1)


@dataclass(frozen=True)
class Batch:
    """B fits on one block.

    fixed: (E, B, n), the fixed part of η. local: the family's. sizes: each term's length of b.
    loading: (E·Q, C, B, 1), from a lowest unit's stack to the coefficients of z.
    weights[term]: (B, members), the conditional weights of the members of that term's units.
    """

    block: Block
    family: Family
    fixed: Floats
    local: Floats
    loading: Floats
    sizes: tuple[int, ...]
    weights: tuple[Floats, ...]

    def up(self, values: Floats, term: int) -> Floats:
        """(..., B, members) summed with their weights inside the units of `term`."""
        return self.block.up(values * self.weights[term], term)

    def to_top(self, values: Floats, term: int) -> Floats:
        """(..., B, members of `term`) summed with their weights inside the top-level units."""
        for above in range(term, len(self.sizes)):
            values = self.up(values, above)
        return values

    def stack(self, effects: list[Floats]) -> Floats:
        """The lowest units' stacks, (C, 1, B, J), from each term's (c, 1, B, J)."""
        stack = effects[-1]
        for term in reversed(range(len(effects) - 1)):
            stack = np.concatenate([effects[term], self.block.down(stack, term + 1)])
        return stack

    def random_part(self, stack: Floats) -> Floats:
        """What (C, K, B, J) stacks add to η: (E, K, B, n)."""
        z = self.block.z
        coefficients = times(self.loading, stack).reshape(-1, len(z), *stack.shape[1:])
        total = self.block.down(coefficients[:, 0], 0)
        if not self.block.has_intercept:
            total *= z[0]
        for column in range(1, len(z)):
            part = self.block.down(coefficients[:, column], 0)
            part *= z[column]
            total += part
        return total

    def sum_with_z(self, scores: Floats | list[Floats]) -> Floats:
        """Σ weight·score·z inside the lowest units: E arrays (..., B, n) give (E·Q, ..., B, J)."""
        return np.array([self.block.up(one * z, 0) for one in scores for z in self._weighted_z])

    @cached_property
    def _weighted_z(self) -> list[Floats]:
        return [self.weights[0] * column for column in self.block.z]


def symmetric(corner: Floats, side: Floats, rest: Floats) -> Floats:
    """The symmetric matrices over a stack, from the blocks for its own b and for those above."""
    rows = np.concatenate([corner, side], axis=1), np.concatenate([transpose(side), rest], axis=1)
    return np.concatenate(rows)
