"""Missing codes: blanking the declared ones, and noticing those that nobody declared."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lsagui.arrays import Floats
from lsagui.data.variable import Column, Variable
from lsagui.spec.base import code_text
from lsagui.spec.problems import listed

_HIGH = [10.0**digits - below for digits in range(2, 11) for below in range(1, 6)]
_LOW = [-code for code in (*_HIGH, 9, 8, 7)]
_MISSING_LABEL = re.compile(
    r"omitted( or invalid)?|not (administered|reached|stated)|missing|invalid|no response"
    r"|valid skip|n/a",
    re.I,
)


def with_codes(variable: Variable, codes: Sequence[float | str]) -> Variable:
    """The variable with further missing codes."""
    added: list[float | str] = []
    for code in codes:
        with suppress(ValueError):
            added.append(code_text(code) if variable.is_text else float(code))
    return replace(variable, missing=(*variable.missing, *((code, code) for code in added)))


def blanked(variable: Variable, column: Column) -> Column:
    """The column with the variable's declared missing values moved to `reasons`."""
    declared = np.zeros(len(column.values), dtype=bool)
    for low, high in variable.missing:
        declared |= (column.values >= low) & (column.values <= high)
    if variable.is_text:
        declared &= column.values != ""
    if not declared.any():
        return column
    codes, places = np.unique(column.values[declared], return_inverse=True)
    reasons = np.full(len(declared), -1, np.int32) if column.reasons is None else column.reasons
    reasons, values = reasons.copy(), column.values.copy()
    reasons[declared] = places + len(column.codes)
    values[declared] = "" if variable.is_text else np.nan
    return Column(values, reasons, (*column.codes, *codes.tolist()))


def suspected(values: Floats, labels: Mapping[float | str, str]) -> list[float]:
    """Values that are labelled as missing, or are nines standing far from all other values."""
    values = values[np.isfinite(values)]
    if not len(values):
        return []
    said = [c for c, text in labels.items() if _MISSING_LABEL.fullmatch(text.strip())]
    found = [code for code in said if not isinstance(code, str) and (values == code).any()]
    for sign, codes in ((1, _HIGH), (-1, _LOW)):
        furthest = (sign * values).max()
        if sign * furthest in codes:
            far = sign * values > furthest / 2
            outer = np.unique(values[far])
            if np.isin(outer, codes).all() and (furthest > 9000 or not far.all()):
                found += [code for code in outer.tolist() if code not in labels]
    if not labels and values.max() == 9:
        # A short answer scale, a gap, and then the one-digit codes.
        present = set(np.unique(values).tolist())
        scale, nines = present - {7, 8, 9}, present & {7, 8, 9}
        if len(scale) > 1 and scale <= set(range(int(min(nines)) - 2)):
            found += nines
    return sorted(set(found))


def described(suspects: Mapping[str, Sequence[float | str]]) -> str:
    """ "999999 in ESCS and “n.a” in AGE"."""
    names: dict[str, list[str]] = {}
    for name, codes in suspects.items():
        shown = (f"“{code}”" if isinstance(code, str) else code_text(code) for code in codes)
        names.setdefault(", ".join(shown), []).append(name)
    parts = [f"{codes} in {listed(each, most=4)}" for codes, each in names.items()]
    return "; ".join(parts[:5]) + ("; and more" if len(parts) > 5 else "")
