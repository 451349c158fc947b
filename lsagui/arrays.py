"""Names for the kinds of array that the packages pass around.

docs/dev/notation.md explains the letters in which docstrings give shapes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
Values = NDArray[Any]
"""A variable's values: floats with NaN for missing, or `str` objects with "" for missing."""


def distinct_runs(values: Floats) -> Floats:
    """(M, ...) values, or the first run alone where the others are broadcast from it."""
    return values[:1] if values.strides[0] == 0 else values


def sums_by(codes: Ints, values: Floats, count: int = 0) -> Floats:
    """(n, ...) values summed by their (n,) codes, which count from 0: (codes or `count`, ...)."""
    columns = values.reshape(len(codes), -1).T
    sums = np.array([np.bincount(codes, each, count) for each in columns], dtype=float)
    return sums.T.reshape(-1, *values.shape[1:])


def two_values(values: Floats) -> list[float]:
    """Those of a numeric variable that has just two, and so makes two groups; else none."""
    low, high = float(values.min()), float(values.max())
    return [low, high] if ((values == low) | (values == high)).all() else []
