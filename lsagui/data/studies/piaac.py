"""PIAAC's replicate schemes, which differ by country and stand in the file."""

import re

import numpy as np

from lsagui.arrays import Ints
from lsagui.data.matching import is_numbered_in_order
from lsagui.data.table import DataTable
from lsagui.data.variable import Variable, combine, factorize
from lsagui.spec.base import code_text
from lsagui.spec.design import ColumnReplicates, ReplicateScheme
from lsagui.spec.problems import BadDesign

# In the order of VEMETHODN's codes.
_METHODS: tuple[ReplicateScheme, ...] = ("jk1", "jk2", "brr", "fay")
_BY_HAND = "Use the complete file, or set the scheme and the number of replicates in the design."


def method_variables(table: DataTable) -> list[str]:
    """The method, the number of replicates and, if the data have it, Fay's factor."""
    method, count = table.first_of(("VEMETHODN", "VEMETHOD")), table.first_of(["VENREPS"])
    if not method or not count:
        raise BadDesign(
            "PIAAC's replicate scheme differs by country, and the data lack VEMETHOD or VENREPS, "
            "which tell it.",
            _BY_HAND,
        )
    return [method, count, *filter(None, [table.first_of(["VEFAYFAC"])])]


def case_schemes(
    table: DataTable, spec: ColumnReplicates, rows: Ints
) -> tuple[list[ColumnReplicates], Ints]:
    """The distinct schemes among these rows, and each row's place among them."""
    variables = [table.variable(name) for name in method_variables(table)]
    columns = [table.column(variable.name).values[rows] for variable in variables]
    codes = combine([factorize(column)[1] + 1 for column in columns])
    firsts = np.unique(codes, return_index=True)[1]
    found = [_scheme(spec, *map(_meaning, variables, (c[row] for c in columns))) for row in firsts]
    distinct = list(dict.fromkeys(found))
    return distinct, np.array([distinct.index(each) for each in found])[codes]


def _meaning(variable: Variable, code: float | str) -> str:
    """A label that names a method counts for more than its code, which may be a factor's."""
    label = variable.label_of(code)
    names_a_method = any(name in label.casefold() for name in _METHODS)
    is_number = is_numbered_in_order(variable) and re.fullmatch(r" *[\d.]+ *", label)
    return label if variable.is_factor or names_a_method or is_number else code_text(code)


def _scheme(spec: ColumnReplicates, method: str, count: str, fay: str = "") -> ColumnReplicates:
    """The method is a code, "JK2", or a label such as "JK2 - Jackknife 2"."""
    by_code = {str(code): name for code, name in enumerate(_METHODS, 1)}
    named = (name for name in reversed(_METHODS) if name in method.casefold())
    scheme = by_code.get(method.strip()) or next(named, None)
    if not scheme or not re.fullmatch(r" *\d{1,3} *", count) or int(count) < 2:
        raise BadDesign(
            f'The file gives the replication method "{method}" with {count} replicates, which is '
            "none of PIAAC's.",
            _BY_HAND,
        )
    if scheme == "fay" and not re.fullmatch(r" *(0|0?\.\d+) *", fay):
        raise BadDesign("Fay's method needs its factor from VEFAYFAC, which has none.", _BY_HAND)
    return spec.edited(scheme=scheme, count=int(count), fay=float(fay) if scheme == "fay" else 0.5)
