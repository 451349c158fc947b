"""Algebra on stacks of small matrices, stored as (rows, columns, fits, units).

With the long axes last, each element of a product is one vectorised pass. That is about ten times
faster than numpy's matmul, which makes a call for every small matrix.
"""

import numpy as np

from lsagui.arrays import Floats
from lsagui.design.nesting import Nesting


def times(left: Floats, right: Floats) -> Floats:
    """Matrix products. Axes before the last four broadcast."""
    return np.einsum("...ikbj,...klbj->...ilbj", left, right)


def flip(stack: Floats) -> Floats:
    """Transposes."""
    return stack.swapaxes(-3, -4)


def identity(size: int) -> Floats:
    return np.eye(size)[:, :, None, None]


def shared(matrices: Floats) -> Floats:
    """(B, a, b) matrices as a stack that is the same for every unit."""
    return np.ascontiguousarray(np.moveaxis(matrices, 0, -1))[..., None]


def inverse_root(stack: Floats) -> tuple[Floats, Floats]:
    """For positive definite S: the inverse of its lower Cholesky factor, and log|S| as (B, J)."""
    size = len(stack)
    lower, inverse = np.zeros_like(stack), np.zeros_like(stack)
    determinant = np.ones(stack.shape[2:])
    for i in range(size):
        column = stack[i:, i]
        if i:
            column = column - np.einsum("ikbj,kbj->ibj", lower[i:, :i], lower[i, :i])
        determinant = determinant * column[0]
        inverse[i, i] = 1 / np.sqrt(column[0])
        lower[i + 1 :, i] = column[1:] * inverse[i, i]
        if i:
            row = np.einsum("kbj,klbj->lbj", lower[i, :i], inverse[:i, :i])
            inverse[i, :i] = -row * inverse[i, i]
    return inverse, np.log(determinant)


def over_units(left: Floats, right: Floats) -> Floats:
    """Σ over all units of every product of an element of `left` and one of `right`.

    (*a, B, J) and (*b, B, J) give (B, *a, *b).
    """
    fits, units = left.shape[-2:]
    rows = left.reshape(-1, fits, units).transpose(1, 0, 2)
    columns = right.reshape(-1, fits, units).transpose(1, 2, 0)
    return (rows @ columns).reshape(fits, *left.shape[:-2], *right.shape[:-2])


def over_members(left: Floats, right: Floats, nesting: Nesting, depth: int) -> Floats:
    """Σ over each parent's members of left'·right: (q, r, B, J) twice gives (r, r, B, parents)."""
    if depth == nesting.levels - 1:
        total = (left.transpose(0, 2, 1, 3) @ right.transpose(0, 2, 3, 1)).sum(axis=0)
        return shared(total)
    return nesting.sum_up(times(flip(left), right), depth)
