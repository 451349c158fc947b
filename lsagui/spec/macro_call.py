"""Reads the arguments of a SAS macro call such as `%surveyhlm(DATN = a, NPV = 5);`."""

import re

from lsagui.spec.problems import Problem

MOST_CHARACTERS = 20_000


class BadMacroCall(Problem):
    """The pasted text is not a call that can be read."""


def read_call(text: str, macro: str) -> dict[str, str]:
    """The keyword arguments of the one call of `macro` in `text`, by lower-case name."""
    if len(text) > MOST_CHARACTERS:
        raise BadMacroCall(
            f"The text is longer than {MOST_CHARACTERS:,} characters.", "Paste only the call."
        )
    text = re.sub(r"/\*.*?(\*/|\Z)", " ", text, flags=re.S)
    calls = list(re.finditer(rf"%\s*{macro}\s*\(", text, re.I))
    if len(calls) != 1:
        raise BadMacroCall(
            f"The text has {len(calls) or 'no'} calls of %{macro}.",
            f'Paste one call, from "%{macro}(" to its closing bracket.',
        )
    arguments: dict[str, str] = {}
    for piece in _split(text[calls[0].end() :]):
        name, equals, value = (part.strip() for part in piece.partition("="))
        if not equals or not re.fullmatch(r"\w+", name):
            raise BadMacroCall(
                f'"{" ".join(piece.split())[:60]}" is not an argument.',
                "Write each as NAME = value, with commas between them.",
            )
        if "=" in value:
            raise BadMacroCall(f"A comma is missing after the value of {name}.", "Add it.")
        if name.lower() in arguments:
            raise BadMacroCall(f"The argument {name} is given twice.", "Remove one.")
        arguments[name.lower()] = " ".join(value.split())
    return arguments


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes, up to the bracket that closes the call."""
    pieces, start, depth = [], 0, 0
    for mark in re.finditer(r"""'[^']*'|"[^"]*"|[(),]""", text):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if depth < 0 or (mark[0] == "," and not depth):
            pieces.append(text[start : mark.start()])
            start = mark.end()
        if depth < 0:
            return [piece for piece in pieces if piece.strip()]
    raise BadMacroCall("The call has no closing bracket.", "Paste it to its end.")
