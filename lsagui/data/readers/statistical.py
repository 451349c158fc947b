"""SPSS, SAS and Stata files, through pyreadstat."""

import codecs
import re
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from lsagui.data.question import USE_OPTIONS, setting
from lsagui.data.readers import calendars, sas_program
from lsagui.data.readers.base import Columns, Header, Input, distinct_names
from lsagui.data.readers.kinds import CATALOG, FileKind
from lsagui.data.readers.layout import Labels, program_text
from lsagui.data.variable import Column, Variable, concatenate
from lsagui.spec.problems import Note, Problem, UnreadableFile, listed

# The reader, whether it can keep missing codes apart, and the date formats.
_FORMATS = {
    FileKind.SPSS: (pyreadstat.read_sav, True, calendars.SPSS),
    FileKind.PORTABLE: (pyreadstat.read_por, False, calendars.SPSS),
    FileKind.SAS: (pyreadstat.read_sas7bdat, True, calendars.SAS),
    FileKind.TRANSPORT: (pyreadstat.read_xport, False, calendars.SAS),
    FileKind.STATA: (pyreadstat.read_dta, True, calendars.STATA),
}
_FALLBACK_ENCODINGS = ("UTF-8", "WINDOWS-1252", "ISO-8859-1")
# Up to this size a pass over the rows is quick, so damage is found on opening.
_CHECKED_UP_TO_BYTES = 20 * 2**20
# pyreadstat's "dict" output takes 32 bytes a cell. Its "pandas" output takes 8, twice over while
# the frame is built, but importing pandas takes longer than reading a small file.
_MOST_CELLS_AS_LISTS = 4_000_000
_MOST_CELLS_IN_A_PASS = 100_000_000
_MOST_BYTES_IN_A_STREAM = 2**31 - 1 if sys.platform == "win32" else sys.maxsize
_REPEAT_MARK = "_duplicated1"
_SAS_OWN_FORMAT = re.compile(
    r"\$?(|BEST[DX]?|[DEFZ]|CHAR|COMMAX?|DOLLARX?|EUROX?|PERCENTN?|NUMX|NL\w+|HEX|UPCASE|YEAR"
    r"|MONTH|MONYY|DAY|QTR|WORDDAT[EX]|WEEKDA(Y|TX)|YYQ\w?|YYMM\w?|HOUR|MMSS|TIMEAMPM|PVALUE)"
)


def read_header(source: Input) -> Header:
    name, size = source.path.name, source.path.stat().st_size
    if source.kind == FileKind.TRANSPORT and size % 80:
        raise source.damaged("it ends in the middle of a record")
    _, meta, encoding = _read(source, source.options.encoding, metadataonly=True)
    rows, words = meta.number_rows, []
    source.check_size(rows or 0, len(meta.column_names))
    if meta.column_names and (rows is None or size <= _CHECKED_UP_TO_BYTES):
        texts = [each for each, kind in meta.readstat_variable_types.items() if kind == "string"]
        wanted = texts if texts and size <= _CHECKED_UP_TO_BYTES else meta.column_names[:1]
        cells, _, needed = _read(source, encoding, usecols=_stored(wanted))
        rows = len(next(iter(cells.values())))
        words = [cell for each in cells.values() for cell in set(each) if isinstance(cell, str)]
        if needed != encoding:
            _, meta, encoding = _read(source, needed, metadataonly=True)
        source.check_size(rows)
    if encoding is None and _is_really_utf8(meta, words):
        _, meta, encoding = _read(source, "UTF-8", metadataonly=True)
    if len(set(meta.column_names)) < len(meta.column_names):
        raise source.damaged("three of its variables have the same name")

    names, notes = distinct_names(_stored(meta.column_names), name)
    if encoding != source.options.encoding:
        notes.append(_encoding_note(source, encoding))
    formats = _catalog_formats(source, notes)
    variables = [
        _variable(source, meta, stored, name, formats)
        for stored, name in zip(meta.column_names, names, strict=True)
    ]
    if source.kind == FileKind.SAS:
        notes += _unlabelled(source, meta, variables)
    plan = {"encoding": encoding, "places": {name: place for place, name in enumerate(names)}}
    rows = min(rows or 0, source.first_rows or rows or 0)
    return Header(variables, rows, notes, source.options.edited(encoding=encoding), plan)


