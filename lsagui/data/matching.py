"""Whether the values of two files, or two spellings in one, stand for the same thing."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from lsagui.data import remedies
from lsagui.data.keys import is_id, is_unit_id, names_a_unit
from lsagui.data.spelling import folded, usual_spellings
from lsagui.data.suspects import says_missing
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable, factorize, value_counts
from lsagui.spec.base import code_text
from lsagui.spec.problems import Note, listed

Code = float | str

# More different texts than this are ids or comments, and not categories.
_MOST_SPELLINGS = 50_000


def stray_spellings(variable: Variable, column: Column) -> dict[Code, Code]:
    """In a text variable or a factor: "Male" for "MALE", and "0001" for "1", by their codes."""
    if not (variable.is_text or variable.is_factor):
        return {}
    counts = value_counts(column.values)
    if len(counts) > _MOST_SPELLINGS:
        return {}
    codes = {variable.meaning_of(code): code for code in counts}
    strays = usual_spellings({text: counts[code] for text, code in codes.items()})
    # A text with a label of its own is a category of its own.
    return {codes[a]: codes[b] for a, b in strays.items() if a not in variable.value_labels}


def in_usual_spelling(
    variable: Variable, column: Column, where: str, was_number: bool = False
) -> Column:
    """With the stray spellings merged.

    Leading zeros are ignored only in ids, and where the variable `was_number` in some file: the
    codes 0141 and 141 are different industries.
    """
    strays, text_of = stray_spellings(variable, column), variable.meaning_of
    padded = [old for old in strays if folded(text_of(old)).isdigit()]
    if not (was_number or is_id(variable.name) or names_a_unit(variable.name)):
        strays, padded = {old: new for old, new in strays.items() if old not in padded}, []
    if not strays:
        return column
    pairs = listed((f"“{text_of(a)}” as “{text_of(b)}”" for a, b in strays.items()), most=3)
    difference = "leading zeros" if padded else "their spelling"
    text = f"{variable.name} in {where} was read with {pairs}: they differ only in {difference}."
    return column.recoded(strays, variable.is_text).noting(remedies.spellings(text, variable.name))


def label_key(label: str) -> str:
    """Labels that differ only in letter case, spaces, padding or a final stop have the same key."""
    return folded(label).rstrip(".,;:!?*_").replace(" ", "")


@dataclass(frozen=True)
class Coding:
    """One file's version of a variable, and the values that occur in it."""

    variable: Variable
    values: Collection[Code]

    @classmethod
    def of(cls, table: DataTable, name: str) -> "Coding":
        return cls(table.variable(name), set(factorize(table.column(name).values)[0].tolist()))

    def meanings(self, other: "Coding") -> dict[Code, str]:
        """What each value stands for when set beside `other`: its label, or else itself.

        A text such as "DEU" stands for itself wherever the other file knows it too. Values that
        share a label are told apart by their codes.
        """
        labels = self.variable.value_labels
        codes = {code: folded(code_text(code)) for code in (*labels, *self.values)}
        if self.variable.is_text:
            theirs = (*other.values, *other.variable.value_labels.values())
            known = {label_key(each) for each in theirs if isinstance(each, str)}
            if not labels or not known.isdisjoint(map(label_key, codes.values())):
                return {code: label_key(text) for code, text in codes.items()}
        keys = {code: label_key(labels.get(code) or text) for code, text in codes.items()}
        uses = Counter(keys[code] for code in self.values)
        return {
            code: key if uses[key] < 2 else f"{key}\0{codes[code]}" for code, key in keys.items()
        }

    def describe(self, code: Code) -> str:
        label = self.variable.value_labels.get(code)
        what = f"is labelled “{label}”" if label else "has no label"
        return f"{code_text(code)} {what} in {self.variable.source or 'these data'}"


@dataclass(frozen=True)
class Verdict:
    """How two codings are to be matched.

    Where they are `doubtful` the codes serve, with a warning; where they are `unclear` the user
    must choose. `example` shows why, and `overlap` says whether any meaning is in both.
    """

    by: Literal["codes", "labels", "doubtful", "unclear"]
    example: str = ""
    overlap: bool = True

    def note(self, name: str, of_cycles: bool = False) -> Note:
        text = f"The codes and the labels of {name} disagree between the files: {self.example}."
        if self.by == "doubtful":
            return remedies.matching(f"{text} The codes were matched.", name, "warning", of_cycles)
        return remedies.matching(text, name, "error", of_cycles)


