"""The value of any line of one cycle's table: a group, a total, a rest or an average."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsagui.analyses.differences import Line, within_places
from lsagui.analyses.tables import effect_coding
from lsagui.analyses.tables.cases import Cases, Cells
from lsagui.analyses.tables.estimation import Estimated, Estimation
from lsagui.analyses.tables.measures import Measure
from lsagui.analyses.tables.sizes import Sizes
from lsagui.inference.draws import Combination, Draws
from lsagui.monitor import Monitor
from lsagui.spec.problems import listed
from lsagui.spec.tables import REGRESSION_ERRORS


@dataclass(frozen=True)
class Measured:
    value: Combination
    remarks: tuple[str, ...]


def has_quick_rests(cases: Cases, measure: Measure) -> bool:
    """Whether every group's rest comes from one pass over the cases."""
    return cases.source.errors == "replicate" and measure.is_separable and not _is_coded(cases)


def _is_coded(cases: Cases) -> bool:
    """Whether a total is made from its groups' means, as in weighted effect coding."""
    return cases.source.errors in REGRESSION_ERRORS or cases.source.spec.group_sizes == "fixed"


class Engine:
    """`country` is the country's place among the grouping variables, if aggregates need it."""

    def __init__(
        self, cases: Cases, measure: Measure, country: int | None, monitor: Monitor
    ) -> None:
        self._cases, self._measure, self._country = cases, measure, country
        columns = measure.columns(cases)
        self.sizes = Sizes(cases, columns, measure.subgroups)
        self.estimation = Estimation(cases, measure, columns, self.sizes, monitor)
        self._kept: dict[tuple[Cells, str | None], Measured] = {}
        self._ready: dict[Cells, Estimated] = {}
        if cases.source.errors in REGRESSION_ERRORS:
            self._regress_on_groups()

    def of(self, line: Line) -> Measured:
        return self._of(line.cells, line.aggregate)

    def keep(self, line: Line) -> Measured:
        """As `of`, for a line that will be asked for again. A rest can be too large to keep."""
        self._kept[line.cells, line.aggregate] = found = self.of(line)
        return found

    def prepare_rests(self, lines: Sequence[Line]) -> None:
        """Saves time where each of these lines will be set against all the others."""
        if (
            len(lines) > 2
            and not lines[0].aggregate
            and has_quick_rests(self._cases, self._measure)
        ):
            cells = tuple(cell for line in lines for cell in line.cells)
            self._ready.update(self.estimation.of_rests(self._groups(cells)))

    def _of(self, cells: Cells, aggregate: str | None) -> Measured:
        if kept := self._kept.get((cells, aggregate)):
            return kept
        equal_countries = aggregate == "pooled" and len(cells) > 1
        if aggregate == "average":
            value, remarks = self._average(cells)
        elif len(cells) > 1 and _is_coded(self._cases):
            value = effect_coding.total_mean(self._cases, self._groups(cells), equal_countries)
            remarks = ()
        else:
            found = self.estimation.of(cells, True) if equal_countries else self._estimated(cells)
            value, remarks = Combination.of(found.draws), found.remarks
        return Measured(value, remarks + self.sizes.remarks(cells))

    def _estimated(self, cells: Cells) -> Estimated:
        if len(cells) == 1 and cells not in self._ready:
            self._ready[cells] = self.estimation.of(cells)
        return self._ready.get(cells) or self.estimation.of(cells)

    def _groups(self, cells: Cells) -> dict[int, Draws]:
        return {cell: self._estimated((cell,)).draws for cell in cells}

    def _average(self, cells: Cells) -> tuple[Combination, tuple[str, ...]]:
        """The plain mean over the countries that have the estimate and its error."""
        assert self._country is not None
        by_country = defaultdict(list)
        for cell in cells:
            by_country[self._cases.keys[cell].part([self._country])].append(cell)
        values = [self._of(tuple(each), None).value for each in by_country.values()]
        pooled = [each.pooled() for each in values]
        usable = np.array([np.isfinite(each.estimate + each.se) for each in pooled])
        shares = usable / np.where(usable.any(axis=0), usable.sum(axis=0), np.nan)
        average = Combination.total(v * share for v, share in zip(values, shares, strict=True))
        left_out = [
            key.labels[0] for key, it in zip(by_country, usable, strict=True) if not it.all()
        ]
        remark = f"Without {listed(left_out)} where an estimate or its error is lacking."
        return average, (remark,) if left_out else ()

    def _regress_on_groups(self) -> None:
        """Gives the groups that are compared with each other the errors of one regression."""
        families, inside = defaultdict(list), within_places(self._cases.source.spec)
        for cell, key in enumerate(self._cases.keys):
            if self.sizes.of((cell,))[0]:
                families[key.part(inside)].append(cell)
        for cells in map(tuple, families.values()):
            groups, (count, _) = self._groups(cells), self.sizes.of(cells)
            for cell, draws in effect_coding.with_regression_errors(
                self._cases, groups, count
            ).items():
                self._ready[cell,] = replace(self._ready[cell,], draws=draws)
