"""Gives a variable of another cycle the codes that it has in this one."""

from dataclasses import replace

from lsagui.data.matching import Code, Coding, Verdict, compare
from lsagui.data.spelling import folded
from lsagui.spec.base import code_text
from lsagui.spec.data import Declare, Match
from lsagui.spec.problems import Note


def aligning(ours: Coding, theirs: Coding, match: Match | None) -> tuple[list[Declare], list[Note]]:
    """The step, if any, after which their codes mean what ours do; and what is doubtful."""
    verdict = Verdict(match) if match else compare(ours, theirs)
    if verdict.by == "labels" and not verdict.overlap:
        verdict = replace(verdict, by="unclear")
    notes = (
        [verdict.note(ours.variable.name, of_cycles=True)]
        if verdict.by in ("unclear", "doubtful")
        else []
    )
    step = Declare(op="declare", of=theirs.variable.name)
    if verdict.by == "labels":
        new = _by_labels(ours, theirs)
        if ours.variable.is_text != theirs.variable.is_text:
            step = step.edited(type="text" if ours.variable.is_text else "number")
    elif theirs.variable.is_text:
        spelt = {folded(code_text(code)): code_text(code) for code in ours.values}
        known = set(spelt.values()) | set(map(code_text, ours.values))
        new = {c: spelt.get(folded(str(c)), c) for c in theirs.values if c not in known}
    else:
        new = {}
    changes = {code_text(old): code for old, code in new.items() if old != code}
    return [step.edited(replace=changes)] if changes else [], notes


def _by_labels(ours: Coding, theirs: Coding) -> dict[Code, Code]:
    """A category that only they have gets a code that we do not use."""
    own = ours.meanings(theirs)
    # SAS's and Stata's .A have labels, but are no values.
    codes = {own[code]: code for code in own if isinstance(code, str) == ours.variable.is_text}
    meanings = theirs.meanings(ours)
    highest = max((code for code in (*own, *meanings) if not isinstance(code, str)), default=0.0)
    new: dict[Code, Code] = {}
    # Unused labels move too, or they would stand on codes that now mean something else.
    for code in sorted(c for c in meanings if isinstance(c, str) == theirs.variable.is_text):
        if meanings[code] in codes:
            new[code] = codes[meanings[code]]
        elif ours.variable.is_text:
            new[code] = theirs.variable.label_of(code)
        elif code in own or isinstance(code, str):
            highest += 1
            new[code] = highest
    return new
