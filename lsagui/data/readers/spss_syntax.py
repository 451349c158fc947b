"""The part of SPSS syntax that describes fixed-width text. Nothing in it is run."""

import math
import re
from collections import deque
from collections.abc import Iterator
from typing import get_args

from lsagui.data.readers.base import MOST_COLUMNS
from lsagui.data.readers.layout import (
    STRING,
    BadProgram,
    Field,
    RecordLayout,
    is_name,
    is_string,
    numbered_names,
    unquoted,
    whole,
)
from lsagui.data.variable import Measure

Tokens = deque[str]

_TOKEN = re.compile(
    rf"{STRING}|/\*.*?(?:\*/|$)|[^\W\d][\w$#@]*(?:\.[\w$#@]+)*|\d*\.\d+|\d+|[^\s,=]", re.M
)
_COMMAND = re.compile(
    r"\s*(DATA\s+LIST|GET\s+DATA|VAR\w*\s+(LAB|LEV)|(ADD\s+)?VAL\w*\s+LAB|MIS\w*\s+VAL|FORMATS?\s"
    r"|EXE(CUTE)?\s*\.|SAVE\s)",
    re.I,
)
_CHANGES_DATA = {"RECODE", "COMPUTE", "IF", "SELECT", "RENAME", "COUNT", "DO", "FILTER", "ALTER"}
_OPEN_ENDS = {"LO": -math.inf, "LOWEST": -math.inf, "HI": math.inf, "HIGHEST": math.inf}
_LEVELS: dict[str, Measure] = {level: level for level in get_args(Measure)}
_FORMAT = re.compile(r"([AFN]|COMMA)(\d{0,7})(?:\.(\d{1,2}))?", re.I | re.A)


def parse(text: str) -> RecordLayout:
    layout = RecordLayout()
    for command in _commands(text):
        tokens = deque(each for each in _TOKEN.findall(command) if not each.startswith("/*"))
        if len(tokens) < 2:
            continue
        first, second = tokens.popleft().upper(), tokens.popleft().upper()
        if first == "ADD" and tokens:
            first, second = second, tokens.popleft().upper()
        match first[:3], second[:3]:
            case ("DAT", "LIS") | ("GET", "DAT"):
                if layout.fields:
                    raise BadProgram("it describes more than one data file")
                read_fields = _data_list if first == "DATA" else _get_data
                read_fields(layout, tokens)
            case "VAR", "LAB":
                _variable_labels(layout, tokens)
            case "VAR", "LEV":
                _levels(layout, tokens)
            case "VAL", "LAB":
                _value_labels(layout, tokens)
            case "MIS", "VAL":
                _missing_values(layout, tokens)
            case _ if first in _CHANGES_DATA:
                layout.skipped.append(" ".join(command.split())[:40])
    if not layout.fields:
        raise BadProgram("it has no DATA LIST command with the variables' columns")
    return layout


def _commands(text: str) -> Iterator[str]:
    """A command ends with a point at the end of a line; a forgotten point is forgiven."""
    lines: list[str] = []
    in_comment = False
    for line in map(str.strip, text.split("\n")):
        if _COMMAND.match(line):
            yield "\n".join(lines)
            lines, in_comment = [], False
        if in_comment or (not lines and re.match(r"\*|COMMENT\b", line, re.I)):
            in_comment = bool(line) and not line.endswith(".")
        elif line.endswith("."):
            yield "\n".join([*lines, line[:-1]])
            lines = []
        elif line and not line.startswith("*"):
            lines.append(line)
    yield "\n".join(lines)


def _next(tokens: Tokens) -> str:
    return tokens.popleft() if tokens else ""


def _take(tokens: Tokens, word: str) -> bool:
    return bool(tokens and tokens[0].upper() == word and tokens.popleft())


def _bracketed(tokens: Tokens) -> Tokens:
    inside: Tokens = deque()
    if _take(tokens, "("):
        while tokens and not _take(tokens, ")"):
            inside.append(tokens.popleft())
    return inside


def _data_list(layout: RecordLayout, tokens: Tokens) -> None:
    while tokens and not _take(tokens, "/"):
        word = tokens.popleft().upper()
        if word in ("FREE", "LIST"):
            raise BadProgram("its data are not in fixed columns")
        if word == "SKIP":
            layout.skip_lines = whole(_next(tokens))
        if word == "RECORDS" and whole(_next(tokens)) > 1:
            raise BadProgram("each case takes several lines")
    _take(tokens, "1")
    while tokens:
        if tokens[0] == "/":
            raise BadProgram("each case takes several lines")
        names = [tokens.popleft()]
        while tokens and is_name(tokens[0]):
            if _take(tokens, "TO"):
                names += numbered_names(names[-1], _next(tokens))[1:]
            else:
                names.append(tokens.popleft())
            if len(names) > MOST_COLUMNS:
                raise BadProgram(f"it has more than {MOST_COLUMNS:,} variables")
        if not is_name(names[0]):
            raise BadProgram(f"“{names[0][:20]}” stands where a variable's name should")
        if tokens and tokens[0] == "(":
            _by_widths(layout, names, _bracketed(tokens))
        else:
            _by_columns(layout, names, tokens)


