"""Notices data that look multiply imputed, and guesses how they are laid out."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lsagui.arrays import Ints
from lsagui.data.combine.imputations import MOST_IMPUTATIONS
from lsagui.data.keys import is_id
from lsagui.data.table import DataTable
from lsagui.data.variable import combine, factorize, group_codes
from lsagui.monitor import Monitor
from lsagui.spec.data import Imputations

# SPSS has Imputation_, SAS _Imputation_, Stata _mi_m or _mj, and mice .imp.
_INDEX = re.compile(
    r"x?[._]*(imp|impute|imputations?|imputationen|mi_m|mj|mult)[._]*(id|no|nr|num|number|index)?",
    re.I,
)
_NEST = re.compile(r"[._]*(nest|pv|plausible_?value)[._]*(id|no|nr|num|number|index)?", re.I)
_MOST_TRIED = 60


class ImputationSigns:
    """`text` says what was noticed, or is "". `index` is the variable that numbers imputations.

    Values are read only where the names give a reason to.
    """

    def __init__(self, table: DataTable, files: Sequence[str], monitor: Monitor) -> None:
        self.index, copies = _marker(table, _INDEX, monitor)
        self.text = f"{self.index} seems to number {copies} imputations of the same cases"
        if self.index:
            nest, nests = _marker(table, _NEST, monitor)
            self.text += f", in each of the {nests} values of {nest}" if nest else ""
        elif _same_cases(table, files, monitor):
            self.text = f"The {len(files)} files seem to be imputations of the same cases"
        else:
            self.text = ""
            return
        self.text += (
            ". As the data stand, each case counts several times, and errors are too small."
        )


def _marker(table: DataTable, pattern: re.Pattern[str], monitor: Monitor) -> tuple[str | None, int]:
    """A variable with such a name whose values, 0 aside, are equally frequent; and their number."""
    names = [variable.name for variable in table.variables if pattern.fullmatch(variable.name)]
    table.load(names, monitor)
    for name in names:
        distinct, codes = factorize(table.column(name).values)
        counts = np.bincount(codes[codes >= 0])[distinct != 0]
        if 2 <= len(counts) <= MOST_IMPUTATIONS and 1 < counts.min() == counts.max():
            return name, len(counts)
    return None, 0


def _id_names(table: DataTable) -> list[str]:
    found = (variable.name for variable in table.variables if is_id(variable.name))
    return [name for name in found if not (_INDEX.fullmatch(name) or _NEST.fullmatch(name))]


def _same_cases(table: DataTable, files: Sequence[str], monitor: Monitor) -> bool:
    stems = {re.sub(r"\d+", "", Path(path).name) for path in files}
    if len(files) < 2 or len(stems) > 1 or table.n_rows % len(files) or not table.n_rows:
        return False
    names = _id_names(table)[:6] or [table.variables[0].name]
    table.load(names, monitor)
    codes = (factorize(table.column(name).values)[1].reshape(len(files), -1) for name in names)
    return all((each == each[0]).all() for each in map(np.sort, codes))


def guess_layout(table: DataTable, n_files: int, monitor: Monitor) -> Imputations | None:
    """For the user to confirm. None if nothing suggests itself."""
    index = _marker(table, _INDEX, monitor)[0]
    nest = _marker(table, _NEST, monitor)[0]
    if not index and (n_files < 2 or table.n_rows % n_files):
        return None
    markers = [table.column(name) for name in (nest, index) if name]
    run = group_codes(markers, table.n_rows)
    if not index:
        run = combine([run, np.arange(table.n_rows) * n_files // table.n_rows])
    ids = _case_id(table, run, [name for name in (nest, index) if name], monitor)
    if not index and not ids:
        return None
    given = {"index": index, "nest": nest, "id": ids}
    return Imputations.model_validate({key: value for key, value in given.items() if value})


def _case_id(table: DataTable, run: Ints, markers: list[str], monitor: Monitor) -> tuple[str, ...]:
    """The fewest variables that tell the cases apart, ids before others and text before numbers."""
    ids = _id_names(table)[:_MOST_TRIED]
    rest = [v for v in table.variables[:_MOST_TRIED] if v.name not in (*ids, *markers)]
    others = [variable.name for variable in sorted(rest, key=lambda each: not each.is_text)]
    table.load([*ids, *others], monitor)
    last, before = (np.flatnonzero(run == run.max(initial=0) - back) for back in (0, 1))
    codes = {}
    for name in (*ids, *others):
        monitor.check()
        values = table.column(name).values[np.concatenate([last, before])]
        own, other = np.split(factorize(values)[1], [len(last)])
        is_steady = len(own) and own.min() >= 0 and np.array_equal(np.sort(own), np.sort(other))
        # A score with many values would tell cases apart by chance.
        if is_steady and (name in ids or own.max() < 100 or name == table.variables[0].name):
            codes[name] = own
    chosen: list[str] = []
    case = np.zeros(len(last), dtype=np.intp)
    while codes and case.max(initial=0) + 1 < len(last):
        joint = {name: combine([case, each]) for name, each in codes.items()}
        best = max(joint, key=lambda name: joint[name].max())
        if joint[best].max() == case.max() or len(chosen) == 4:
            return ()
        chosen.append(best)
        case = joint[best]
    return tuple(chosen)
