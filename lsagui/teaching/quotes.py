"""The user's own numbers in a lesson's text: {fixed | ESCS}, {before: fixed | ESCS | se}."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lsagui.report.table import Formatter, Number, NumberKind, Table
from lsagui.spec.problems import listed
from lsagui.spec.report import Style

Row = Mapping[str, Any]

UNKNOWN = "…"
FIELDS = ("estimate", "se", "p", "ci_low", "ci_high", "percent", "sd", "exp", "chance")
_QUOTE = re.compile(r"\{([^{}]*\|[^{}]*)\}")


@dataclass(frozen=True)
class Quote:
    """`table` and `term` are as in the JSON output. An empty `step` means the latest result."""

    step: str
    table: str
    term: str
    field: str


def _parse(inside: str) -> Quote:
    source, term, *rest = (part.strip() for part in inside.split("|"))
    step, _, table = source.rpartition(":")
    field = "|".join(rest) or "estimate"
    if field not in FIELDS:
        choices = listed(FIELDS, most=len(FIELDS), joiner="or")
        raise ValueError(f'{{{inside}}} ends in "{field}". It can end in {choices}')
    return Quote(step.strip(), table.strip(), term, field)


def quotes_in(text: str) -> list[Quote]:
    return [_parse(inside) for inside in _QUOTE.findall(text)]


def renamed(text: str, names: Mapping[str, str]) -> str:
    """With the user's names in place of the lesson's."""
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)


def fill(
    text: str, results: Mapping[str, list[Row]], names: Mapping[str, str], style: Style
) -> tuple[str, bool]:
    """The text with its numbers, and whether all were found. `results` has rows by step."""
    complete = True

    def number(match: re.Match[str]) -> str:
        nonlocal complete
        quote = _parse(match[1])
        wanted = quote.table.casefold(), _term_key(renamed(quote.term, names))
        for row in results.get(quote.step, ()):
            if (row["table"], _term_key(row["term"])) == wanted and (
                text := _formatted(row, quote.field, style)
            ):
                return text
        complete = False
        return UNKNOWN

    return renamed(_QUOTE.sub(number, text), names), complete


def _term_key(term: str) -> tuple[str, list[list[str]]]:
    """The order of a term's parts depends on the order of the user's clicks, and is ignored."""
    level, _, effects = term.casefold().rpartition(": ")
    return level, sorted(sorted(effect.split(":")) for effect in effects.split(","))


def _formatted(row: Row, field: str, style: Style) -> str:
    """Empty if the row has no such number."""
    value = row.get(field, row["estimate"] if field in FIELDS[5:] else math.nan)
    kind: NumberKind = "p" if field == "p" else "estimate"
    if field == "sd" and "sd" not in row:
        value = math.sqrt(value) if value >= 0 else math.nan
    elif field in ("exp", "chance"):
        odds = math.exp(value) if value < 700 else math.nan
        value = odds if field == "exp" else 100 * odds / (1 + odds)
    elif field == "percent":
        value = 100 * value
    elif row["table"] == "icc":
        kind = "proportion"
    elif row["table"] == "fit" and float(value).is_integer():
        kind = "count"
    if not math.isfinite(value):
        return ""
    formatter = Formatter(Table("", "", "", (), ()), style)
    if field in ("percent", "chance"):
        return formatter.text(Number(value, "percent")) + "%"
    return formatter.text(Number(value, kind))
