"""The notes that ask something about the data, each with its answers.

The actions that they name are in ui/data/remedies.py.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from lsagui.spec.base import code_text
from lsagui.spec.problems import BadVariable, Note, Problem, Remedy


def spellings(text: str, name: str) -> Note:
    hint = f'If they are different, set "keep_case" in data.read to ["{name}"].'
    return Note(text, "warning", (Remedy.of("Keep them apart", "keep_case", name=name),), hint)


def matching(text: str, name: str, severity: Literal["warning", "error"], of_cycles: bool) -> Note:
    """With `of_cycles`, the disagreement is between the two cycles of a trend."""
    where = "trend" if of_cycles else "data"
    hint = f'Choose with "match": {{"{name}": "labels"}} or "codes", in "{where}".'
    answers = (
        Remedy.of(f"Match by {by}", "match", name=name, by=by, between_cycles=of_cycles)
        for by in ("labels", "codes")
    )
    return Note(text, severity, tuple(answers), hint)


def _declaring(label: str, place: int | None, of: str, /, **keys: Any) -> Remedy:
    return Remedy.of(label, "declare", place=place, of=of, **keys)


def _step_hint(of: str, **keys: Any) -> str:
    step = json.dumps({"op": "declare", "of": of, **keys}, ensure_ascii=False)
    return f'Add {step} to "derive".'


def missing_codes(
    text: str, name: str, codes: Sequence[float | str], place: int, are_numbers: bool
) -> Note:
    """The step goes in at `place`. With `are_numbers`, all the variable's other texts are."""
    given = [int(c) if isinstance(c, float) and c.is_integer() else c for c in codes]
    keys: dict[str, Any] = (
        {"missing": given, "type": "number"} if are_numbers else {"missing": given}
    )
    answers = [
        _declaring("Treat as missing", place, name, **keys),
        _declaring("They are real" if len(codes) > 1 else "It is real", place, name, valid=given),
    ]
    if len(codes) > 1:
        answers.append(Remedy.of("Choose…", "propose", place=place, of=name, **keys))
    hint = f'{_step_hint(name, **keys)} List those that are real as "valid".'
    return Note(text, "warning", tuple(answers), hint)


def scale_ends(text: str, name: str, words: Mapping[str, float | None], place: int) -> Note:
    """`words` has the number that is proposed for each, if any."""
    numbers = {word: number for word, number in words.items() if number is not None}
    answers = (
        Remedy.of(
            "Give them numbers…", "propose", place=place, of=name, type="number", replace=numbers
        ),
        _declaring("Keep it as text", place, name, valid=list(words)),
    )
    return Note(text, "warning", answers, _step_hint(name, type="number", replace=numbers))


def padding(text: str, name: str, usual: Mapping[float | str, float | str], place: int) -> Note:
    """`usual` has the spelling that each stray one would become."""
    same = {code_text(old): new for old, new in usual.items()}
    answers = (
        _declaring("They are the same", place, name, replace=same),
        _declaring("They are different", place, name, valid=list(usual)),
    )
    return Note(text, "warning", answers, f"If they are the same: {_step_hint(name, replace=same)}")


def as_numbers(text: str, name: str, place: int, missing: Sequence[str] = ()) -> Note:
    keys: dict[str, Any] = {"type": "number", **({"missing": list(missing)} if missing else {})}
    label = "Treat as missing" if missing else "Read as numbers"
    answer = _declaring(label, place, name, **keys)
    return Note(text, "warning", (answer,), _step_hint(name, **keys))


def order(text: str, name: str, stops: bool) -> Note:
    answers = (
        Remedy.of("Recode it…", "recode", name=name),
        _declaring("The order is right", None, name, measure="ordinal"),
    )
    hint = f"Recode it, unless that order is right. If it is: {_step_hint(name, measure='ordinal')}"
    return Note(text, "error" if stops else "warning", answers, hint)


def same_units(text: str, *answers: tuple[str, bool]) -> Note:
    hints = (f'{label}: set "same_units" in "data" to {json.dumps(x)}.' for label, x in answers)
    offered = tuple(Remedy.of(label, "same_units", same=same) for label, same in answers)
    return Note(text, "warning", offered, " ".join(hints))


def cycle_id(text: str) -> Note:
    answer = Remedy.of("Choose the cycle variable…", "cycle_id")
    return Note(text, "warning", (answer,), 'Name it as "cycle_id" in "design".')


def link_errors(text: str, errors: Mapping[str, float]) -> Note:
    label = "Use the published ones" if len(errors) > 1 else "Use the published one"
    hint = f'Set "{"link_errors" if len(errors) > 1 else "link_error"}" in "trend".'
    return Note(text, "warning", (Remedy.of(label, "link_errors", errors=errors),), hint)


def later_cycle(text: str) -> Note:
    answers = (
        Remedy.of(f"It is {when}", "other_cycle", when=when) for when in ("later", "earlier")
    )
    return Note(text, "warning", tuple(answers), 'Say which with "other" in "trend".')


def of_the_trend(note: Note, recoded: Collection[str] = ()) -> Note:
    """The note with answers that change a trend's other cycle, and not the open data.

    Its own steps come before the codes of the variables `recoded` are changed to this cycle's, so
    they could not name those codes.
    """
    answers = []
    for each in note.remedies:
        arguments = json.loads(each.arguments)
        is_possible = each.action in ("declare", "keep_case", "match", "same_units")
        if is_possible and arguments.get("of") not in recoded:
            answers.append(Remedy.of(each.label, each.action, **arguments, other_cycle=True))
    return replace(note, remedies=tuple(answers))


def raise_errors(notes: Sequence[Note]) -> None:
    """Stops at the first note on which the user must decide."""
    for note in notes:
        if note.severity == "error":
            raise BadVariable(note.text, "", *note.remedies, hint=note.hint)


def explained(problem: Problem, notes: Sequence[Note]) -> Problem:
    """With the first of these notes that offers to make numbers of a variable that it names."""
    for note in notes:
        for each in note.remedies:
            arguments = json.loads(each.arguments)
            if arguments.get("type") and arguments["of"].casefold() in problem.message.casefold():
                return type(problem)(problem.message, note.text, *note.remedies, hint=note.hint)
    return problem
