"""Reads a table from rows of cells, for text files and workbooks alike."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from lsagui.data.readers import column_types, margins
from lsagui.data.readers.base import Columns, Header, Input, distinct_names
from lsagui.data.readers.cells import Builder, ColumnProfile, is_number, tidy
from lsagui.data.readers.margins import Numbered, Row, excerpt, texts
from lsagui.spec.base import code_text
from lsagui.spec.problems import Note, UnreadableFile, counted, listed

_SAMPLE_ROWS = 200
_CELLS_AT_ONCE = 2_000_000


def read_header(source: Input, rows: Callable[[], Iterator[Row]], separator: str | None) -> Header:
    """`rows` starts again at every call. A workbook has no `separator`."""
    file, options = source.path.name, source.options
    sample = list(islice(_filled(rows()), _SAMPLE_ROWS + (options.header_row or 0)))
    if not sample:
        raise UnreadableFile(f"{file} is empty.", "Choose another file.")
    source.check_size(columns=max(len(row) for _, row in sample))
    _refuse_unsplit(source, sample)
    head = margins.find_header_row(source, sample, separator)
    given = [name or f"V{place + 1}" for place, name in enumerate(head.names)]
    profiles = [ColumnProfile(frozenset(map(code_text, options.codes_of(name)))) for name in given]

    left_out = [(n, row) for n, row in sample if n < head.start and n != head.row]
    short: list[int] = []
    after_gaps: list[tuple[int, int]] = []
    cases = islice(margins.case_rows(_filled(rows()), head, left_out), source.first_rows)
    count = 0
    for chunk in _chunks(source, _watching_gaps(cases, after_gaps), len(given), short):
        count += len(chunk)
        source.check_size(rows=count)
        for profile, cells in zip(profiles, zip(*chunk, strict=True), strict=True):
            profile.see(cells)

    places = [p for p, each in enumerate(profiles) if head.names[p] or each.numbers or each.words]
    names, notes = distinct_names([given[place] for place in places], file)
    if left_out:
        shown = (f"row {n:,} (“{excerpt(row)}”)" for n, row in left_out)
        text = f"In {file}, these were not taken for cases: {listed(shown, most=4)}."
        notes.append(Note(text, "warning" if left_out[-1][0] > head.row else "info"))
    if short:
        where = listed((f"{n:,}" for n in short), most=3)
        text = f"{file} has fewer values than columns in row {where}. The last columns are missing "
        notes.append(Note(text + "there: check that the file is whole.", "warning"))
    if len(after_gaps) == 1 and count - (gap := after_gaps[0])[0] <= margins.FOOTER_ROWS < gap[0]:
        text = (
            f"The end of {file}, from row {gap[1]:,}, stands apart from the other cases and was "
            "read as cases too. If it holds totals or notes, delete it."
        )
        notes.append(Note(text, "warning"))
    detected = options.edited(header_row=head.row)
    plan = {"top": vars(head), "places": dict(zip(names, places, strict=True))}
    header = Header([], count, notes, detected, plan)
    seen = {name: profiles[place] for name, place in zip(names, places, strict=True)}
    column_types.describe(source, header, seen, separator)
    return header


def read_columns(source: Input, header: Header, rows: Iterator[Row]) -> Columns:
    head = margins.HeaderRow(**header.plan["top"])
    builders = {
        header.plan["places"][variable.name]: Builder(header.plan["rules"][variable.name])
        for variable in header.variables
    }
    cases = islice(margins.case_rows(_filled(rows), head, []), source.first_rows)
    for chunk in _chunks(source, cases, len(head.names), []):
        for place, builder in builders.items():
            builder.add([row[place] for row in chunk])
    for place in list(builders):
        yield builders.pop(place).column()


def _filled(rows: Iterable[Row]) -> Iterator[Numbered]:
    return ((n, row) for n, row in enumerate(rows, start=1) if any(map(tidy, row)))


def _refuse_unsplit(source: Input, sample: list[Numbered]) -> None:
    """A spreadsheet that expects another separator puts each whole line into its first cell."""
    lines = [tidy(row[0]) for _, row in sample if len(row) == 1]
    if len(lines) < len(sample) or source.options.header_row is not None or is_number(lines[0]):
        return
    for separator in ",;\t":
        if all(line.count(separator) >= lines[0].count(separator) > 0 for line in lines):
            example = excerpt(lines[:1])
            raise UnreadableFile(
                f"Each row of {source.path.name} is packed into one cell (“{example}”).",
                "Open the original file, or split the cells with Excel's Text to Columns.",
            )


def _watching_gaps(cases: Iterable[Numbered], found: list[tuple[int, int]]) -> Iterator[Numbered]:
    """`found` receives the place and the row of the first two cases that follow a gap."""
    expected = 0
    for place, (number, row) in enumerate(cases):
        if place and number > expected and len(found) < 2:
            found.append((place, number))
        expected = number + 1
        yield number, row


def _chunks(
    source: Input, cases: Iterator[Numbered], width: int, short: list[int]
) -> Iterator[list[Row]]:
    """Rows of exactly `width` cells. `short` receives the numbers of those that had fewer."""
    while chunk := list(islice(cases, max(1, _CELLS_AT_ONCE // width))):
        for number, row in chunk:
            if len(row) < width:
                short.append(number)
                row += [""] * (width - len(row))
            elif len(row) > width:
                if texts(row[width:]):
                    raise UnreadableFile(
                        f"Row {number:,} of {source.path.name} has {len(row):,} values, but there "
                        f"are {counted(width, 'column')}.",
                        "Look there for a separator inside a text or a number, and put that value "
                        "in quotation marks.",
                    )
                del row[width:]
        yield [row for _, row in chunk]
