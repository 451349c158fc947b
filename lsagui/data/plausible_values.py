"""Finds sets of plausible values by their names."""

import re
from collections.abc import Iterable

from lsagui.data.variable import Variable

# PV1MATH, PVLIT1 and ASRREA01. The last form counts only with a label that says so.
_FORMS = (
    r"PV(?P<number>\d+)_?(?P<root>[A-Z]\w*)",
    r"PV_?(?P<root>[A-Z_]+?)_?(?P<number>\d+)",
    r"(?P<root>\w+?)_?PV_?(?P<number>\d+)",
)
_LABELLED_FORM = r"(?P<root>\w*?[A-Z])_?(?P<number>\d+)"


def find_sets(variables: Iterable[Variable]) -> dict[str, tuple[str, ...]]:
    """By root: the members in order of their numbers, so that PV10 follows PV9."""
    variables = [each for each in variables if not each.members]
    taken = {each.name.casefold() for each in variables}
    found: dict[str, dict[int, str]] = {}
    for variable in variables:
        labelled = re.search(r"plausible|\bPV\b", variable.label, re.I)
        forms = (*_FORMS, _LABELLED_FORM) if labelled else _FORMS
        matches = (re.fullmatch(form, variable.name, re.I) for form in forms)
        if not variable.is_text and (match := next(filter(None, matches), None)):
            found.setdefault(match["root"].upper(), {})[int(match["number"])] = variable.name
    return {
        f"{root}_PV" if root.casefold() in taken else root: tuple(
            members[n] for n in sorted(members)
        )
        for root, members in found.items()
        if len(members) > 1
    }
