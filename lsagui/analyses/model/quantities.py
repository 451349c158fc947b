"""The numbers to report, as functions of a fit. Each is computed in every run and replicate."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from lsagui.analyses.model.design_matrix.layout import Layout, Term
from lsagui.arrays import Flags, Floats
from lsagui.mixed.identification import Identification


@dataclass(frozen=True)
class Quantity:
    """`level` counts from 1. `effects` are the places of its random effects in that level."""

    table: str
    term: str
    level: int
    effects: tuple[int, ...] = ()


def icc_term(level_id: str, intercept: Term) -> str:
    """A multinomial model has an intraclass correlation for each of its intercepts."""
    return level_id + intercept.name.removeprefix("intercept")


class Quantities:
    """`free` is each level's pattern of covariances that are not fixed at zero.

    `dispersions` is 0 or 1, and `latent` turns them into the level-1 variance on the scale of the
    linear predictor, or None. What the data do not identify comes out as NaN.
    """

    def __init__(
        self,
        layout: Layout,
        free: list[Flags],
        dispersions: int = 0,
        latent: Callable[[Floats], Floats | None] = lambda dispersion: None,
        identification: Identification | None = None,
    ) -> None:
        self._layout, self._free = layout, free
        self._dispersions, self._latent = dispersions, latent
        fixed = len(layout.fixed_names)
        self._unknown = np.zeros(fixed + sum(each.size for each in free) + dispersions, dtype=bool)
        if identification:
            levels = (each.ravel() for each in identification.unidentified)
            last = [identification.residual_unidentified] * dispersions
            self._unknown[fixed:] = np.concatenate([*levels, last])
        self.listing = tuple(self._compute(np.ones(len(self._unknown))))

    def of(self, vector: Floats) -> Floats:
        """(..., K) as in `Fits.vector` gives (..., Q) in the order of `listing`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            found = self._compute(np.where(self._unknown, np.nan, vector))
        return np.stack(list(found.values()), axis=-1)

    def jacobian(self, vector: Floats) -> Floats:
        """(Q, K). An imaginary step gives derivatives without the error of a difference."""
        slopes = self.of(vector + 1e-100j * np.eye(len(vector))).imag.T * 1e100
        return np.where(np.isfinite(self.of(vector))[:, None], slopes, np.nan)

    def level_variances(self, vector: Floats, category: int = 0) -> dict[int, Floats]:
        """By level: the residual or latent variance, and the random intercepts' variances.

        `category` counts a multinomial outcome's categories after the baseline.
        """
        vector = np.where(self._unknown, np.nan, vector)
        lowest = self._lowest_variance(vector[..., vector.shape[-1] - self._dispersions :])
        variances = {} if lowest is None else {1: lowest}
        for number, matrix in enumerate(self._matrices(vector), 2):
            effects = self._layout.levels[number - 2].effects
            if Term() in effects:
                place = category * len(effects)
                variances[number] = matrix[..., place, place]
        return variances

    def _lowest_variance(self, dispersion: Floats) -> Floats | None:
        value = self._latent(dispersion.real)
        if value is None or not np.iscomplexobj(dispersion) or not self._dispersions:
            return value
        # Special functions take no complex numbers, so the imaginary step is passed on by hand.
        step = 1e-5 * dispersion.real
        above, below = self._latent(dispersion.real + step), self._latent(dispersion.real - step)
        assert above is not None
        assert below is not None
        return np.asarray(value + 1j * (above - below) * (dispersion.imag / (2 * step))[..., 0])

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
        for index, intercept in enumerate(layout.coefficients((Term(),))):
            variances = self.level_variances(vector, index)
            for number in sorted(variances)[1:] if 1 in variances else ():
                term = icc_term(layout.levels[number - 2].id, intercept)
                found[Quantity("icc", term, number)] = variances[number] / sum(variances.values())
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
