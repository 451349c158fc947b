"""Differences between groups in a model's parameters."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lsagui.analyses.differences import Comparison, Line, Pair, TableTerm, compare, plan
from lsagui.analyses.model.records import GroupResult, ModelResult
from lsagui.arrays import Floats, Ints
from lsagui.data.dataset import Dataset
from lsagui.data.variable import combine, factorize
from lsagui.design.groups import Group, classify
from lsagui.design.units import unit_keys
from lsagui.inference.draws import Combination, Draws
from lsagui.inference.pooling import Pooled
from lsagui.spec.model import Model
from lsagui.spec.problems import Note, Problem, plural

_TABLES = ("fixed", "random", "icc")


@dataclass(frozen=True)
class ComparedModelResult(ModelResult):
    """A term's `part` is the table of its parameter, and `plain` its term there."""

    terms: tuple[TableTerm, ...]
    comparisons: tuple[Comparison, ...]

    def rows(self) -> Iterator[dict[str, Any]]:
        yield from super().rows()
        for each in self.comparisons:
            yield from each.rows("differences", self.terms)


class Comparing:
    """The comparisons that a model asks for. Raises at once if they cannot be made."""

    def __init__(self, dataset: Dataset, model: Model) -> None:
        self._dataset, self._model = dataset, model
        keys, places = classify(dataset, model.by, np.arange(dataset.n_rows))
        self._cell_of_row = places[0]
        lines = [Line(key, key.group(model.by), (cell,)) for cell, key in enumerate(keys)]
        self._cells = {line.group: line.cells for line in lines}
        self._families = plan(model, model.by, lines)
        self._by_replicates = model.error_kind(bool(dataset.design.replicates)) == "replicate"
        top = model.level_ids[-1] if model.levels else None
        self._shared = (
            f"The groups share {plural(dataset.design.noun(top))}, and only replicates give "
            "the covariance of their estimates."
        )

    def advice(self, rows: Mapping[Group, Ints]) -> list[Note]:
        """What can be told before fitting, from the rows that each group uses."""
        if not self._families:
            return [Note("There is only one group, so nothing is compared.", "warning")]
        if self._by_replicates:
            return []
        units = {self._cells[group][0]: self._units(each) for group, each in rows.items()}
        for pair in (pair for family in self._families for pair in family.pairs):
            own = units.get(pair.first.cells[0], frozenset())
            if any(not own.isdisjoint(units.get(cell, ())) for cell in pair.second.cells):
                remedy = "Use replicate errors, or one model with an interaction."
                text = f"Some differences will have no standard error. {self._shared} {remedy}"
                return [Note(text, "warning")]
        return []

    def result(
        self, result: ModelResult, fit: Callable[[Group, Ints], GroupResult]
    ) -> ComparedModelResult:
        """`fit` fits the model to several groups together."""
        listings = (each.fitted.draws.quantities for each in result.groups if each.fitted)
        wanted = dict.fromkeys((q.table, q.term) for each in listings for q in each)
        keys = [key for table in _TABLES for key in wanted if key[0] == table]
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

        terms = tuple(
            TableTerm(f"icc: {term}" if table == "icc" else term, term, term, part=table)
            for table, term in keys
        )
        compared = (compare(each, self._model.correction, difference) for each in self._families)
        return ComparedModelResult(
            result.origin, result.notes, result.failures, result.groups, terms, tuple(compared)
        )

    def _side(
        self, group: GroupResult, keys: list[tuple[str, str]]
    ) -> tuple[Draws, frozenset[int]]:
        """A fit's draws for these parameters, and the units that it must not share with another."""
        assert group.fitted
        draws, rows = group.fitted.draws, group.fitted.residuals.rows
        places = {(each.table, each.term): index for index, each in enumerate(draws.quantities)}

        def picked(values: Floats) -> Floats:
            padded = np.concatenate([values, values[..., :1] * np.nan], axis=-1)
            return padded[..., [places.get(key, -1) for key in keys]]

        if group.replicates:
            sources = np.array(group.replicates.names)
            deviations = draws.replicates - draws.runs[: len(draws.replicates), None]
            deviations = deviations * np.sqrt(group.replicates.factor)
        else:
            sources, deviations = np.array([group.group.name]), np.sqrt(draws.variances)[:, None]
        country = self._dataset.country
        countries = factorize(self._dataset.values(country, rows)[0])[0].tolist() if country else []
        found = Draws(
            picked(draws.runs),
            sources,
            picked(deviations),
            picked(draws.df),
            frozenset(countries or [""]),
            draws.nests,
        )
        return found, frozenset() if group.replicates else self._units(rows)

    def _units(self, rows: Ints) -> frozenset[int]:
        return frozenset(self._unit_of_row[rows].tolist())

    @cached_property
    def _unit_of_row(self) -> Ints:
        """The model's top-level unit, which is the case itself in a single-level model."""
        ids = self._model.level_ids
        if not ids:
            return np.arange(self._dataset.n_rows)
        names = unit_keys(self._dataset, ids, len(ids) - 1)
        return combine([factorize(self._dataset.single(name, "an id"))[1] + 1 for name in names])
