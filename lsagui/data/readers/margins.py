"""Where a table begins and ends: titles, names and units above it, totals and notes below."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lsagui.data.question import USE_OPTIONS, Answer, setting
from lsagui.data.readers.base import Input
from lsagui.data.readers.cells import Cell, is_no_number, is_number, tidy
from lsagui.spec.problems import UnreadableFile

Row = list[Any]
Numbered = tuple[int, Row]

FOOTER_ROWS = 10
_REMARK = re.compile(r"[#*] |\w+: ")
_SUMMARY = re.compile(
    r"(grand )?(totals?|totale|totaal|sum|summe|gesamt|mean|average|mittelwert|durchschnitt"
    r"|moyenne|promedio|gemiddelde|итого|среднее|合计|合計|平均):?",
    re.I,
)
# These can also be a case's own text, as SD is a state and Somme a department.
_PERHAPS_SUMMARY = re.compile(
    r"(n|count|median|min(imum)?|max(imum)?|variance|s\.?d\.?|(standard|std?)[. ]*dev(iation|\.)?"
    r"|avg|m[eé]dia|somme|suma):?",
    re.I,
)


@dataclass(frozen=True)
class HeaderRow:
    """`row` is the number of the row with the names, or 0, and `start` that of the first case."""

    row: int
    names: list[str]
    start: int


def texts(row: Row) -> list[str]:
    return [text for text in map(tidy, row) if text]


def excerpt(row: Row) -> str:
    text = ", ".join(texts(row)[:3])
    return text if len(text) <= 30 else f"{text[:29]}…"


def _is_word(cell: Cell) -> bool:
    return not is_number(cell) and not is_no_number(tidy(cell))


def _is_long_word(cell: Cell) -> bool:
    """Single letters are SAS's missing values as often as they are names."""
    return _is_word(cell) and len(tidy(cell)) > 1


