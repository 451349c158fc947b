"""The parameters in which a covariance structure is written, worked out from its matrix G."""

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np

from lsagui.analyses.model.derived.base import Derived, Fit
from lsagui.analyses.model.design_matrix.layout import Layout
from lsagui.arrays import Floats
from lsagui.spec.covariance import split_name
from lsagui.spec.level import Level
from lsagui.spec.report import Style

Named = dict[str, Floats]
_MOST_STEPS = 5_000


class StructureParameter(Derived):
    table, title = "structure", "Parameters of the covariance structure"
    headings = ("Parameter", "Estimate")

    @property
    def kind(self) -> Literal["estimate"]:
        return "estimate"

    @classmethod
    def compute(cls, fit: Fit) -> Iterator[tuple[Self, Floats]]:
        for term, matrix in zip(fit.layout.random_terms, fit.covariances, strict=True):
            for name, values in (
                structure_parameters(term.spec, matrix).items() if len(term.effects) > 1 else ()
            ):
                yield cls(f"{term.units.id}: {name}", term.units), values

    def label(self, style: Style) -> str:
        return self.key

    @classmethod
    def notes(cls, layout: Layout) -> Iterator[str]:
        yield "Random effects are numbered in the order of the variance components."

    def explain(self, value: float, layout: Layout, style: Style) -> str:
        return "The variances and covariances of this level are made from this and the others here."


def structure_parameters(spec: Level, g: Floats) -> Named:
    """From (..., q, q). A structure whose parameters are G's own elements has none."""
    (key, order), q = split_name(spec.covariance), g.shape[-1]
    sd = np.sqrt(np.diagonal(g, axis1=-2, axis2=-1))
    r, lags = g / sd[..., None] / sd[..., None, :], range(1, min(order or q, q))
    variance = {"variance": g[..., 0, 0]}
    match key:
        case "cs":
            return {"own variance": g[..., 0, 0] - g[..., 0, 1], "common covariance": g[..., 0, 1]}
        case "csh" | "arh(1)":
            return {"rho": r[..., 0, 1]}
        case "ar(1)":
            return variance | {"rho": r[..., 0, 1]}
        case "arma(1,1)":
            fading = {"rho": r[..., 0, 2] / r[..., 0, 1]} if q > 2 else {}
            return variance | {"gamma": r[..., 0, 1]} | fading
        case "ante(1)":
            return {f"rho {i}": r[..., i - 1, i] for i in range(1, q)}
        case "toep":
            return variance | {f"covariance at lag {i}": g[..., 0, i] for i in lags}
        case "toeph":
            return {f"rho at lag {i}": r[..., 0, i] for i in lags}
        case "hf":
            return {"lambda": (g[..., 0, 0] + g[..., 1, 1]) / 2 - g[..., 0, 1]}
        case "chol" | "fa0":
            return _loadings(g, min(order or q, q), "root" if key == "chol" else "loading")
        case "fa":
            return _factor_analysis(g, order or 1)
        case "lin":
            given = np.reshape(spec.matrices, (len(spec.matrices), -1))
            weights = g.reshape(*g.shape[:-2], -1) @ np.linalg.pinv(given)
            return {f"weight of matrix {i + 1}": weights[..., i] for i in range(len(given))}
    return variance | _spatial(key, np.array(spec.coordinates), r) if spec.coordinates else {}


def _loadings(g: Floats, columns: int, word: str) -> Named:
    """Cholesky's, which stops after these columns."""
    found, left = Named(), g
    for j in range(columns):
        pivot = np.sqrt(np.maximum(left[..., j, j], 0))[..., None]
        column = np.where(pivot > 0, left[..., j] / pivot, 0 * left[..., j])
        found |= {f"{word} {i + 1},{j + 1}": column[..., i] for i in range(j, g.shape[-1])}
        left = left - column[..., None] * column[..., None, :]
    return found


def _factor_analysis(g: Floats, factors: int) -> Named:
    """By iterated principal axes, where G tells the loadings from the own variances at all."""
    q = g.shape[-1]
    if factors >= q or (q - factors) ** 2 < q + factors:
        return {}
    scale = np.sqrt(np.diagonal(g, axis1=-2, axis2=-1))
    r = np.nan_to_num(g / scale[..., None] / scale[..., None, :])
    own = np.full(scale.shape, 0.5)
    for _ in range(_MOST_STEPS):
        values, vectors = np.linalg.eigh(r - own[..., None] * np.eye(q))
        loadings = vectors[..., -factors:] * np.sqrt(np.maximum(values[..., None, -factors:], 0))
        before, own = own, np.maximum(1 - (loadings**2).sum(axis=-1), 0)
        if (change := np.abs(own - before).max(axis=-1, keepdims=True)).max() < 1e-12:
            break
    scale = np.where(change < 1e-7, scale, np.nan)
    loadings, own = loadings * scale[..., None], own * scale**2
    found = _loadings(loadings @ loadings.mT, factors, "loading")
    return found | {f"own variance {i + 1}": own[..., i] for i in range(q)}


def _spatial(key: str, points: Floats, r: Floats) -> Named:
    """From the correlation of the two nearest points."""
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.diag(
        np.full(len(points), np.inf)
    )
    i, j = np.unravel_index(distances.argmin(), distances.shape)
    distance, rho = distances[i, j], r[..., i, j]
    if key == "sp(pow)":
        return {"rho": rho ** (1 / distance)}
    if key == "sp(sph)":
        # The root between 0 and 1 of 1 − 3h/2 + h³/2 = ρ.
        return {"range": distance / (2 * np.sin(np.arcsin(1 - rho) / 3))}
    return {"range": distance / (-np.log(rho)) ** (0.5 if key == "sp(gau)" else 1)}
