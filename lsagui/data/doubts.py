"""What to ask about the variables that are used: missing codes, stray words and clashing labels."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from lsagui.data import remedies, suspects
from lsagui.data.dataset import Dataset
from lsagui.data.matching import is_numbered_in_order, stray_spellings
from lsagui.data.spelling import amounts, folded
from lsagui.data.steps import declare, derive
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text, same_name
from lsagui.spec.data import (
    Cut,
    Declare,
    Dummy,
    Filter,
    Mean,
    NewVariable,
    Recode,
    Reverse,
    Standardize,
    Step,
)
from lsagui.spec.problems import Note, counted, listed

Code = float | str


@dataclass(frozen=True)
class _Findings:
    """`codes` has the suspected values with their numbers of cases.

    `words` is None unless the variable is text that would be numbers but for these other words.
    `numbers` are its valid numbers then. `padded` has values that differ from another only in
    leading zeros, with that other.
    """

    variable: Variable
    codes: dict[Code, int]
    words: list[str] | None
    numbers: list[float]
    padded: dict[Code, Code]


_findings: WeakKeyDictionary[DataTable, dict[object, _Findings]] = WeakKeyDictionary()


def notes_on(dataset: Dataset, names: Iterable[str], monitor: Monitor) -> list[Note]:
    """For these variables, those that they are derived from, and those of the filters."""
    names = list(names)
    notes = reading_notes(dataset, names, monitor)
    for name, place in _uses(dataset, names):
        monitor.check()
        notes += _questions(dataset, name, place)
    return list(dict.fromkeys(notes))


def reading_notes(dataset: Dataset, names: Iterable[str], monitor: Monitor) -> list[Note]:
    """Of `notes_on`, those that arose as the files were read, stacked and joined."""
    stored = [name for name, _ in _uses(dataset, names)]
    dataset.base.load(stored, monitor)
    return [note for name in stored for note in dataset.base.column(name).notes]


def text_notes(dataset: Dataset, names: Iterable[str]) -> Iterator[Note]:
    """For the variables that are text although all or most of their values are numbers."""
    for variable in map(dataset.variable, names):
        if variable.is_text and not variable.members:
            counts = suspects.telling_counts(variable, dataset.column(variable.name))
            if counts and len(amounts(counts)[0]) == len(counts):
                text = f"Its values, such as “{min(counts)}”, can be read as numbers."
                yield remedies.as_numbers(text, variable.name, len(dataset.data.derive))
            elif words := suspects.stray_words(variable, counts):
                shown = listed((f"“{word}”" for word in words), most=5)
                text = (
                    f"Its values are numbers, except {shown}. Correct the file, or leave that out."
                )
                yield remedies.as_numbers(text, variable.name, len(dataset.data.derive), words)


def order_notes(dataset: Dataset, numbers: Iterable[str], ordered: Iterable[str]) -> list[Note]:
    """For variables used as numbers or as ordered categories, whose codes are only places."""
    steps, notes = dataset.data.derive, []
    numbers, ordered = list(numbers), list(ordered)
    for name, place in _uses(dataset, [*numbers, *ordered]):
        variable = dataset.variable(name)
        is_direct = place == len(steps)
        if not is_direct and not (
            isinstance(step := steps[place], Cut | Mean | Standardize | Reverse)
            and same_name(step.of, name)
        ):
            continue
        is_ordinal = is_direct and any(same_name(name, each) for each in ordered)
        if variable.is_factor and declare.holds_text(variable):
            text = (
                f"{name} is a factor whose labels are numbers, such as "
                f"“{variable.label_of(1.0)}”. The numbers used are only their places: 1, 2, 3, …"
            )
            if not is_ordinal or _is_alphabetical(variable):
                notes.append(remedies.as_numbers(text, name, place))
        elif dataset.declared_measure(name) in ("ordinal", "scale") or not (
            variable.is_factor or variable.order_is_lost or is_ordinal
        ):
            continue
        elif variable.order_is_lost or _is_alphabetical(variable):
            levels = _levels(variable)
            why = "have no order of their own, and stand in alphabetical order"
            if variable.order_is_lost:
                why = "differ between the stacked files, and stand as they were first met"
            text = f"The categories of {name} {why}: {' < '.join(levels[:6])}"
            text += " < …" if levels[6:] else "."
            notes.append(remedies.order(text, name, is_ordinal and variable.is_factor))
    return notes


def _levels(variable: Variable) -> list[str]:
    """The labels of its answers, in order of their codes."""
    codes = sorted(code for code in variable.value_labels if not isinstance(code, str))
    return [text for text in map(variable.label_of, codes) if not suspects.says_missing(text)]


def _is_alphabetical(variable: Variable) -> bool:
    """Whether nothing but the alphabet seems to have decided the order of its labels."""
    levels = _levels(variable)
    if variable.measure == "ordinal" or not is_numbered_in_order(variable) or len(levels) < 3:
        return False
    labels = [variable.value_labels[code] for code in sorted(variable.value_labels)]
    # "Level 1", "Level 2" and the grades A to E are meant to sort so.
    digits = [int(found[0]) for text in levels if (found := re.search(r"\d+", text))]
    is_meant = digits == sorted(digits) and len(digits) == len(levels)
    is_meant |= max(map(len, levels)) == 1
    return not is_meant and labels in (sorted(labels), sorted(labels, key=str.casefold))


def _uses(dataset: Dataset, names: Iterable[str]) -> list[tuple[str, int]]:
    """Variables of the files, each with the place of the step that takes it, or the end."""
    steps = dataset.data.derive
    makers = {
        column: place
        for place, step in enumerate(steps)
        if isinstance(step, NewVariable)
        for column in (step.name, *dataset.variable(step.name).columns)
    }
    waiting = [(name, len(steps)) for name in names]
    for place, step in enumerate(steps):
        if isinstance(step, Filter):
            waiting += [(name, place) for name in derive.inputs(step)]
    seen: dict[tuple[str, int], bool] = {}
    while waiting:
        name, place = waiting.pop(0)
        variable = dataset.variable(name)
        if (variable.name, place) in seen:
            continue
        seen[variable.name, place] = is_stored = bool(dataset.base.find(variable.name))
        if (maker := makers.get(variable.name)) is not None:
            waiting += [(each, maker) for each in derive.inputs(steps[maker])]
        elif not is_stored:
            for member in variable.members:
                # The members of an imputed variable are called ses#1, ses#2, ...
                is_own = dataset.base.find(member) or member in makers
                waiting.append((member if is_own else member.rpartition("#")[0], place))
    return [use for use, is_stored in seen.items() if is_stored]


def _questions(dataset: Dataset, name: str, place: int) -> Iterator[Note]:
    steps = dataset.data.derive
    sets = [key for key, each in dataset.design.plausible_values.items() if name in each]
    declared = {
        at: step
        for at, step in enumerate(steps[:place])
        if isinstance(step, Declare) and any(same_name(step.of, each) for each in (name, *sets))
    }
    found = _examined(dataset.base, name, list(declared.values()))
    variable, after = found.variable, max(declared, default=-1) + 1
    codes = list(found.codes)
    if place < len(steps):
        codes = _passed_on(steps[place], variable, codes)
    if codes and dataset.kept:
        codes = _remaining(dataset, variable, codes)
    if codes:
        cases = counted(sum(found.codes[code] for code in codes), "case")
        shown = listed((_shown(variable, code) for code in codes), most=8)
        what = "looks like a missing code, but counts"
        if len(codes) > 1:
            what = "look like missing codes, but count"
        text = f"In {name}, {shown} ({cases}) {what} as data."
        becomes_numbers = found.words == [] and len(codes) == len(found.codes)
        yield remedies.missing_codes(text, name, codes, after, becomes_numbers)
    if found.padded and not any(each.keeps_case(name) for each in dataset.data.read.values()):
        pairs = (map(variable.meaning_of, pair) for pair in found.padded.items())
        shown = listed(("“{}” beside “{}”".format(*pair) for pair in pairs), most=3)
        text = f"{name} has {shown}. They differ only in leading zeros, and count as different."
        yield remedies.padding(text, name, found.padded, after)
    if found.words and suspects.are_scale_ends(found.words, found.numbers):
        shown = listed(f"“{word}”" for word in found.words)
        scale = f"{code_text(min(found.numbers))} to {code_text(max(found.numbers))}"
        text = (
            f"{name} is text, because it has {shown} among the numbers {scale}. If those are "
            "points of its scale, give them their numbers."
        )
        is_handled = place < len(steps) and isinstance(steps[place], Recode | Dummy | Filter)
        if not is_handled:
            proposal = suspects.numbers_for(found.words, found.numbers)
            note = remedies.scale_ends(text, name, {w: proposal.get(w) for w in found.words}, after)
            # "K" or "4 or more" among numbers is as likely to be meant as a category.
            is_likely = all(len(word) > 2 and not re.search(r"\d", word) for word in found.words)
            yield note if is_likely else replace(note, severity="info")


def _examined(base: DataTable, name: str, steps: Sequence[Declare]) -> _Findings:
    """On all the cases, since a filter can leave gaps that mean nothing."""
    known = _findings.setdefault(base, {})
    key = (name, *(step.model_dump_json() for step in steps))
    if key not in known:
        variable, column = base.variable(name), base.column(name)
        valid = {code_text(code) for step in steps for code in step.valid}
        for step in steps:
            column = declare.compute(step, variable, column)[0]
            variable = declare.describe(step, variable)
        known[key] = _examine(variable, column, valid)
    return known[key]


def _examine(variable: Variable, column: Column, valid: set[str]) -> _Findings:
    codes = [c for c in suspects.suspected(variable, column) if code_text(c) not in valid]
    cases = {code: int((column.values == code).sum()) for code in codes}
    padded = {
        old: new
        for old, new in stray_spellings(variable, column).items()
        if folded(variable.meaning_of(old)).isdigit() and code_text(old) not in valid
    }
    if not variable.is_text or variable.codes_complete:
        return _Findings(variable, cases, None, [], padded)
    counts = suspects.telling_counts(variable, column)
    counts = {text: count for text, count in counts.items() if text not in codes}
    words = suspects.stray_words(variable, counts)
    if words and not valid.isdisjoint(words):
        words = None
    numbers = list(amounts(counts, variable.decimal)[0].values())
    return _Findings(variable, cases, words, numbers, padded)


def _passed_on(step: Step, variable: Variable, codes: list[Code]) -> list[Code]:
    """The codes that the step takes for data without naming them."""
    named: list[Code] = []
    if isinstance(step, Reverse):
        return [code for code in codes if step.low <= float(code) <= step.high]
    if isinstance(step, Dummy):
        named = list(step.values)
    if isinstance(step, Recode):
        named = [code for rule in step.rules for code in rule.values]
        column = Column(np.array(codes, dtype=object if variable.is_text else float))
        results = derive.compute(step, len(codes), column)[0].values
        codes = [code for code, new in zip(codes, results, strict=True) if np.isfinite(new)]
    return [code for code in codes if code_text(code) not in map(code_text, named)]


def _remaining(dataset: Dataset, variable: Variable, codes: list[Code]) -> list[Code]:
    """Those that some case has which the filters keep."""
    if dataset.variable(variable.name).is_text != variable.is_text:
        return codes
    values = dataset.values(variable.name)
    declared_later = dataset.column(dataset.variable(variable.name).columns[0]).codes
    return [code for code in codes if code in declared_later or (values == code).any()]


def _shown(variable: Variable, code: Code) -> str:
    if variable.is_text or variable.is_factor:
        return f"“{variable.meaning_of(code)}”"
    label = variable.value_labels.get(code)
    return f"{code_text(code)} “{label}”" if label else code_text(code)
