"""Finds the table in rows of cells: its names, its cases, and what surrounds them."""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from lsagui.data.question import Choice, setting
from lsagui.data.readers import column_types
from lsagui.data.readers.base import Columns, Header, Source, distinct_names
from lsagui.data.readers.cells import Builder, Cell, Profile, any_number, is_no_number, tidy
from lsagui.spec.base import code_text
from lsagui.spec.problems import Note, UnreadableFile, counted, listed

Row = list[Any]
Numbered = tuple[int, Row]

_SAMPLE_ROWS = 200
_FOOTER_ROWS = 10
_CELLS_AT_ONCE = 2_000_000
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
class _Top:
    """`row` is the number of the row with the names, or 0, and `start` that of the first case."""

    row: int
    names: list[str]
    start: int


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any_number(tidy(cell)) is not None


def read_header(source: Source, rows: Callable[[], Iterator[Row]], separator: str | None) -> Header:
    """`rows` starts again at every call. A workbook has no `separator`."""
    file, options = source.path.name, source.options
    sample = list(islice(_filled(rows()), _SAMPLE_ROWS + (options.header_row or 0)))
    if not sample:
        raise UnreadableFile(f"{file} is empty.", "Choose another file.")
    source.check_size(columns=max(len(row) for _, row in sample))
    _refuse_unsplit(source, sample)
    top = _find_top(source, sample, separator)
    given = [name or f"V{place + 1}" for place, name in enumerate(top.names)]
    profiles = [Profile(frozenset(map(code_text, options.codes_of(name)))) for name in given]

    left_out = [(n, row) for n, row in sample if n < top.start and n != top.row]
    short: list[int] = []
    cases = _cases(_filled(rows()), top, left_out)
    after_gaps: list[tuple[int, int]] = []
    cases = _watching_gaps(islice(cases, source.first_rows), after_gaps)
    count = 0
    for chunk in _chunks(source, cases, len(given), short):
        count += len(chunk)
        source.check_size(rows=count)
        for profile, cells in zip(profiles, zip(*chunk, strict=True), strict=True):
            profile.see(cells)

    places = [p for p, each in enumerate(profiles) if top.names[p] or each.numbers or each.words]
    names, notes = distinct_names([given[place] for place in places], file)
    if left_out:
        shown = (f"row {n:,} (“{_opening(row)}”)" for n, row in left_out)
        text = f"In {file}, these were not taken for cases: {listed(shown, most=4)}."
        notes.append(Note(text, "warning" if left_out[-1][0] > top.row else "info"))
    if short:
        notes.append(Note(_short_rows(file, short), "warning"))
    if len(after_gaps) == 1 and count - (gap := after_gaps[0])[0] <= _FOOTER_ROWS < gap[0]:
        text = (
            f"The end of {file}, from row {gap[1]:,}, stands apart from the other cases and was "
            "read as cases too. If it holds totals or notes, delete it."
        )
        notes.append(Note(text, "warning"))
    detected = options.edited(header_row=top.row)
    plan = {"top": vars(top), "places": dict(zip(names, places, strict=True))}
    header = Header([], count, notes, detected, plan)
    seen = {name: profiles[place] for name, place in zip(names, places, strict=True)}
    column_types.describe(source, header, seen, separator)
    return header


def read_columns(source: Source, header: Header, rows: Iterator[Row]) -> Columns:
    top = _Top(**header.plan["top"])
    builders = {
        header.plan["places"][variable.name]: Builder(header.plan["rules"][variable.name])
        for variable in header.variables
    }
    cases = islice(_cases(_filled(rows), top, []), source.first_rows)
    for chunk in _chunks(source, cases, len(top.names), []):
        for place, builder in builders.items():
            builder.add([row[place] for row in chunk])
    for place in list(builders):
        yield builders.pop(place).column(), []


def _filled(rows: Iterable[Row]) -> Iterator[Numbered]:
    return ((n, row) for n, row in enumerate(rows, start=1) if any(map(tidy, row)))


def _texts(row: Row) -> list[str]:
    return [text for text in map(tidy, row) if text]


def _opening(row: Row) -> str:
    text = ", ".join(_texts(row)[:3])
    return text if len(text) <= 30 else f"{text[:29]}…"


