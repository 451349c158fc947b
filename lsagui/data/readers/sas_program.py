"""The part of a SAS program that describes fixed-width text or value labels. Nothing is run."""

import re
from collections.abc import Iterator

from lsagui.data.readers.layout import (
    NUMBER,
    STRING,
    BadProgram,
    Field,
    Labels,
    RecordLayout,
    is_name,
    numbered_names,
    unquoted,
    whole,
)

_PIECE = re.compile(rf"{STRING}|/\*(?s:.*?)(?:\*/|\Z)|[^;'\"/]+|(?s:.)")
_COMMENT = re.compile(r"\s*+%?\*[^;]*+;?")
_NAME = r"[^\W\d]\w{0,63}+"
_VALUE = rf"{STRING}|\.[A-Za-z_](?!\w)|{NUMBER}"
_LABELLED = re.compile(rf"{STRING}|\.[A-Za-z_](?!\w)|\d*\.?\d+|\w+|\S")
_LIST_ITEM = re.compile(rf"\b({_NAME})(?:\s*+(--?)\s*+({_NAME}))?")
_INPUT = re.compile(
    rf"\s*+(?:@\s*+(?P<at>\d+)|\+\s*+(?P<skip>\d+)|(?P<name>{_NAME})\s*+(?P<text>\$)?\s*+(?:"
    r"(?:CHAR|BEST|F)?(?P<width>\d++)\.(?P<implied>\d*)"
    r"|(?P<start>\d++)(?:\s*+-\s*+(?P<end>\d++))?(?:\s*+\.(?P<decimals>\d+))?))\s*+",
    re.I,
)
_TO_MISSING = re.compile(
    rf"if\b(.{{1,2000}}?)\bthen\s+({_NAME})\s*(?:[({{\[]\s*\w+\s*[)}}\]])?\s*=\s*"
    r"""(\.[A-Z_]?|' ?'|" ?")""",
    re.I | re.S,
)
_ASSIGNMENT = re.compile(rf"(if|where|rename)\b|{_NAME}\s*([({{\[][^=]{{0,40}})?=", re.I)


def format_key(name: str) -> str:
    """A SAS format without its width: a format's own name never ends in a digit."""
    return name.upper().rstrip("0123456789.")


def formats(text: str) -> dict[str, Labels]:
    """The value labels that PROC FORMAT defines. Ranges are passed over."""
    found: dict[str, Labels] = {}
    for statement in _statements(text):
        if head := re.match(rf"value\s+(\$?\s*{_NAME})\s*(\([^)]*\))?", statement, re.I):
            name = "".join(head[1].split())
            found[format_key(name)] = _labels(statement[head.end() :], name.startswith("$"))
    return found


def parse(text: str) -> RecordLayout:
    layout, statements = RecordLayout(), [_split(each) for each in _statements(text)]
    texts: set[str] = set()
    for keyword, rest in statements:
        if keyword in ("length", "informat"):
            texts.update(_text_variables(rest))
        elif keyword == "infile":
            _infile(layout, rest)
        elif keyword == "input":
            _input(layout, rest, texts)
    if not layout.fields:
        raise BadProgram("it has no INPUT statement with the variables' columns")
    labels = formats(text)
    arrays: dict[str, list[Field]] = {}
    for keyword, rest in statements:
        statement = rest if keyword == "else" else f"{keyword} {rest}"
        if keyword == "label":
            for name, label in re.findall(rf"\b({_NAME})\s*+=\s*+({STRING})", rest):
                if field := layout.find(name):
                    field.label = unquoted(label).strip()
        elif keyword == "format":
            _attach_formats(layout, rest, labels)
        elif keyword == "array" and (head := re.match(rf"({_NAME})\s*([({{\[].*?[)}}\]])?", rest)):
            arrays[head[1].upper()] = _variables(layout, rest[head.end() :])
        elif _ASSIGNMENT.match(statement) and not _declare_missing(layout, statement, arrays):
            layout.skipped.append(" ".join(statement.split())[:40])
    return layout


def _statements(text: str) -> Iterator[str]:
    position = 0
    while position < len(text):
        if comment := _COMMENT.match(text, position):
            position = comment.end()
            continue
        pieces: list[str] = []
        while piece := _PIECE.match(text, position):
            position = piece.end()
            if piece[0] == ";":
                break
            pieces.append(" " if piece[0].startswith("/*") else piece[0])
        yield "".join(pieces).strip()


