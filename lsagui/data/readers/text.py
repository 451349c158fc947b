"""Text files: fixed-width where a control file says so, and otherwise delimited."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from lsagui.data.question import USE_OPTIONS, OpenQuestion, setting, which_alphabet
from lsagui.data.readers import encodings, fixed_width, grid
from lsagui.data.readers.base import Columns, Header, Input
from lsagui.data.readers.kinds import KINDS, FileKind, not_data
from lsagui.data.readers.margins import Row
from lsagui.spec.problems import UnreadableFile

# On a tie the earlier wins: commas also occur in text and in numbers.
_SEPARATORS = "\t;|,"
_HINT = re.compile(r'"?sep=(.)"?\s*', re.I)
_SAMPLE_LINES = 200
_LONGEST_LINE = 2**24


def read_header(source: Input) -> Header:
    if header := fixed_width.read_header(source):
        return header
    if KINDS.get(source.path.suffix.lower()) == FileKind.TEXT or source.options.separator:
        return _read_delimited(source)
    # Under another name, text is taken for data only if it is plainly a table.
    with suppress(UnreadableFile):
        header = _read_delimited(source)
        if len(header.variables) > 1 and header.n_rows and header.detected.separator != " ":
            return header
    raise not_data(source.path)


def read_columns(source: Input, header: Header) -> Columns:
    if header.detected.control:
        return fixed_width.read_columns(source, header)
    encoding, separator = header.detected.encoding, header.detected.separator
    assert encoding
    assert separator
    columns = grid.read_columns(source, header, _rows(source, encoding, separator))
    return _ascii_only(source, header, columns) if header.is_guess else columns


def _ascii_only(source: Input, header: Header, columns: Columns) -> Columns:
    """The code page is asked for once a column depends on it."""
    for column in columns:
        if column.values.dtype == object and not all(map(str.isascii, column.values)):
            raise OpenQuestion.asking(which_alphabet(source.path.name, header.code_pages))
        yield column


def _read_delimited(source: Input) -> Header:
    decoding = encodings.detect(source)
    sample = list(islice(_lines(source, decoding.encoding), _SAMPLE_LINES))
    separator = source.options.separator or _separator(sample)
    if not source.options.separator and source.options.header_row is None:
        _refuse_fixed_width(source, sample, separator)
    header = grid.read_header(
        source, lambda: _rows(source, decoding.encoding, separator), separator
    )
    header.detected = header.detected.edited(encoding=decoding.encoding, separator=separator)
    header.notes += decoding.notes
    header.code_pages, header.is_guess = decoding.others, decoding.is_guess
    return header


def _lines(source: Input, encoding: str) -> Iterator[str]:
    errors = encodings.STRAY_BYTES if codecs.lookup(encoding).name == "utf-8" else "strict"
    with io.TextIOWrapper(source.open(), encoding, errors) as stream:
        try:
            line = stream.readline(_LONGEST_LINE).lstrip("\ufeff")
            while line:
                if len(line) >= _LONGEST_LINE - 1:
                    raise source.damaged(f"a line is longer than {_LONGEST_LINE:,} characters")
                yield line
                line = stream.readline(_LONGEST_LINE)
        except UnicodeError:
            text = f"{source.path.name} is not, or not all, in the encoding {encoding}."
            raise UnreadableFile(text, USE_OPTIONS, hint=setting("encoding")) from None


def _rows(source: Input, encoding: str, separator: str) -> Iterator[Row]:
    """Every row, blank ones too, so that their numbers are those that a spreadsheet shows."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in _lines(source, encoding):
            taken.append(line)
            if line.startswith("```") or _HINT.fullmatch(line):
                yield "\n"
            else:
                yield line.strip(" \n") + "\n" if separator == " " else line

    csv.field_size_limit(_LONGEST_LINE)
    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            # A quotation mark that is never closed would swallow the rows after it.
            if len(taken) > 1:
                list(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
            taken.clear()
            yield row
    except csv.Error:
        line = reader.line_num - len(taken) + 1
        raise UnreadableFile(
            f"In line {line:,} of {source.path.name}, a quotation mark is opened and not closed.",
            "Correct that line, or save the file again.",
        ) from None


def _separator(sample: list[str]) -> str:
    if sample and (hint := _HINT.fullmatch(sample[0])):
        return hint[1]
    lines = [line.strip(" \n") for line in sample if line.strip()]
    if lines and "," not in lines[0] and all(re.fullmatch(r"-?\d+(,\d+)?", x) for x in lines[1:]):
        # One column, perhaps with decimal commas.
        return ";"

    def agreeing(separator: str) -> int:
        with suppress(csv.Error):
            rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
        return 0

    best = max(_SEPARATORS, key=agreeing)
    spaced = agreeing(" ") >= max(2, len(lines) - 1) and re.search(r"\d", lines[-1])
    if spaced and agreeing(best) * 2 < len(lines):
        return " "
    return best if agreeing(best) else ","


def _refuse_fixed_width(source: Input, sample: list[str], separator: str) -> None:
    lines = [line.rstrip("\n") for line in sample if line.strip()]
    lengths = {len(line) for line in lines[:-1]}
    if len(lines) < 3 or len(lengths) > 1 or (separator != " " and separator in lines[0]):
        return
    if len(lines[0]) >= 10 and re.search(r"\d{5}", lines[0]):
        text = (
            f"{source.path.name} looks like fixed-width text. Which SPSS or SAS control file "
            "describes it? None in its folder does."
        )
        raise source.ask(text, "control", ())