def _by_columns(layout: RecordLayout, names: list[str], tokens: Tokens) -> None:
    """NAME 4-6 (A), NAME 7-14 (F,3) or V1 TO V3 15-17."""
    start = whole(_next(tokens))
    end = whole(_next(tokens)) if _take(tokens, "-") else start
    is_text, decimals = False, 0
    for word in _bracketed(tokens):
        if word.isdigit():
            decimals = whole(word)
        else:
            is_text, _, decimals = _format(word)
    width, rest = divmod(end - start + 1, len(names))
    if rest:
        raise BadProgram(f"{names[0]} to {names[-1]} cannot share their columns evenly")
    for index, name in enumerate(names):
        first = start - 1 + index * width
        layout.add(Field(name, first, first + width, is_text, decimals))


def _by_widths(layout: RecordLayout, names: list[str], formats: Tokens) -> None:
    """NAME (F8.2) or A B C (A3, 1X, 2F1.0), from where the last variable ended."""
    position, waiting = layout.fields[-1].end if layout.fields else 0, deque(names)
    while formats:
        count = whole(formats.popleft()) if formats[0].isdigit() else 1
        word = _next(formats).upper()
        if word == "X":
            position += count
        elif word.startswith("T"):
            position = whole(word[1:]) - 1
        else:
            is_text, width, decimals = _format(word)
            for _ in range(min(count, len(waiting))):
                layout.add(Field(waiting.popleft(), position, position + width, is_text, decimals))
                position += width
    if waiting:
        raise BadProgram(f"{waiting[0]} has no format")


def _get_data(layout: RecordLayout, tokens: Tokens) -> None:
    """As SPSS's import wizard writes it: columns count from 0, and no decimals are implied."""
    fixed = False
    while tokens and not _take(tokens, "VARIABLES"):
        word = tokens.popleft().upper()
        fixed |= word == "FIXED"
        if word == "FIRSTCASE":
            layout.skip_lines = max(0, whole(_next(tokens)) - 1)
    if not fixed:
        raise BadProgram("its data are not in fixed columns")
    while tokens:
        if _take(tokens, "/") and not _take(tokens, "1"):
            raise BadProgram("each case takes several lines")
        name, start, _, end, shown_as = (_next(tokens) for _ in range(5))
        layout.add(Field(name, whole(start), whole(end) + 1, _format(shown_as)[0]))


def _format(word: str) -> tuple[bool, int, int]:
    """Whether it is text, its width and its decimals. Dates are kept as they are written."""
    if found := _FORMAT.fullmatch(word):
        return found[1].upper() == "A", int(found[2] or 0), int(found[3] or 0)
    if found := re.fullmatch(r"(?:[AEJS]?DATE|TIME|DATETIME)([0-9]{0,2})", word, re.I):
        return True, int(found[1] or 0), 0
    raise BadProgram(f"the format {word[:20]} is not supported")


def _variables(layout: RecordLayout, tokens: Tokens) -> tuple[list[Field], list[str]]:
    """The variables of a list, and the names in it that are unknown."""
    fields: list[Field] = []
    unknown = []
    while tokens and (is_name(tokens[0]) or tokens[0] == "/"):
        name = tokens.popleft()
        if name.upper() == "ALL":
            found = layout.counted(layout.fields)
        else:
            found = layout.between(name, _next(tokens) if _take(tokens, "TO") else name)
        fields += found
        if not found and name != "/":
            unknown.append(name)
    return fields, unknown


def _string(tokens: Tokens) -> str:
    text = unquoted(_next(tokens))
    while len(tokens) > 1 and is_string(tokens[1]) and _take(tokens, "+"):
        text += unquoted(tokens.popleft())
    return text.strip()


def _value(tokens: Tokens) -> str:
    return "-" + _next(tokens) if _take(tokens, "-") else _next(tokens)


def _variable_labels(layout: RecordLayout, tokens: Tokens) -> None:
    while tokens:
        fields, _ = _variables(layout, tokens)
        label = _string(tokens)
        if fields:
            fields[-1].label = label


def _value_labels(layout: RecordLayout, tokens: Tokens) -> None:
    while tokens:
        fields, _ = _variables(layout, tokens)
        while tokens and not is_name(tokens[0]) and tokens[0] != "/":
            value = _value(tokens)
            if tokens and is_string(tokens[0]):
                label = _string(tokens)
                for field in layout.counted(fields):
                    if (code := field.code(value)) is not None:
                        field.value_labels[code] = label


def _levels(layout: RecordLayout, tokens: Tokens) -> None:
    while tokens:
        fields, _ = _variables(layout, tokens)
        level = _next(_bracketed(tokens) or tokens).lower()
        for field in fields:
            field.measure = _LEVELS.get(level, field.measure)


def _missing_values(layout: RecordLayout, tokens: Tokens) -> None:
    while tokens:
        fields, unknown = _variables(layout, tokens)
        if not tokens:
            return
        if unknown or tokens[0] != "(":
            layout.skipped.append(f"MISSING VALUES {(unknown or tokens)[0][:20]}")
        if tokens[0] != "(":
            tokens.popleft()
            continue
        values, spans = _bracketed(tokens), []
        while values:
            low = _value(values)
            spans.append((low, _value(values) if _take(values, "THRU") else low))
        for field in fields:
            field.missing = []
        for span in spans:
            for field in layout.counted(fields):
                _declare(field, span)


def _declare(field: Field, span: tuple[str, str]) -> None:
    low, high = (_OPEN_ENDS.get(end.upper(), field.code(end)) for end in span)
    kind = str if field.is_text else float
    if low is not None and high is not None and isinstance(low, kind) and isinstance(high, kind):
        field.missing.append((low, high))
