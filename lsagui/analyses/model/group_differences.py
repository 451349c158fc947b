"""Differences between groups in a model's parameters."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lsagui.analyses.differences import Comparison, Line, Pair, compare, plan
from lsagui.analyses.model.design_matrix.parameters import Parameter
from lsagui.analyses.model.records import GroupResult, ModelResult
from lsagui.arrays import Ints
from lsagui.data.dataset import Dataset
from lsagui.data.variable import factorize
from lsagui.design.groups import Group, classify
from lsagui.design.units import stage_above, unit_codes, unit_keys
from lsagui.inference.draws import Combination, Draws
from lsagui.inference.method import model_errors
from lsagui.inference.pooling import Pooled
from lsagui.spec.model import Model
from lsagui.spec.problems import Note, Problem, plural

_TABLES = ("fixed", "random", "icc")


@dataclass(frozen=True)
class ComparedModelResult(ModelResult):
    parameters: tuple[Parameter, ...]
    comparisons: tuple[Comparison, ...]

    def rows(self) -> Iterator[dict[str, Any]]:
        yield from super().rows()
        names = [
            f"icc: {each.name}" if each.table == "icc" else each.name for each in self.parameters
        ]
        for each in self.comparisons:
            yield from each.rows("differences", names)


class Comparing:
    """The comparisons that a model asks for. Raises at once if they cannot be made."""

    def __init__(self, dataset: Dataset, model: Model) -> None:
        self._dataset, self._model = dataset, model
        keys, places = classify(dataset, model.by, np.arange(dataset.n_rows))
        self._cell_of_row = places[0]
        lines = [Line(key, key.group(model.by), (cell,)) for cell, key in enumerate(keys)]
        self._cells = {line.group: line.cells for line in lines}
        self._families = plan(model, model.by, lines)
        self._model_based = model_errors(model, dataset.design) == "model"
        top = model.level_ids[-1] if model.levels else None
        self._shared = (
            f"The groups share {plural(dataset.design.noun(top))}, and model-based errors do not "
            "give the covariance of their estimates."
        )

    def advice(self, rows: Mapping[Group, Ints]) -> list[Note]:
        """What can be told before fitting, from the rows that each group uses."""
        if not self._families:
            return [Note("There is only one group, so nothing is compared.", "warning")]
        if not self._model_based:
            return []
        units = {self._cells[group][0]: self._units(each) for group, each in rows.items()}
        for pair in (pair for family in self._families for pair in family.pairs):
            own = units.get(pair.first.cells[0], frozenset())
            if any(not own.isdisjoint(units.get(cell, ())) for cell in pair.second.cells):
                remedy = "Use sandwich or replicate errors, or one model with an interaction."
                text = f"Some differences will have no standard error. {self._shared} {remedy}"
                return [Note(text, "warning")]
        return []

    def result(
        self, result: ModelResult, fit: Callable[[Group, Ints], GroupResult]
    ) -> ComparedModelResult:
        """`fit` fits the model to several groups together."""
        wanted = dict.fromkeys(p for g in result.groups if g.fitted for p in g.fitted.estimates)
        keys = tuple(each for table in _TABLES for each in wanted if each.table == table)
        sides = {self._cells[g.group]: self._side(g, keys) for g in result.groups}
        failed = {self._cells[each.group]: each.message for each in result.failures}

        def difference(pair: Pair) -> tuple[Pooled, tuple[str, ...]]:
            for line, label in zip((pair.first, pair.second), pair.labels, strict=True):
                if line.cells not in sides and line.cells not in failed:
                    rows = np.flatnonzero(np.isin(self._cell_of_row, line.cells))
                    try:
                        sides[line.cells] = self._side(fit(line.group, rows), keys)
                    except Problem as problem:
                        failed[line.cells] = str(problem)
                if line.cells in failed:
                    nothing = np.full(len(keys), np.nan)
                    remark = f"{label} has no result. {failed[line.cells]}"
                    return Pooled(nothing, nothing, nothing, nothing), (remark,)
            (first, own), (second, other) = sides[pair.first.cells], sides[pair.second.cells]
            found = (Combination.of(first) - Combination.of(second)).pooled()
            if own.isdisjoint(other):
                return found, ()
            nothing = found.sampling * np.nan
            return Pooled(found.estimate, nothing, nothing, nothing), (self._shared,)

        compared = (compare(each, self._model.correction, difference) for each in self._families)
        return ComparedModelResult(
            result.origin, result.notes, result.failures, result.groups, keys, tuple(compared)
        )

    def _side(
        self, group: GroupResult, keys: tuple[Parameter, ...]
    ) -> tuple[Draws, frozenset[int]]:
        """A fit's draws for these parameters, and the units that it must not share with another."""
        assert group.fitted
        rows, own = group.fitted.residuals.rows, group.fitted.estimates
        matrix = np.array([[float(key == each) for each in own] for key in keys])
        draws = group.fitted.draws.contrasts(matrix)
        draws = replace(draws, runs=np.where(matrix.any(axis=1), draws.runs, np.nan))
        if group.errors.schemes:
            sources = draws.sources
        elif has_units := draws.sources[0] >= 0:
            sources = self._cluster_of_row[draws.sources].astype(str)
        else:
            sources = np.char.add(f"{group.group.name} ", draws.sources.astype(str))
        country = self._dataset.country
        countries = factorize(self._dataset.values(country, rows)[0])[0].tolist() if country else []
        draws = replace(draws, sources=sources, samples=frozenset(map(str, countries or [""])))
        return draws, frozenset() if group.errors.schemes or has_units else self._units(rows)

    def _units(self, rows: Ints) -> frozenset[int]:
        return frozenset(self._cluster_of_row[rows].tolist())

    @cached_property
    def _cluster_of_row(self) -> Ints:
        """The unit that counts as drawn independently, which may be the case itself."""
        dataset, ids, own = self._dataset, self._model.level_ids, np.arange(self._dataset.n_rows)
        top = stage_above(dataset, ids) or (ids[-1] if ids else None)
        codes = unit_codes(dataset, unit_keys(dataset, (top,), 1)) if top else own
        return np.where(codes < 0, -1 - own, codes)