def read_columns(source: Input, header: Header) -> Columns:
    width = max(1, _MOST_CELLS_IN_A_PASS // max(1, header.n_rows))
    for start in range(0, len(header.variables), width):
        yield from _read_pass(source, header, header.variables[start : start + width])


def _read_pass(source: Input, header: Header, variables: list[Variable]) -> Columns:
    encoding = header.plan["encoding"]
    names = _read(source, encoding, metadataonly=True)[1].column_names
    wanted = [names[header.plan["places"][variable.name]] for variable in variables]
    read = partial(_read, source, encoding, usecols=_stored(wanted))
    rows_as_lists = max(1, _MOST_CELLS_AS_LISTS // len(wanted))
    if header.n_rows > rows_as_lists and source.kind == FileKind.STATA:
        # In an integer column, the "pandas" output turns the "." after an ".a" into any number.
        # Stata's rows are of one length, so reading them block by block still takes one pass.
        blocks = []
        for start in range(0, header.n_rows, rows_as_lists):
            cells, _, used = read(row_offset=start, row_limit=rows_as_lists)
            blocks.append([_column(v, cells[n]) for v, n in zip(variables, wanted, strict=True)])
        columns: Iterable[Column] = map(concatenate, zip(*blocks, strict=True))
    else:
        output = "pandas" if header.n_rows > rows_as_lists else "dict"
        cells, _, used = read(row_limit=source.first_rows or 0, output_format=output)
        columns = (_column(v, cells[name]) for v, name in zip(variables, wanted, strict=True))
    for column in columns:
        yield column if used == encoding else column.noting(_encoding_note(source, used))


def _stored(names: Iterable[str]) -> list[str]:
    """pyreadstat renames the second variable of a name, but selects it by the name in the file."""
    return [(name or "V").removesuffix(_REPEAT_MARK) for name in names]


def _read(source: Input, encoding: str | None, **options: Any) -> tuple[Any, Any, str | None]:
    """The cells, the metadata, and the encoding that worked; None is the one the file declares."""
    reader, keeps_codes, _ = _FORMATS[source.kind]
    options = {"output_format": "dict", "disable_datetime_conversion": True, **options}
    if keeps_codes:
        options["user_missing"] = True
    for attempt in (encoding, *(() if source.options.encoding else _FALLBACK_ENCODINGS)):
        if attempt and source.kind != FileKind.PORTABLE:
            options["encoding"] = _iconv_name(attempt)
        try:
            with _opened(source) as file:
                cells, meta = reader(file, **options)
            return cells, meta, attempt
        except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
            if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
                continue
            cut_short = re.search("number of rows|Unable to (read|seek)", str(error))
            raise source.damaged("it ends too soon" if cut_short else str(error)) from None
    raise UnreadableFile(
        f"The text in {source.path.name} is not in the encoding {encoding or 'that it declares'}.",
        USE_OPTIONS,
        hint=setting("encoding"),
    )


def _opened(source: Input) -> AbstractContextManager[object]:
    """A stream, which reports progress, or the path of a file too long for pyreadstat's seeks."""
    is_too_long = source.path.stat().st_size > _MOST_BYTES_IN_A_STREAM
    return nullcontext(source.path) if is_too_long else source.open()


def _iconv_name(encoding: str) -> str:
    name = codecs.lookup(encoding).name.upper().replace("_", "-").removesuffix("-SIG")
    return name.replace("ISO8859", "ISO-8859").replace("MAC-ROMAN", "MACINTOSH")


def _is_really_utf8(meta: Any, words: list[str]) -> bool:
    """Whether text that was decoded by a code page has the likes of "Ã¤" wherever it has "ä"."""
    labels = (text for each in meta.value_labels.values() for text in each.values())
    text = " ".join(filter(None, [*meta.column_names, *meta.column_labels, *labels, *words]))
    with suppress(LookupError, UnicodeError):
        page = meta.file_encoding or "cp1252"
        return text.encode(page).decode() != text
    return False


def _encoding_note(source: Input, encoding: str | None) -> Note:
    return Note(
        f"The text in {source.path.name} is not in the encoding that it declares, and was read as "
        f"{encoding}. Numbers are not affected. Do labels look wrong? {USE_OPTIONS}",
        "warning",
        hint=setting("encoding"),
    )


def _catalog_formats(source: Input, notes: list[Note]) -> dict[str, Labels]:
    formats: dict[str, Labels] = {}
    for catalog in source.companions:
        try:
            formats |= _read_catalog(catalog)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OSError, ValueError, Problem):
            what = "could not be read as a SAS catalog" if catalog.exists() else "was not found"
            text = f"{catalog.name} {what}, so value labels are missing. The data are not affected."
            notes.append(Note(text, "warning"))
    return formats


def _read_catalog(catalog: Path) -> dict[str, Labels]:
    with catalog.open("rb") as stream:
        if b"\0\0" not in stream.read(64):
            found = sas_program.formats(program_text(catalog))
        else:
            try:
                stream.seek(0)
                meta = pyreadstat.read_sas7bcat(stream, output_format="dict")[1]
            except (UnicodeDecodeError, pyreadstat.ReadstatError):
                stream.seek(0)
                meta = pyreadstat.read_sas7bcat(stream, "ISO-8859-1", output_format="dict")[1]
            found = {sas_program.format_key(n): each for n, each in meta.value_labels.items()}
    if not found:
        raise ValueError("no formats")
    return found


def _unlabelled(source: Input, meta: Any, variables: list[Variable]) -> list[Note]:
    names = [
        variable.name
        for variable, shown_as in zip(variables, meta.original_variable_types.values(), strict=True)
        if not (variable.value_labels or variable.calendar)
        and not _SAS_OWN_FORMAT.fullmatch(sas_program.format_key(shown_as or ""))
    ]
    if not names or source.companions:
        return []
    where = f"a {CATALOG} catalog or a .sas program"
    text = f"The value labels of {listed(names, most=3)} are not in {source.path.name}, but in "
    return [Note(f"{text}{where}. {USE_OPTIONS}", hint=setting("catalog", "that file"))]


def _variable(
    source: Input, meta: Any, stored: str, name: str, formats: dict[str, Labels]
) -> Variable:
    is_text = meta.readstat_variable_types[stored] == "string"
    shown_as = meta.original_variable_types.get(stored) or ""
    labels = meta.variable_value_labels.get(stored)
    labels = labels or formats.get(sas_program.format_key(shown_as), {})
    measure = meta.variable_measure.get(stored)

    def key(code: Any) -> float | str:
        if not isinstance(code, str):
            return float(code)
        return code.strip() if is_text else f".{code.lstrip('.')}"

    return Variable(
        name=name,
        label=(meta.column_names_to_labels.get(stored) or "").strip(),
        is_text=is_text,
        value_labels={key(code): label for code, label in labels.items() if code == code},
        missing=tuple((key(r["lo"]), key(r["hi"])) for r in meta.missing_ranges.get(stored, ())),
        measure=measure if measure in ("nominal", "ordinal", "scale") else "unknown",
        calendar=None if is_text else calendars.calendar_of(shown_as, _FORMATS[source.kind][2]),
        source=source.path.name,
    )


def _column(variable: Variable, cells: Any) -> Column:
    if variable.is_text:
        cells = np.asarray(cells, dtype=object).tolist()
        return Column(np.array([c.strip() if isinstance(c, str) else "" for c in cells], object))
    with suppress(ValueError):
        return Column(np.ascontiguousarray(cells, dtype=float))
    # SAS's and Stata's special missing values arrive as letters among the numbers.
    cells = np.array(cells, dtype=object)
    tagged = np.fromiter((isinstance(cell, str) for cell in cells), bool, len(cells))
    reasons = np.full(len(cells), -1, dtype=np.int32)
    tags, reasons[tagged] = np.unique(cells[tagged].astype(str), return_inverse=True)
    cells[tagged] = np.nan
    return Column(cells.astype(float), reasons, tuple(f".{tag}" for tag in tags))
