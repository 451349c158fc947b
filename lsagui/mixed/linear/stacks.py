"""Algebra on stacks of small matrices, stored as (rows, columns, fits, units).

With the long axes last, each element of a product is one vectorised pass. That is about ten times
faster than numpy's matmul, which makes a call for every small matrix.
"""

from math import prod

import numpy as np

from lsagui.arrays import Floats


def times(left: Floats, right: Floats) -> Floats:
    """Matrix products. Axes before the last four broadcast."""
    if left.shape[-3] == right.shape[-4] == 1:
        return left * right
    return np.einsum("...ikbj,...klbj->...ilbj", left, right)


def transpose(stack: Floats) -> Floats:
    """Every matrix transposed."""
    return stack.swapaxes(-3, -4)


def identity(size: int) -> Floats:
    return np.eye(size)[:, :, None, None]


def shared(matrices: Floats) -> Floats:
    """(B, a, b) matrices as a stack that is the same for every unit."""
    return np.ascontiguousarray(matrices.transpose(1, 2, 0))[..., None]


def inverse_root(stack: Floats) -> tuple[Floats, Floats]:
    """For positive definite S: the inverse of its lower Cholesky factor, and log|S| as (B, J)."""
    size = len(stack)
    if size == 1:
        return 1 / np.sqrt(stack), np.log(stack[0, 0])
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
    rows = left.reshape(prod(left.shape[:-2]), fits, units).transpose(1, 0, 2)
    columns = right.reshape(prod(right.shape[:-2]), fits, units).transpose(1, 2, 0)
    return (rows @ columns).reshape(fits, *left.shape[:-2], *right.shape[:-2])


def over_sample(left: Floats, right: Floats) -> Floats:
    """Σ over all units of left'·right: (..., q, r, B, J) twice gives (..., B, r, r)."""
    return (left.swapaxes(-3, -2) @ np.moveaxis(right, -3, -1)).sum(axis=-4)
