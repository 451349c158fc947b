"""Which variances and covariances the data can tell apart, before anything is fitted.

The outcome's covariance matrix V is linear in every level's G and in the residual variance. A
change of these that the structures allow and that leaves V as it is cannot be seen by any
outcome. Such changes are the null space of the Gram matrix tr(∂V·∂V), which needs only each
unit's Z'Z.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from lsagui.arrays import Flags, Floats
from lsagui.mixed.covariance.base import Structure, whitening
from lsagui.mixed.records import ModelArrays

_UNSEEN = 1e-11
_CASES_AT_ONCE = 20_000


@dataclass(frozen=True)
class Identification:
    """unidentified: (q, q) for each level from 2 up, the elements of G that have no estimate.

    residual_unidentified: the same for the residual variance.
    n_parameters: how many covariance parameters the data identify, with the residual variance.
    """

    unidentified: tuple[Flags, ...]
    residual_unidentified: bool
    n_parameters: int


@dataclass(frozen=True)
class _Term:
    """One level's part of V. Depth 0 is the residual, a random intercept of the cases.

    z: (q, n), whitened. changes: (a, K, q, K, q), an orthonormal basis for the ways in which G
    can change, in z's terms and for K categories. elements: (a, Kq, Kq), the same changes in G
    itself, each element in a unit of its own.
    """

    depth: int
    z: Floats
    changes: Floats
    elements: Floats


def identify(arrays: ModelArrays, residual: bool, one_trial: bool = False) -> Identification:
    """For the first plausible value's columns.

    `residual` says that the model has a free residual variance or dispersion. `one_trial` says
    that a case is a single draw of a category (binary, ordinal, multinomial): its variance then
    follows from its mean, and only pairs of cases tell about G.
    """
    levels = enumerate(zip(arrays.z, arrays.structures, strict=True), 1)
    terms = [_term(depth, z[0], structure) for depth, (z, structure) in levels if structure.size]
    if residual:
        categories = terms[0].changes.shape[1] if terms else 1
        changes = np.eye(categories)[None, :, None, :, None]
        terms.append(_Term(0, np.ones((1, arrays.y.shape[1])), changes, np.ones((1, 1, 1))))
    ends = np.cumsum([0, *(len(term.changes) for term in terms)])
    parts = [slice(ends[i], ends[i + 1]) for i in range(len(terms))]

    gram, sizes = np.zeros((ends[-1], ends[-1])), np.zeros(ends[-1])
    for i, j in combinations_with_replacement(range(len(terms)), 2):
        first, second = terms[i], terms[j]
        depth = min(first.depth, second.depth)
        pairs = _pairs(first.z, second.z, arrays, depth)
        if i == j:
            sizes[parts[i]] = np.sqrt(np.einsum("imim", pairs))
        if one_trial:
            pairs = pairs - _pairs(first.z, second.z, arrays, 0)
        block = np.einsum(
            "akilj,imjn,bkmln->ab", first.changes, pairs, second.changes, optimize=True
        )
        gram[parts[i], parts[j]], gram[parts[j], parts[i]] = block, block.T
    values, vectors = np.linalg.eigh(gram / np.outer(sizes, sizes))
    unseen = vectors[:, values < _UNSEEN]

    moved = {}
    for term, part in zip(terms, parts, strict=True):
        change = np.linalg.norm(np.tensordot(unseen[part].T, term.elements, 1), axis=0)
        moved[term.depth] = change > 1e-6 * np.linalg.norm(term.elements, axis=0)
    return Identification(
        tuple(
            moved.get(depth, False) & structure.free
            for depth, structure in enumerate(arrays.structures, 1)
        ),
        bool(np.any(moved.get(0, False))),
        len(values) - unseen.shape[1],
    )


def _term(depth: int, z: Floats, structure: Structure) -> _Term:
    q, size = len(z), structure.size
    white = whitening(z @ z.T / z.shape[1])[0]
    # The family has the same dimension almost everywhere, so one irregular point stands for all.
    jitter = np.random.default_rng(0).uniform(-0.05, 0.05, structure.n_parameters)
    theta = structure.canonical((structure.start(1.0, 3) * (1 + jitter) + jitter / 10)[None])
    slopes = structure.slopes(theta)[0]
    # Elements are compared in units of their own slopes, whatever the predictors' units.
    units = np.linalg.norm(slopes, axis=0)
    units = np.where(structure.free & (units > 0), units, np.inf)
    _, lengths, directions = np.linalg.svd((slopes / units).reshape(len(slopes), -1))
    count = int((lengths > 1e-9 * lengths[0]).sum())
    allowed = directions[:count].reshape(-1, size, size) * np.where(units < np.inf, units, 0)

    back = np.kron(np.eye(size // q), np.linalg.inv(white))
    changes, mixing = np.linalg.qr((back @ allowed @ back.T).reshape(count, -1).T)
    elements = np.linalg.solve(mixing.T, directions[:count]).reshape(-1, size, size)
    return _Term(depth, white.T @ z, changes.T.reshape(count, size // q, q, size // q, q), elements)


def _pairs(first: Floats, second: Floats, arrays: ModelArrays, depth: int) -> Floats:
    """Σ C ⊗ C over the units at `depth`, with C = Z₁'Z₂ inside the unit: (q₁, q₂, q₁, q₂)."""
    shape = (len(first), len(second))
    if depth:
        starts = arrays.nesting.first_cases(depth)
        sums = np.vstack([np.add.reduceat(row * second, starts, axis=1) for row in first])
        return (sums @ sums.T).reshape(*shape, *shape)
    total = np.zeros((shape[0] * shape[1],) * 2)
    for start in range(0, first.shape[1], _CASES_AT_ONCE):
        part = slice(start, start + _CASES_AT_ONCE)
        products = (first[:, None, part] * second[:, part]).reshape(len(total), -1)
        total += products @ products.T
    return total.reshape(*shape, *shape)
