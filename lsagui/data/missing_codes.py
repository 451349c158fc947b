"""Declared missing codes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lsagui.data.variable import Column, Variable
from lsagui.spec.base import code_text


def with_codes(variable: Variable, codes: Sequence[float | str]) -> Variable:
    """The variable with further missing codes. A number's label can stand for it."""
    by_label = {label: code for code, label in variable.value_labels.items()}
    added: list[float | str] = []
    for code in codes:
        if variable.is_text:
            added.append(code_text(code))
        elif isinstance(labelled := by_label.get(code), float):  # type: ignore[arg-type]
            added.append(labelled)
        else:
            with suppress(ValueError):
                added.append(float(code))
    return replace(variable, missing=(*variable.missing, *((code, code) for code in added)))


def among_levels(factor: Variable, codes: Sequence[float | str]) -> list[str]:
    """Codes that are not meant for this factor alone can name its levels, but not their places."""
    return [text for text in map(code_text, codes) if text in factor.value_labels.values()]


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
    return replace(column, values=values, reasons=reasons, codes=(*column.codes, *codes.tolist()))
