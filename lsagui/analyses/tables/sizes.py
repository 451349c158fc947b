"""How many cases and schools a row of a table rests on, and whether they are too few."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lsagui.analyses.tables.cases import Cases, Cells
from lsagui.analyses.tables.measures import Subgroup
from lsagui.arrays import Flags, Floats
from lsagui.inference.method import FEW_CLUSTERS
from lsagui.spec.problems import counted


class Sizes:
    """`columns` are the measure's values, in which its `subgroups` are found."""

    def __init__(
        self, cases: Cases, columns: Sequence[Floats], subgroups: Sequence[Subgroup]
    ) -> None:
        self._cases, self._columns, self._subgroups = cases, columns, subgroups
        self._known: dict[tuple[Cells, Subgroup | None], tuple[float, float]] = {}
        self._flags: dict[Subgroup, Flags] = {}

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

    def fewest_schools(self, cells: Cells, terms: int, enough: float) -> Floats:
        """The schools that each term rests on; infinite if unknown, or more than `enough`."""
        fewest = np.full(terms, np.inf)
        for subgroup in (None, *(each for each in self._subgroups if each.terms)):
            # One group that is large enough saves counting all of them together.
            if not any(self.of((cell,), subgroup)[1] > enough for cell in cells):
                own, schools = (
                    list(subgroup.terms if subgroup else range(terms)),
                    self.of(cells, subgroup)[1],
                )
                fewest[own] = np.minimum(fewest[own], schools if schools > 0 else np.inf)
        return fewest

    def in_few_schools(self, cells: Cells, label: str) -> dict[str, float]:
        """The row if it has few schools, or else such subgroups of it, with their numbers."""
        if (
            any(self.of((cell,))[1] >= FEW_CLUSTERS for cell in cells)
            or not 0 < self.of(cells)[1] < FEW_CLUSTERS
        ):
            own = (each for each in self._subgroups if each.terms) if len(cells) == 1 else ()
            counts = {", ".join(filter(None, (label, s.label))): self.of(cells, s)[1] for s in own}
            return {name: count for name, count in counts.items() if 0 < count < FEW_CLUSTERS}
        return {label or "cases": self.of(cells)[1]}

    def _count(self, cells: Cells, subgroup: Subgroup | None) -> tuple[float, float]:
        members, school = self._cases.members(cells), self._cases.school
        if subgroup:
            values = self._members(subgroup)
            runs = range(max(len(values), len(members)))
            members = [
                own[values[run % len(values), own]]
                for run in runs
                for own in [members[run % len(members)]]
            ]
        count = sum(map(len, members)) / len(members)
        if school is None:
            return count, math.nan
        schools = [np.count_nonzero(np.bincount(school[each] + 1)[1:]) for each in members]
        return count, float(np.mean(schools))

    def _members(self, subgroup: Subgroup) -> Flags:
        """(M or 1, n)."""
        if subgroup not in self._flags:
            columns = np.broadcast_arrays(*(self._columns[each] for each in subgroup.columns))
            self._flags[subgroup] = np.logical_and.reduce([c == subgroup.value for c in columns])
        return self._flags[subgroup]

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