def compare(first: Coding, second: Coding) -> Verdict:
    """By codes where that pairs the same values as by labels, and by labels for a factor."""
    variables = (first.variable, second.variable)
    if not any(each.value_labels for each in variables) or not (first.values and second.values):
        return Verdict("codes")
    ours, theirs = first.meanings(second), second.meanings(first)
    by_meaning = {meaning: code for code, meaning in theirs.items()}
    by_text = {folded(code_text(code)): code for code in theirs}
    moved, relabelled = [], []
    for code, meaning in ours.items():
        label = first.variable.value_labels.get(code, "")
        same_code, same_meaning = by_text.get(folded(code_text(code))), by_meaning.get(meaning)
        if says_missing(label) or (same_code is not None and theirs[same_code] == meaning):
            continue
        if same_meaning is not None and (code in first.values or same_meaning in second.values):
            moved.append(f"{first.describe(code)}, and {second.describe(same_meaning)}")
        is_used = code in first.values and same_code in second.values
        if is_used and same_code is not None:
            is_labelled = label and same_code in second.variable.value_labels
            if is_labelled or any(each.is_factor for each in variables):
                relabelled.append(f"{first.describe(code)}, but {second.describe(same_code)}")
    if not moved and not relabelled:
        return Verdict("codes")
    overlap = not by_meaning.keys().isdisjoint(ours.values())
    example = (moved or relabelled)[0]
    if any(each.is_factor for each in variables):
        is_named = all(each.is_text or each.value_labels for each in variables)
        return Verdict("labels" if overlap or is_named else "unclear", example, overlap)
    if moved:
        shared = {folded(code_text(code)) for code in first.values} & by_text.keys()
        return Verdict("unclear" if shared else "labels", example)
    # Saved from factors: Belgium is 1 in one file and Russia in the other, or JK1 and JK2.
    names_units = is_id(first.variable.name) or is_unit_id(first.variable.name)
    are_constants = all(len(each.value_labels) == 1 for each in variables)
    is_numbered = (names_units or are_constants) and all(map(is_numbered_in_order, variables))
    return Verdict("unclear" if is_numbered else "doubtful", example, overlap)


def is_numbered_in_order(variable: Variable) -> bool:
    """Whether the labels have the codes 1, 2, 3, ..., as those of a factor that was saved."""
    codes = variable.value_labels.keys()
    return bool(codes) and codes == set(range(1, len(codes) + 1))


def common_labels(versions: Sequence[Variable]) -> tuple[dict[Code, str], dict[str, Code]]:
    """One set of value labels for these numeric variables, and the code of each of their labels.

    The first keeps its codes, unless they are ordered and another has a level between them.
    """
    labels: dict[Code, str] = {}
    codes: dict[str, Code] = {}
    by_key: dict[str, Code] = {}
    highest = 0.0
    for variable in versions:
        known = dict(by_key)
        for code, text in variable.value_labels.items():
            if isinstance(code, str):
                # SAS's and Stata's .A are missing values already.
                labels.setdefault(code, text)
                continue
            if text not in codes:
                # Labels that one file tells apart stay apart.
                codes[text] = known.pop(label_key(text), highest + 1 if code in labels else code)
            labels.setdefault(codes[text], text)
            by_key.setdefault(label_key(text), codes[text])
            highest = max(highest, new) if isinstance(new := codes[text], float) else highest
    is_ordered = any(each.measure == "ordinal" for each in versions)
    if not is_ordered or not all(map(is_numbered_in_order, versions)):
        return labels, codes
    order: list[Code] = []
    for variable in versions:
        place = len(order)
        for text in reversed(list(variable.value_labels.values())):
            if codes[text] not in order:
                order.insert(place, codes[text])
            place = order.index(codes[text])
    ranks = {code: float(rank) for rank, code in enumerate(order, 1)}
    return {ranks[c]: labels[c] for c in order}, {text: ranks[c] for text, c in codes.items()}
