"""Multiply imputed data: from a row for each case and imputation to a row for each case."""

from dataclasses import replace

import numpy as np

from lsagui.arrays import Ints, Values
from lsagui.data.keys import is_id, source_files
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable, combine, factorize, group_codes, is_missing
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.data import Imputations
from lsagui.spec.problems import Note, Problem, counted, listed

MOST_IMPUTATIONS = 1_000


class BadImputations(Problem):
    """The rows do not form complete imputations of the same cases."""


class Imputed(DataTable):
    """An imputed variable is a set with members ses#1, ses#2, ..., or ses#1.1, ... where nested.

    The runs go nest by nest, and the cases are in the order of the first. Its `notes` are its own,
    without those of the files.
    """

    def __init__(self, base: DataTable, spec: Imputations, n_files: int, monitor: Monitor) -> None:
        self._base, self._spec = base, spec
        markers = [base.variable(name).name for name in (spec.nest, spec.index) if name]
        others = [each for each in base.variables if each.name not in markers]
        # The files are the imputations, and not samples.
        others = [each for each in others if each.source or each.name not in source_files(base)]
        candidates = [base.variable(name) for name in spec.variables] or others
        needed = [*markers, *spec.id, *(() if spec.variables else (v.name for v in others))]
        base.load(needed, monitor)
        run = self._run_of_rows(n_files)
        self._rows = self._aligned(run)
        runs, n_cases = self._rows.shape
        endings = [f"{r + 1}" for r in range(runs)]
        if self.nesting:
            inside = runs // self.nesting[0]
            endings = [f"{r // inside + 1}.{r % inside + 1}" for r in range(runs)]

        monitor.begin("Comparing the imputations", len(candidates))
        imputed = []
        for variable in candidates:
            if spec.variables or self._differs(variable.name):
                imputed.append(variable.name)
            monitor.advance()
        self._origins: dict[str, tuple[str, int]] = {}
        variables = []
        for variable in others:
            names = [f"{variable.name}#{each}" for each in endings if variable.name in imputed]
            self._origins |= {name: (variable.name, place) for place, name in enumerate(names)}
            variables += [replace(variable, name=name) for name in names]
            variables.append(replace(variable, members=tuple(names)))
        super().__init__(variables, n_cases, base.title)
        self._notes = self._report(imputed, int((run < 0).sum()))

    def is_loaded(self, name: str) -> bool:
        name = self.variable(name).name
        return self._base.is_loaded(self._origins.get(name, (name,))[0])

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        origins = {v.name: self._origins.get(v.name, (v.name, 0)) for v in variables}
        self._base.load([name for name, _ in origins.values()], monitor)
        columns = {}
        for name, (stored, run) in origins.items():
            monitor.check()
            if self._spec.variables and name == stored and self._differs(name):
                raise BadImputations(
                    f"{name} differs between the imputations, but is not listed as imputed.",
                    "Add it to the imputed variables, or list none so that all are found.",
                )
            columns[name] = self._base.column(stored).take(self._rows[run])
        return columns

    def _differs(self, name: str) -> bool:
        values = self._base.column(name).values
        first = values[self._rows[0]]
        lacking = is_missing(first)
        others = (values[rows] for rows in self._rows[1:])
        return any(((each != first) & ~(lacking & is_missing(each))).any() for each in others)

    def _run_of_rows(self, n_files: int) -> Ints:
        """Each row's run, or −1 for the original data. Sets `nesting`."""
        spec, n = self._spec, self._base.n_rows
        if spec.index:
            index = self._base.column(spec.index).values
            # SPSS, Stata and mice put the data as they were before imputing under the number 0.
            used = np.flatnonzero(index != ("0" if index.dtype == object else 0))
            numbers = self._numbers(spec.index, used)
        elif n % n_files:
            raise BadImputations(
                "The files do not have the same number of cases.",
                "Each imputed file must have every case. Check that only such files are listed.",
            )
        else:
            used = np.arange(n)
            numbers = used // max(1, n // n_files)
        nest = self._numbers(spec.nest, used) if spec.nest else np.zeros_like(used)
        run = np.full(n, -1)
        run[used] = combine([nest, numbers])
        runs = int(run.max(initial=-1)) + 1
        if not 2 <= runs <= MOST_IMPUTATIONS:
            what = f"{spec.index} gives" if spec.index else "The files give"
            raise BadImputations(
                f"{what} {counted(runs, 'imputation')}; there can be 2 to {MOST_IMPUTATIONS:,}.",
                "Choose the variable that numbers the imputations, or add the other imputed files.",
            )
        sizes = np.bincount(nest[np.unique(run[used], return_index=True)[1]])
        nests = spec.nests or len(sizes)
        if runs % nests or sizes.min() < sizes.max():
            raise BadImputations(
                f"The {runs} imputations do not fall into {nests} nests of the same size.",
                "Check the nests: each needs the same number of imputations.",
            )
        self.nesting = (nests, runs) if 1 < nests < runs else None
        return run

    def _numbers(self, name: str, rows: Ints) -> Ints:
        """Ranks from 0, with "imp10" after "imp9"."""
        distinct, codes = factorize(self._complete(name, rows))
        if distinct.dtype != object:
            return codes
        return np.argsort(np.argsort([len(each) for each in distinct], kind="stable"))[codes]

    def _complete(self, name: str, rows: Ints) -> Values:
        values = self._base.column(name).values[rows]
        if lacking := int(is_missing(values).sum()):
            raise BadImputations(
                f"{name} is missing in {counted(lacking, 'row')}, which cannot be placed.",
                "Choose a variable that every row has.",
            )
        return values

    def _aligned(self, run: Ints) -> Ints:
        """(M, n): each case's row in each run."""
        used, ids = np.flatnonzero(run >= 0), self._spec.id
        sizes = np.bincount(run[used])
        case = group_codes([Column(self._complete(name, used)) for name in ids], len(used))
        order = np.lexsort((case, run[used]))
        rows, case = used[order], case[order]
        repeated = np.flatnonzero((np.diff(case) == 0) & (np.diff(run[rows]) == 0))
        if ids and len(repeated):
            raise BadImputations(
                f"One imputation has several rows with {self._example(rows[repeated[0]])}.",
                "Add what tells those rows apart to the case id, such as the country, year or "
                "domain. If the imputations are nested, choose the nest variable too.",
            )
        if ids and (times := np.bincount(case)).min() < len(sizes):
            example = self._example(rows[np.argmax(case == times.argmin())])
            raise BadImputations(
                f"The case with {example} is in only {times.min()} of the {len(sizes)} "
                "imputations.",
                "Every imputation must have every case. Check the case id.",
            )
        if sizes.min() < sizes.max():
            raise BadImputations(
                f"The imputations have from {sizes.min():,} to {sizes.max():,} rows.",
                "Every imputation must have every case. Check the variable that numbers them.",
            )
        table = rows.reshape(len(sizes), -1)
        return table[:, np.argsort(table[0])]

    def _example(self, row: int) -> str:
        values = ((name, self._base.column(name).values[row]) for name in self._spec.id)
        return ", ".join(f"{name} = {code_text(value)}" for name, value in values)

    def _report(self, imputed: list[str], n_original: int) -> list[Note]:
        runs, spec = len(self._rows), self._spec
        nested = f", in {self.nesting[0]} nests," if self.nesting else ""
        text = f"{runs} imputations{nested} of {counted(self.n_rows, 'case')}."
        text += f" Imputed: {listed(imputed, most=8)}." if imputed else " They do not differ."
        text += "" if spec.id else " The cases are matched by their order."
        if n_original:
            text += (
                f" The {counted(n_original, 'row')} with {spec.index} = 0 are taken for the data "
                "before imputation, and left out."
            )
        notes = [Note(text, "info" if imputed else "warning")]
        ids = [name for name in spec.id if is_id(name)]
        if ids and (kinds := [name for name in spec.id if name not in ids]):
            keys = [self._base.column(name).take(self._rows[0]) for name in ids]
            if again := int((np.bincount(group_codes(keys, self.n_rows)) > 1).sum()):
                text = (
                    f"{counted(again, 'value')} of {listed(ids)} occur with more than one "
                    f"{listed(kinds, joiner='or')}. If they are the same people, filter on "
                    f"{listed(kinds)} or analyse by it, so that none counts twice."
                )
                notes.append(Note(text))
        return notes