def _is_word(cell: Cell) -> bool:
    return not is_number(cell) and not is_no_number(tidy(cell))


def _refuse_unsplit(source: Source, sample: list[Numbered]) -> None:
    """A spreadsheet that expects another separator puts each whole line into its first cell."""
    lines = [tidy(row[0]) for _, row in sample if len(row) == 1]
    if len(lines) < len(sample) or source.options.header_row is not None or is_number(lines[0]):
        return
    for separator in ",;\t":
        if all(line.count(separator) >= lines[0].count(separator) > 0 for line in lines):
            example = _opening(lines[:1])
            raise UnreadableFile(
                f"Each row of {source.path.name} is packed into one cell (“{example}”).",
                "Open the original file, or split the cells with Excel's Text to Columns.",
            )


def _find_top(source: Source, sample: list[Numbered], separator: str | None) -> _Top:
    body = [row for _, row in sample[len(sample) // 2 :]]
    width = Counter(len(row) for row in body).most_common(1)[0][0]
    columns = [[row[place] for row in body if place < len(row)] for place in range(width)]
    used = sum(any(map(tidy, cells)) for cells in columns)
    numeric = [
        place
        for place, cells in enumerate(columns)
        if sum(map(is_number, cells[:25])) > sum(map(_is_word, cells[:25]))
    ]

    def lead(row: Row) -> int:
        """How many more numbers than words the row has where numbers belong."""
        cells = [row[place] for place in numeric if place < len(row)]
        if row is sample[0][1] and len({c for c in cells if _is_word(c) and len(tidy(c)) > 1}) > 1:
            # Names, of which the others are years or item numbers.
            return 0
        # Single letters are SAS's missing values as often as they are names.
        return sum(is_number(c) or -(_is_word(c) and len(tidy(c)) > 1) for c in cells)

    def is_case(row: Row) -> bool:
        return lead(row) > 0 and 2 * len(_texts(row)) > used and not tidy(row[0]).startswith("# ")

    first_case = next((n for n, row in sample if is_case(row)), sample[:10][-1][0] + 1)
    number = source.options.header_row
    if number is None:
        above = [(n, row) for n, row in sample if n < first_case and lead(row) <= 0]
        number = _names_row(source, above, sample, used)
    if number == 0:
        start = next((n for n, row in sample if 2 * len(_texts(row)) > used), 1)
        return _Top(0, [""] * max(len(row) for _, row in sample), start)
    if number not in dict(sample):
        raise UnreadableFile(
            f"Row {number} of {source.path.name} is empty, so it cannot hold the names.",
            setting("header_row", "the row that does"),
        )
    names = [" ".join(tidy(cell).split()) for cell in dict(sample)[number]]
    below = [(n, row) for n, row in sample if n > number]
    if separator in (" ", "\t", ";") and _has_row_names(names, [row for _, row in below]):
        names.insert(0, "")

    def is_subheading(row: Row) -> bool:
        """Units or labels under the names."""
        cells = [row[place] for place in numeric if place < len(row)]
        worded = sum(_is_word(cell) and len(tidy(cell)) > 1 for cell in cells)
        rule = all(re.fullmatch("[-:=]+", text) for text in _texts(row))
        only_there = worded and len(_texts(row)) == len(_texts(cells))
        return rule or (not any(map(is_number, row)) and bool(only_there or worded > 1))

    start = next((n for n, row in below[:3] if not is_subheading(row)), number + 1)
    return _Top(number, names, start)


def _names_row(source: Source, above: list[Numbered], sample: list[Numbered], used: int) -> int:
    """Of the rows above the cases, the first with the most different entries."""
    spoken = [(n, row) for n, row in above if not tidy(row[0]).startswith("# ")] or above
    spoken = [each for each in spoken if not _is_title(each, spoken)]
    # R and pandas leave the name of the first column blank.
    named = {n: len({tidy(row[0]), *_texts(row)}) for n, row in spoken}
    best = max(named, key=named.__getitem__, default=0)
    if best and 2 * len(_texts(dict(above)[best])) >= used:
        return best
    number, row = next((each for each in sample if 2 * len(_texts(each[1])) > used), sample[0])
    text = f"Row {number} of {source.path.name} (“{_opening(row)}”) looks like data. What is it?"
    choices = Choice("The first case", 0), Choice("The variables' names", number)
    raise source.ask(text, "header_row", choices)


def _is_title(line: Numbered, above: list[Numbered]) -> bool:
    """Prose that commas have cut into cells: a blank row parts it from terser and as many names."""
    (number, row), (last_number, last) = line, above[-1]
    if last_number <= number + 1 or any(n == number + 1 for n, _ in above):
        return False
    own, others = _texts(row), _texts(last)
    return len(others) >= len(own) and "".join(own).count(" ") > "".join(others).count(" ")


def _has_row_names(names: list[str], rows: list[Row]) -> bool:
    """R's write.table puts no name over the first column."""
    longer = rows and all(len(row) == len(names) + 1 for row in rows)
    return bool(longer and any(tidy(row[-1]) for row in rows)) and len(
        {row[0] for row in rows}
    ) == len(rows)


def _cases(rows: Iterator[Numbered], top: _Top, left_out: list[Numbered]) -> Iterator[Numbered]:
    """Without repeats of the names, and without the totals and footnotes at the end."""
    held: deque[Numbered] = deque()
    for number, row in rows:
        if number < top.start:
            continue
        if top.row and tidy(row[0]) == top.names[0] and list(map(tidy, row)) == top.names:
            left_out.append((number, row))
            continue
        held.append((number, row))
        if len(held) > 2 * _FOOTER_ROWS:
            yield held.popleft()
    last = list(held)
    end = next((i for i in range(1, len(last)) if _is_footer(last[:i], last[i:])), len(last))
    left_out += last[end:]
    yield from last[:end]


def _watching_gaps(cases: Iterable[Numbered], found: list[tuple[int, int]]) -> Iterator[Numbered]:
    """`found` receives the place and the row of the first two cases that follow a gap."""
    expected = 0
    for place, (number, row) in enumerate(cases):
        if place and number > expected and len(found) < 2:
            found.append((place, number))
        expected = number + 1
        yield number, row


def _is_footer(cases: list[Numbered], rest: list[Numbered]) -> bool:
    """Whether every remaining row is a summary or a remark, unlike the cases above."""
    if len(rest) > _FOOTER_ROWS or len(_texts(cases[-1][1])) < 2:
        return False
    apart = rest[0][0] > cases[-1][0] + 1
    for number, row in rest:
        place, first = next((place, text) for place, text in enumerate(map(tidy, row)) if text)
        above = [tidy(case[place]) for _, case in cases if place < len(case)]
        if first in above or not _is_word(first):
            return False
        out_of_place = apart or not any(map(_is_word, above))
        is_remark = len(_texts(row)) == 1 and (out_of_place or _REMARK.match(first))
        is_expected = out_of_place or number > rest[0][0]
        is_summary = _SUMMARY.fullmatch(first) or (
            is_expected and _PERHAPS_SUMMARY.fullmatch(first)
        )
        if not (is_remark or is_summary):
            return False
    return True


def _chunks(
    source: Source, cases: Iterator[Numbered], width: int, short: list[int]
) -> Iterator[list[Row]]:
    """Rows of exactly `width` cells. `short` receives the numbers of those that had fewer."""
    while chunk := list(islice(cases, max(1, _CELLS_AT_ONCE // width))):
        for number, row in chunk:
            if len(row) < width:
                short.append(number)
                row += [""] * (width - len(row))
            elif len(row) > width:
                if _texts(row[width:]):
                    raise UnreadableFile(
                        f"Row {number:,} of {source.path.name} has {len(row):,} values, but there "
                        f"are {counted(width, 'column')}.",
                        "Look there for a separator inside a text or a number, and put that value "
                        "in quotation marks.",
                    )
                del row[width:]
        yield [row for _, row in chunk]


def _short_rows(file: str, numbers: list[int]) -> str:
    return (
        f"{file} has fewer values than columns in row {listed((f'{n:,}' for n in numbers), most=3)}"
        ". The last columns are missing there: check that the file is whole."
    )