def find_header_row(source: Input, sample: list[Numbered], separator: str | None) -> HeaderRow:
    body = [row for _, row in sample[len(sample) // 2 :]]
    width = Counter(len(row) for row in body).most_common(1)[0][0]
    columns = [[row[place] for row in body if place < len(row)] for place in range(width)]
    used = sum(any(map(tidy, cells)) for cells in columns)
    numeric = [
        place
        for place, cells in enumerate(columns)
        if sum(map(is_number, cells[:25])) > sum(map(_is_word, cells[:25]))
    ]

    def surplus(row: Row) -> int:
        """How many more numbers than words the row has where numbers belong."""
        cells = [row[place] for place in numeric if place < len(row)]
        if row is sample[0][1] and len({c for c in cells if _is_long_word(c)}) > 1:
            # Names, of which the others are years or item numbers.
            return 0
        return sum(map(is_number, cells)) - sum(map(_is_long_word, cells))

    def is_case(row: Row) -> bool:
        return surplus(row) > 0 and 2 * len(texts(row)) > used and not tidy(row[0]).startswith("# ")

    first_case = next((n for n, row in sample if is_case(row)), sample[:10][-1][0] + 1)
    number = source.options.header_row
    if number is None:
        above = [(n, row) for n, row in sample if n < first_case and surplus(row) <= 0]
        number = _names_row(source, above, sample, used)
    if number == 0:
        start = next((n for n, row in sample if 2 * len(texts(row)) > used), 1)
        return HeaderRow(0, [""] * max(len(row) for _, row in sample), start)
    if number not in dict(sample):
        raise UnreadableFile(
            f"Row {number} of {source.path.name} is empty, so it cannot hold the names.",
            USE_OPTIONS,
            hint=setting("header_row", "the row that does"),
        )
    names = [" ".join(tidy(cell).split()) for cell in dict(sample)[number]]
    below = [(n, row) for n, row in sample if n > number]
    if separator in (" ", "\t", ";") and _has_row_names(names, [row for _, row in below]):
        names.insert(0, "")

    def is_subheading(row: Row) -> bool:
        """Units or labels under the names."""
        cells = [row[place] for place in numeric if place < len(row)]
        worded = sum(map(_is_long_word, cells))
        rule = all(re.fullmatch("[-:=]+", text) for text in texts(row))
        only_there = worded and len(texts(row)) == len(texts(cells))
        return rule or (not any(map(is_number, row)) and bool(only_there or worded > 1))

    start = next((n for n, row in below[:3] if not is_subheading(row)), number + 1)
    return HeaderRow(number, names, start)


def _names_row(source: Input, above: list[Numbered], sample: list[Numbered], used: int) -> int:
    """Of the rows above the cases, the first with the most different entries."""
    candidates = [(n, row) for n, row in above if not tidy(row[0]).startswith("# ")] or above
    candidates = [each for each in candidates if not _is_title(each, candidates)]
    # R and pandas leave the name of the first column blank.
    named = {n: len({tidy(row[0]), *texts(row)}) for n, row in candidates}
    best = max(named, key=named.__getitem__, default=0)
    if best and 2 * len(texts(dict(above)[best])) >= used:
        return best
    number, row = next((each for each in sample if 2 * len(texts(each[1])) > used), sample[0])
    text = f"Row {number} of {source.path.name} (“{excerpt(row)}”) looks like data. What is it?"
    choices = Answer("The first case", 0), Answer("The variables' names", number)
    raise source.ask(text, "header_row", choices)


def _is_title(line: Numbered, above: list[Numbered]) -> bool:
    """Prose that commas have cut into cells: a blank row parts it from terser and as many names."""
    (number, row), (last_number, last) = line, above[-1]
    if last_number <= number + 1 or any(n == number + 1 for n, _ in above):
        return False
    own, others = texts(row), texts(last)
    return len(others) >= len(own) and "".join(own).count(" ") > "".join(others).count(" ")


def _has_row_names(names: list[str], rows: list[Row]) -> bool:
    """R's write.table puts no name over the first column."""
    if not all(len(row) == len(names) + 1 for row in rows):
        return False
    return any(tidy(row[-1]) for row in rows) and len({row[0] for row in rows}) == len(rows)


def case_rows(
    rows: Iterator[Numbered], head: HeaderRow, left_out: list[Numbered]
) -> Iterator[Numbered]:
    """Without repeats of the names, and without the totals and footnotes at the end."""
    held: deque[Numbered] = deque()
    for number, row in rows:
        if number < head.start:
            continue
        if head.row and tidy(row[0]) == head.names[0] and list(map(tidy, row)) == head.names:
            left_out.append((number, row))
            continue
        held.append((number, row))
        if len(held) > 2 * FOOTER_ROWS:
            yield held.popleft()
    last = list(held)
    end = next((i for i in range(1, len(last)) if _is_footer(last[:i], last[i:])), len(last))
    left_out += last[end:]
    yield from last[:end]


def _is_footer(cases: list[Numbered], rest: list[Numbered]) -> bool:
    """Whether every remaining row is a summary or a remark, unlike the cases above."""
    if len(rest) > FOOTER_ROWS or len(texts(cases[-1][1])) < 2:
        return False
    apart = rest[0][0] > cases[-1][0] + 1
    for number, row in rest:
        place, first = next((place, text) for place, text in enumerate(map(tidy, row)) if text)
        above = [tidy(case[place]) for _, case in cases if place < len(case)]
        if first in above or not _is_word(first):
            return False
        out_of_place = apart or not any(map(_is_word, above))
        is_remark = len(texts(row)) == 1 and (out_of_place or _REMARK.match(first))
        is_expected = out_of_place or number > rest[0][0]
        is_summary = _SUMMARY.fullmatch(first) or (
            is_expected and _PERHAPS_SUMMARY.fullmatch(first)
        )
        if not (is_remark or is_summary):
            return False
    return True
