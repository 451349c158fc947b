"""Changes to a variable's type, values, labels and missing codes."""

import re
from dataclasses import replace

import numpy as np

from lsagui.data.missing_codes import blanked
from lsagui.data.spelling import amounts
from lsagui.data.steps.derive import as_codes
from lsagui.data.steps.lazy import Computed
from lsagui.data.suspects import says_missing
from lsagui.data.variable import Column, Variable, value_counts
from lsagui.spec.base import code_text
from lsagui.spec.data import Declare
from lsagui.spec.problems import BadVariable, Note, counted, listed

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")


def holds_text(variable: Variable) -> bool:
    """Whether declaring it a number reads its texts: a factor's, too, if most are numbers."""
    levels = [text for text in variable.value_labels.values() if not says_missing(text)]
    return variable.is_text or (variable.is_factor and 2 * len(amounts(levels)[0]) > len(levels))


def _converted(code: float | str, is_text: bool) -> float | str:
    """Text that is no number stays text."""
    if is_text:
        return code_text(code)
    return float(code) if isinstance(code, str) and _NUMBER.fullmatch(code.strip()) else code


def _replacements(step: Declare, old: Variable, is_text: bool) -> dict[float | str, float | str]:
    targets = as_codes(list(step.replace.values()), is_text, old.name)
    if not is_text and any(isinstance(each, str) for each in targets):
        raise BadVariable(
            f"The new values of {old.name} must be numbers.", "Declare others missing."
        )
    return dict(zip(as_codes(list(step.replace), old.is_text, old.name), targets, strict=True))


def describe(step: Declare, old: Variable) -> Variable:
    is_text = old.is_text if step.type is None else step.type == "text"
    new = _replacements(step, old, is_text)
    reads_levels = step.type == "number" and old.is_factor and holds_text(old)
    kept = {} if reads_levels else old.value_labels
    labels = {_converted(code, is_text): text for code, text in kept.items() if code not in new}
    for code, target in new.items():
        # A word that is given a number becomes its label.
        word = code if isinstance(code, str) and not is_text else ""
        labels.setdefault(target, old.value_labels.get(code, word))
    codes = as_codes(list(step.value_labels), is_text, old.name)
    labels |= dict(zip(codes, step.value_labels.values(), strict=True))
    added = as_codes(step.missing, old.is_text, old.name)
    missing = [] if reads_levels else [*old.missing, *((code, code) for code in added)]
    if is_text != old.is_text:
        missing = [(_converted(low, is_text),) * 2 for low, high in missing if low == high]
    return replace(
        old,
        label=old.label if step.label is None else step.label,
        is_text=is_text,
        value_labels={code: text for code, text in labels.items() if text},
        missing=tuple(each for each in missing if isinstance(each[0], str) == is_text),
        measure=step.measure or ("unknown" if reads_levels else old.measure),
        calendar=None if is_text else old.calendar,
        is_factor=old.is_factor and not reads_levels,
    )


def compute(step: Declare, old: Variable, column: Column) -> Computed:
    """The missing codes go first, so that text such as "n/a" is not reported as lost."""
    codes = as_codes(step.missing, old.is_text, step.of)
    ranges = tuple((code, code) for code in codes if isinstance(code, str) == old.is_text)
    column = blanked(replace(old, missing=ranges), column)
    is_text = old.is_text if step.type is None else step.type == "text"
    new = _replacements(step, old, is_text)
    if step.type == "number" and holds_text(old):
        return _as_numbers(old, column, new)
    return column.recoded(new, is_text) if new or is_text != old.is_text else column, []


def _as_numbers(old: Variable, column: Column, given: dict[float | str, float | str]) -> Computed:
    counts = value_counts(column.values)
    texts = {code: old.label_of(code) if old.is_factor else code for code in counts.keys() - given}
    read, unclear = amounts(texts.values(), old.decimal)
    numbers = {code: read.get(text, _converted(text, False)) for code, text in texts.items()}
    words = sorted(code for code, number in numbers.items() if isinstance(number, str))
    warnings = []
    if words:
        shown = listed((f"“{texts[code][:30]}”" for code in words), most=4)
        lost = counted(sum(counts[code] for code in words), "case")
        warnings.append(f"{old.name} is missing for {lost} whose text is no number: {shown}.")
    if len(set(numbers.values())) < len(numbers):
        warnings.append(
            f"Different texts of {old.name} have become one number, as “007” and “7” do."
        )
    if unclear:
        warnings.append(
            f"“{unclear}” in {old.name} was read as {code_text(read[unclear])}. If its comma marks "
            "thousands, the numbers are 1,000 times too small."
        )
    recoded = column.recoded({**numbers, **dict.fromkeys(words, np.nan), **given}, is_text=False)
    codes = tuple(_converted(old.label_of(c) if old.is_factor else c, False) for c in column.codes)
    return replace(recoded, codes=codes), [Note(text, "warning") for text in warnings]
