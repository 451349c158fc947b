"""Changes to a variable's type, labels and missing codes."""

import re
from dataclasses import replace

import numpy as np

from lsagui.data.missing_codes import blanked
from lsagui.data.steps.derive import as_codes
from lsagui.data.steps.lazy import Computed
from lsagui.data.variable import Column, Variable, factorize
from lsagui.spec.base import code_text
from lsagui.spec.data import Declare
from lsagui.spec.problems import Note, counted, listed

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")


def _converted(code: float | str, is_text: bool) -> float | str:
    """Text that is no number stays text."""
    if is_text:
        return code_text(code)
    return float(code) if isinstance(code, str) and _NUMBER.fullmatch(code.strip()) else code


def describe(step: Declare, old: Variable) -> Variable:
    is_text = old.is_text if step.type is None else step.type == "text"
    labels = {_converted(code, is_text): text for code, text in old.value_labels.items()}
    codes = as_codes(list(step.value_labels), is_text, old.name)
    labels |= dict(zip(codes, step.value_labels.values(), strict=True))
    added = as_codes(step.missing, old.is_text, old.name)
    missing = [*old.missing, *((code, code) for code in added)]
    if is_text != old.is_text:
        missing = [(_converted(low, is_text),) * 2 for low, high in missing if low == high]
    return replace(
        old,
        label=old.label if step.label is None else step.label,
        is_text=is_text,
        value_labels={code: text for code, text in labels.items() if text},
        missing=tuple(each for each in missing if isinstance(each[0], str) == is_text),
        measure=step.measure or old.measure,
        calendar=None if is_text else old.calendar,
    )


def compute(step: Declare, column: Column) -> Computed:
    """The missing codes go first, so that text such as "n/a" is not reported as lost."""
    was_text = column.values.dtype == object
    codes = [c for c in as_codes(step.missing, was_text, step.of) if isinstance(c, str) == was_text]
    declared = Variable(step.of, is_text=was_text, missing=tuple((code, code) for code in codes))
    column = blanked(declared, column)
    if step.type is None or (step.type == "text") == was_text:
        return column, []
    distinct, places = factorize(column.values)
    converted = [_converted(value, not was_text) for value in distinct.tolist()]
    column = replace(column, codes=tuple(_converted(code, not was_text) for code in column.codes))
    if not was_text:
        return replace(column, values=np.array([*converted, ""], dtype=object)[places]), []
    numbers = np.array([np.nan if isinstance(each, str) else each for each in [*converted, ""]])
    notes = []
    if words := [f"“{each[:30]}”" for each in converted if isinstance(each, str)]:
        lost = counted(int((np.isnan(numbers[places]) & (places >= 0)).sum()), "case")
        text = f"{step.of} is missing for {lost} whose text is no number: {listed(words, most=4)}."
        notes.append(Note(text, "warning"))
    if len(factorize(numbers)[0]) < len(converted) - len(words):
        text = f"Different texts of {step.of} have become one number, as “007” and “7” do."
        notes.append(Note(text, "warning"))
    return replace(column, values=numbers[places]), notes
