"""How many cases and schools a row of a table rests on, and whether they are too few."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lsagui.analyses.tables.cases import Cases, Cells
from lsagui.analyses.tables.measures import Subgroup
from lsagui.arrays import Floats
from lsagui.spec.problems import counted


class Sizes:
    """`columns` are the measure's values, in which its `subgroups` are found."""

    def __init__(
        self, cases: Cases, columns: Sequence[Floats], subgroups: Sequence[Subgroup]
    ) -> None:
        self._cases, self._columns, self._subgroups = cases, columns, subgroups
        self._known: dict[tuple[Cells, Subgroup | None], tuple[float, float]] = {}

    def of(self, cells: Cells, subgroup: Subgroup | None = None) -> tuple[float, float]:
        """The cases and the schools, as means over the runs. Schools are NaN if none are known."""
        if (cells, subgroup) not in self._known:
            self._known[cells, subgroup] = self._count(cells, subgroup)
        return self._known[cells, subgroup]

    def remarks(self, cells: Cells) -> tuple[str, ...]:
        """On the row as a whole, or if that is large enough, on its subgroups."""
        whole = tuple(f"Fewer than {few}." for few in self._too_few(cells, None))
        return whole or tuple(
            f"Fewer than {few} ({each.label})."
            for each in self._subgroups
            for few in self._too_few(cells, each)
        )

    def _count(self, cells: Cells, subgroup: Subgroup | None) -> tuple[float, float]:
        members, school = self._cases.members(cells), self._cases.school
        if subgroup:
            values = self._columns[subgroup.column]
            runs = range(max(len(values), len(members)))
            members = [
                own[values[run % len(values), own] == subgroup.value]
                for run in runs
                for own in [members[run % len(members)]]
            ]
        count = sum(map(len, members)) / len(members)
        if school is None:
            return count, math.nan
        schools = [np.count_nonzero(np.bincount(school[each] + 1)[1:]) for each in members]
        return count, float(np.mean(schools))

    def _too_few(self, cells: Cells, subgroup: Subgroup | None) -> Iterator[str]:
        source = self._cases.source
        spec, noun = source.spec, source.dataset.design.noun
        # One group that is large enough saves counting all of them together.
        alone = (self.of((cell,), subgroup) for cell in cells)
        if any(n >= spec.min_cases and n and not units < spec.min_schools for n, units in alone):
            return
        count, schools = self.of(cells, subgroup)
        if 0 < count < spec.min_cases:
            yield counted(spec.min_cases, noun(None))
        if count and schools < spec.min_schools:
            yield counted(spec.min_schools, noun(source.top))
