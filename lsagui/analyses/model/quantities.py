"""The numbers to report, as functions of a fit. Each is computed in every run and replicate."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from lsagui.analyses.model.layout import Layout
from lsagui.arrays import Flags, Floats


@dataclass(frozen=True)
class Quantity:
    """`level` counts from 1. `effects` are the places of its random effects in that level."""

    table: str
    term: str
    level: int
    effects: tuple[int, ...] = ()


class Quantities:
    """`free` is each level's pattern of covariances that are not fixed at zero.

    `dispersions` is 0 or 1. `latent` is the level-1 variance on the latent scale, if the family
    has a fixed one.
    """

    def __init__(
        self, layout: Layout, free: list[Flags], dispersions: int, latent: float | None
    ) -> None:
        self._layout, self._free = layout, free
        self._dispersions, self._latent = dispersions, latent
        size = len(layout.fixed_names) + sum(pattern.size for pattern in free) + dispersions
        self.listing = tuple(self._compute(np.ones(size)))

    def of(self, vector: Floats) -> Floats:
        """(..., K) as in `Fits.vector` gives (..., Q) in the order of `listing`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.stack(list(self._compute(vector).values()), axis=-1)

    def jacobian(self, vector: Floats) -> Floats:
        """(Q, K). An imaginary step gives derivatives without the error of a difference."""
        slopes = self.of(vector + 1e-100j * np.eye(len(vector))).imag.T * 1e100
        return np.where(np.isfinite(self.of(vector))[:, None], slopes, np.nan)

    def level_variances(self, vector: Floats) -> dict[int, Floats]:
        """By level: the residual or latent variance, and the random intercepts' variances."""
        variances = {}
        if self._layout.model.is_linear:
            variances[1] = vector[..., -1]
        elif self._latent is not None:
            variances[1] = np.full(vector.shape[:-1], self._latent)
        for number, matrix in enumerate(self._matrices(vector), 2):
            if self._layout.model.levels[number - 2].intercept:
                variances[number] = matrix[..., 0, 0]
        return {} if self._layout.model.family == "multinomial" else variances

    def _matrices(self, vector: Floats) -> list[Floats]:
        first, matrices = len(self._layout.fixed_names), []
        for pattern in self._free:
            flat = vector[..., first : first + pattern.size]
            matrices.append(flat.reshape(*vector.shape[:-1], *pattern.shape))
            first += pattern.size
        return matrices

    def _compute(self, vector: Floats) -> dict[Quantity, Floats]:
        layout = self._layout
        top = len(layout.levels) + 1
        levels = [term.level or top for term in layout.coefficients(layout.columns)]
        found = {}
        for index, name in enumerate(layout.fixed_names):
            level = levels[index] if index < len(levels) else top
            found[Quantity("fixed", name, level)] = vector[..., index]
        for number, matrix in enumerate(self._matrices(vector), 2):
            found |= self._of_level(number, matrix)
        if self._dispersions:
            name = "residual" if layout.model.is_linear else "dispersion"
            found[Quantity("random", name, 1)] = vector[..., -1]
        variances = self.level_variances(vector)
        if 1 in variances:
            total = sum(variances.values())
            for number in sorted(variances)[1:]:
                share = variances[number] / total
                found[Quantity("icc", layout.levels[number - 2].id, number)] = share
        return found

    def _of_level(self, number: int, matrix: Floats) -> dict[Quantity, Floats]:
        level = self._layout.levels[number - 2]
        names = [term.name for term in self._layout.coefficients(level.effects)]
        found = {}
        for i, j in combinations_with_replacement(range(len(names)), 2):
            if not self._free[number - 2][i, j]:
                continue
            term = f"{level.id}: {names[i]}" + (f",{names[j]}" if i != j else "")
            found[Quantity("random", term, number, (i, j))] = matrix[..., i, j]
            if i != j:
                spread = np.sqrt(matrix[..., i, i] * matrix[..., j, j])
                found[Quantity("correlation", term, number, (i, j))] = matrix[..., i, j] / spread
        return found