def _split(statement: str) -> tuple[str, str]:
    keyword = re.split(r"\W", statement, maxsplit=1)[0]
    return keyword.lower(), statement[len(keyword) :].strip()


def _labels(body: str, is_text: bool) -> Labels:
    labels: Labels = {}
    kind = Field("", 0, 0, is_text)
    values: list[str] = []
    tokens = iter(_LABELLED.findall(body))
    for token in tokens:
        if token != "=":
            values.append(token)
            continue
        label = unquoted(next(tokens, "")).strip()
        for value in "\0".join(values).split("\0,\0"):
            value = re.sub("^-\0", "-", value)
            if "\0" not in value and (code := kind.code(value)) is not None:
                labels[code] = label
        values = []
    return labels


def _text_variables(declarations: str) -> Iterator[str]:
    """In "A B $ 3 C 8", A and B."""
    names: list[str] = []
    for token in re.findall(r"\$\s*+[\w.]++|[\w.]++", declarations.upper()):
        if is_name(token) and "." not in token:
            names.append(token)
            continue
        if token.startswith("$"):
            yield from names
        names = []


def _infile(layout: RecordLayout, options: str) -> None:
    options = re.sub(STRING, " ", options)
    if re.search(r"\b(dlm|delimiter|dsd)\b", options, re.I):
        raise BadProgram("its data are not in fixed columns")
    if first := re.search(r"\bfirstobs\s*=\s*(\d+)", options, re.I):
        layout.skip_lines = max(0, whole(first[1]) - 1)


def _input(layout: RecordLayout, items: str, texts: set[str]) -> None:
    """NAME $ 1-3, NAME 4-9 .2, or @10 NAME 8.2."""
    if layout.fields:
        raise BadProgram("it has more than one INPUT statement")
    position = column = 0
    while position < len(items):
        item = _INPUT.match(items, position)
        if not item:
            raise BadProgram(f"“{' '.join(items[position:][:30].split())}” gives no columns")
        position = item.end()
        if not item["name"]:
            column = whole(item["at"]) - 1 if item["at"] else column + whole(item["skip"])
            continue
        if item["width"]:
            start, column = column, column + whole(item["width"])
        else:
            start, column = whole(item["start"]) - 1, whole(item["end"] or item["start"])
        is_text = bool(item["text"]) or item["name"].upper() in texts
        decimals = whole(item["implied"] or item["decimals"] or "0")
        layout.add(Field(item["name"], start, column, is_text, decimals))


def _variables(layout: RecordLayout, names: str) -> list[Field]:
    fields = []
    for first, dashes, last in _LIST_ITEM.findall(names):
        if first.upper() == "_NUMERIC_":
            fields += [each for each in layout.counted(layout.fields) if not each.is_text]
        elif dashes == "-":
            named = [layout.find(name) or Field("", 0, 0) for name in numbered_names(first, last)]
            fields += layout.counted(named)
        else:
            fields += layout.between(first, last or first)
    return fields


def _attach_formats(layout: RecordLayout, body: str, labels: dict[str, Labels]) -> None:
    parts = re.split(r"((?<![\w$])\$?\w*+\.\d*)", body)
    for names, shown_as in zip(parts[::2], parts[1::2], strict=False):
        for field in _variables(layout, names):
            if field.is_text == shown_as.startswith("$"):
                field.value_labels = labels.get(format_key(shown_as), field.value_labels)


def _declare_missing(layout: RecordLayout, statement: str, arrays: dict[str, list[Field]]) -> bool:
    """Understand "if X=7 or X in (8, 9) then X=.M", where X may be an array."""
    found = _TO_MISSING.fullmatch(statement)
    if not found:
        return False
    target = re.escape(found[2]) + r"\s*(?:[({\[]\s*\w+\s*[)}\]])?"
    test = re.compile(rf"[\s(]*{target}\s*(?:=|eq\b|in\b)((?:[\s(),]|{_VALUE}|\.)*+)", re.I)
    tests = [test.fullmatch(each) for each in re.split(r"\bor\b|\|", found[1], flags=re.I)]
    fields = arrays.get(found[2].upper()) or layout.between(found[2], found[2])
    if not (fields and all(tests)):
        return False
    for value in (value for each in tests if each for value in re.findall(_VALUE, each[1])):
        for field in layout.counted(fields):
            code = field.code(value)
            if code is not None and isinstance(code, str) == field.is_text:
                field.missing.append((code, code))
    return True
