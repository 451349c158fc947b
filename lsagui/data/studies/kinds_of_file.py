"""Telling files to be joined, as students' and schools' are, from files to be stacked."""

from collections.abc import Sequence

import numpy as np

from lsagui.data.keys import is_id, is_unit_id, suggest_keys
from lsagui.data.studies.plausible_values import find_sets
from lsagui.data.table import DataTable
from lsagui.data.variable import group_codes
from lsagui.monitor import Monitor

# Shares of the narrower file's variables, ids aside. A school file has a few of the students' too,
# such as the stratum, and two cycles of a study may have less than half in common.
_FEW_SHARED, _MOST_SHARED = 0.2, 0.5


def by_kind(tables: Sequence[DataTable], monitor: Monitor) -> list[list[int]]:
    """The tables' places, in groups that can be stacked. The group with the most rows is first."""
    groups: list[list[int]] = []
    for place, table in enumerate(tables):
        alike = (group for group in groups if not differ_in_kind(tables[group[0]], table, monitor))
        if group := next(alike, None):
            group.append(place)
        else:
            groups.append([place])
    return sorted(groups, key=lambda group: -sum(tables[place].n_rows for place in group))


def differ_in_kind(first: DataTable, second: DataTable, monitor: Monitor) -> bool:
    """Whether they share few variables, or some while one has a row for each unit of the other."""
    if find_sets(first.variables) and find_sets(second.variables):
        # Both are students' files, however little two cycles have in common.
        return False
    longer, shorter = sorted((first, second), key=lambda table: -table.n_rows)
    pairs = suggest_keys(longer, shorter)
    own, theirs = [name for name, _ in pairs], [name for _, name in pairs]
    names = _measures(longer, own), _measures(shorter, theirs)
    if not all(names):
        return any(names)
    shared = len(names[0] & names[1]) / min(map(len, names))
    if not _FEW_SHARED <= shared <= _MOST_SHARED:
        return shared < _FEW_SHARED
    if not pairs:
        # No name tells the key, and a file usually begins with it.
        own = theirs = [each.name for each in shorter.variables if longer.find(each.name)][:1]
    return _is_key(shorter, theirs, monitor) and not _is_key(longer, own, monitor)


def _measures(table: DataTable, keys: Sequence[str]) -> set[str]:
    names = (each.name for each in table.variables if each.name not in keys)
    return {name.casefold() for name in names if not is_id(name) and not is_unit_id(name)}


def _is_key(table: DataTable, names: Sequence[str], monitor: Monitor) -> bool:
    table.load(names, monitor)
    codes = group_codes([table.column(name) for name in names], table.n_rows)
    known = codes[codes >= 0]
    return len(np.unique(known)) == len(known)
