"""A level's zeros, matrices and coordinates, checked against its random effects."""

from collections.abc import Sequence

import numpy as np

from lsagui.arrays import Flags, Floats
from lsagui.mixed.covariance.linear_family import span
from lsagui.spec.covariance import STRUCTURES, split_name
from lsagui.spec.level import Level
from lsagui.spec.problems import BadModel, counted, listed, nearest


def refuse_unused(level: Level) -> None:
    """Settings that the level's structure has no use for are refused, not ignored."""
    kind = STRUCTURES[split_name(level.covariance)[0]]
    if level.zero and not kind.allows_zero:
        raise BadModel(
            f"{_title(level)} ties its covariances together, so none can be fixed at zero.",
            "Choose the unstructured covariance (UN), or free those covariances.",
        )
    for key, users in (("matrices", "LIN(q)"), ("coordinates", "a spatial structure")):
        if getattr(level, key) and kind.needs != key:
            raise BadModel(
                f"{_title(level)} does not use {key}.", f"Remove the {key}, or choose {users}."
            )


def given_zeros(level: Level, effects: tuple[str, ...], spellings: Sequence[set[str]]) -> Flags:
    """(q, q): the covariances that `level.zero` fixes."""
    zero = np.zeros((len(effects), len(effects)), dtype=bool)
    for first, second in level.zero:
        pairs = np.outer(*(_named(name, level, effects, spellings) for name in (first, second)))
        np.fill_diagonal(pairs, False)
        if not pairs.any():
            raise BadModel(
                f'"{first}" and "{second}" are the same random effect of {level.id}, so they have '
                "no covariance to fix at zero.",
                "Name two different effects. For a variance of zero, remove the random effect.",
            )
        zero |= pairs | pairs.T
    return zero


def given_matrices(level: Level, effects: tuple[str, ...]) -> Floats:
    """(m, q, q), each with a largest element of 1."""
    size, order = len(effects), split_name(level.covariance)[1]
    if len(level.matrices) != order:
        raise BadModel(
            f"{_title(level)} needs {order} {'matrix' if order == 1 else 'matrices'}, "
            f"and has {len(level.matrices) or 'none'}.",
            "Give that many matrices, or change the number in LIN( ).",
        )
    matrices = []
    for number, rows in enumerate(level.matrices, 1):
        which = f"Matrix {number} of {level.id}"
        if len(rows) != size or any(len(row) != size for row in rows):
            raise BadModel(
                f"{which} is not {size} by {size}.",
                f"Give it a row and a column for each random effect: {listed(effects, 12)}.",
            )
        matrix = np.array(rows)
        if not matrix.any():
            raise BadModel(f"{which} has only zeros.", "Fill it in, or remove it.")
        matrix /= np.abs(matrix).max()
        if not np.allclose(matrix, matrix.T, rtol=1e-9, atol=0):
            raise BadModel(f"{which} is not symmetric.", "Make each row equal to its column.")
        matrices.append((matrix + matrix.T) / 2)
        if len(span(np.array(matrices))) < number:
            raise BadModel(
                f"{which} is a weighted sum of those before it.", "Change it, or remove it."
            )
    return np.array(matrices)


def given_distances(level: Level, effects: tuple[str, ...]) -> Floats:
    """(q, q): the Euclidean distances between the effects' points."""
    points = level.coordinates
    if len(points) != len(effects):
        raise BadModel(
            f"{_title(level)} has coordinates for {counted(len(points), 'point')} and "
            f"{counted(len(effects), 'random effect')}.",
            f"Give one point for each of {listed(effects, 12)}.",
        )
    if not points[0] or any(len(point) != len(points[0]) for point in points):
        raise BadModel(
            f"Some points of {level.id} lack a coordinate.",
            "Give every point the same number of coordinates.",
        )
    if level.covariance == "sp(sph)" and len(points[0]) > 3:
        raise BadModel(
            f"{_title(level)} is a covariance only in up to three dimensions.",
            "Give at most three coordinates for each point, or choose SP(EXP).",
        )
    # Only the distances' ratios matter, and the largest coordinates must not overflow.
    places = np.array(points) / (np.abs(points).max() or 1.0)
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    for first, second in np.argwhere(np.triu(distances <= 1e-9 * distances.max(), 1)):
        raise BadModel(
            f"{effects[first]} and {effects[second]} have the same coordinates in {level.id}.",
            "Give each random effect a point of its own.",
        )
    return distances


def _title(level: Level) -> str:
    return f"The {level.covariance.upper()} structure of {level.id}"


def _named(
    name: str, level: Level, effects: tuple[str, ...], spellings: Sequence[set[str]]
) -> Flags:
    """Which of the q effects a name stands for."""
    found = np.array([name.casefold() in each for each in spellings], dtype=bool)
    if not found.any():
        likely = nearest(name, effects, cutoff=0.6)
        raise BadModel(
            f'A covariance of "{name}" is fixed at zero, but {level.id} has no such random effect.',
            f'Did you mean "{likely}"?' if likely else "Free that covariance, or add the effect.",
        )
    return found
