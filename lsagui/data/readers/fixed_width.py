"""Fixed-width text with its SPSS or SAS control file, as PISA was published until 2012."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from lsagui.data.question import Answer
from lsagui.data.readers import encodings, sas_program, spss_syntax
from lsagui.data.readers.base import Columns, Header, Input
from lsagui.data.readers.layout import NUMBER, BadProgram, Field, RecordLayout, program_text
from lsagui.data.variable import Column, Variable
from lsagui.spec.problems import Note, UnreadableFile, counted, listed

_BYTES_AT_ONCE = 2**25
_NUMBER = re.compile(rf"{NUMBER}(?:[eE][+-]?\d+)?".encode())
_NO_NUMBER = re.compile(rb"\.?[A-Za-z_]?")
# Every whole number of up to 15 digits is a float exactly.
_EXACT_DIGITS = 15


def read_header(source: Input) -> Header | None:
    """None if no control file describes the file."""
    found = _find_control(source)
    if not found:
        return None
    control, layout = found
    file = source.path.name
    lengths: Counter[int] = Counter()
    wide = [
        field
        for field in layout.fields
        if field.end - field.start > _EXACT_DIGITS and not (field.is_text or field.decimals)
    ]
    for lines in _chunks(source, layout.skip_lines, layout.width):
        lengths.update(map(len, lines))
        last = len(lines[-1])
        source.check_size(rows=lengths.total())
        for field in wide:
            cells = (line[field.start : field.end].strip() for line in lines)
            if any(len(cell) > _EXACT_DIGITS and cell.isdigit() for cell in cells):
                field.is_text, field.missing, field.value_labels = True, [], {}
    longest = max(lengths, default=layout.width)
    if len(lengths) == 2 and lengths[last] == 1 < lengths[longest] and last < layout.width:
        raise source.damaged("it ends in the middle of a line")
    notes = []
    if longest <= max(field.start for field in layout.fields) or longest > layout.width + 2:
        text = (
            f"{control.name} describes lines of {layout.width:,} characters, but those of {file} "
            f"have up to {longest:,}. Check that the two belong together."
        )
        notes.append(Note(text, "warning"))
    if layout.skipped:
        text = (
            f"{control.name} has {counted(len(layout.skipped), 'command')} that lsagui does not "
            f"carry out: {listed((f'“{each}”' for each in layout.skipped), most=3)}."
        )
        notes.append(Note(text, "warning"))
    if not source.options.control:
        notes.append(Note(f"{file} was read as {control.name} describes it."))
    plan = {
        "skip": layout.skip_lines,
        "fields": {each.name: (each.start, each.end, each.decimals) for each in layout.fields},
    }
    variables = [_variable(field, file) for field in layout.fields]
    detected = source.options.edited(control=str(control))
    return Header(variables, lengths.total(), notes, detected, plan)


def read_columns(source: Input, header: Header) -> Columns:
    fields = [header.plan["fields"][variable.name] for variable in header.variables]
    width = max(end for _, end, _ in fields)
    parts = [[np.empty(0, dtype=f"S{end - start}")] for start, end, _ in fields]
    for lines in _chunks(source, header.plan["skip"], width):
        block = np.array(lines, dtype=f"S{width}").view(np.uint8).reshape(len(lines), width)
        for cells, (start, end, _) in zip(parts, fields, strict=True):
            cells.append(block[:, start:end].copy().view(f"S{end - start}").ravel())
    for variable, (_, _, decimals) in zip(header.variables, fields, strict=True):
        distinct, rows = np.unique(np.concatenate(parts.pop(0)), return_inverse=True)
        words = [each.strip() for each in distinct.tolist()]
        if variable.is_text:
            encoding = source.options.encoding or "utf-8"
            texts = [word.decode(encoding, encodings.STRAY_BYTES) for word in words]
            yield Column(np.array(texts, dtype=object)[rows])
            continue
        notes = []
        if odd := [w for w in words if not (_NUMBER.fullmatch(w) or _NO_NUMBER.fullmatch(w))]:
            text = (
                f"{variable.name} in {source.path.name} has entries that are not numbers, such as "
                f"“{odd[0].decode('latin-1')}”. They count as missing: check the control file."
            )
            notes.append(Note(text, "warning"))
        yield Column(np.array([_number(word, decimals) for word in words], float)[rows]).noting(
            *notes
        )


def parse_control(text: str) -> RecordLayout:
    is_spss = re.search(r"^[ \t]*(DATA\s+LIST|GET\s+DATA)\b(?![ \t]*;)", text, re.I | re.M)
    if not is_spss and not re.search(r"\binput\b", text, re.I):
        raise BadProgram("it has neither SPSS's DATA LIST nor SAS's INPUT")
    return spss_syntax.parse(text) if is_spss else sas_program.parse(text)


def _find_control(source: Input) -> tuple[Path, RecordLayout] | None:
    """The one given; or else one beside the file that names it, or that fits its lines."""
    if source.options.control:
        control = source.companions[0]
        try:
            return control, parse_control(program_text(control))
        except (BadProgram, OSError) as error:
            reason = error if isinstance(error, BadProgram) else "it was not found or not readable"
            raise UnreadableFile(
                f"{control.name} cannot be used as a control file: {reason}.",
                "Choose the SPSS or SAS program that came with the data.",
            ) from None
    with source.open() as stream:
        lengths = {len(line.rstrip(b"\r\n")) for line in stream.read(2**18).splitlines()[1:-1]}
    name = re.compile(rf"""["'/\\]{re.escape(source.path.name)}["']""", re.I)
    naming, fitting = {}, {}
    for control in source.companions:
        with suppress(BadProgram, OSError, UnreadableFile):
            text = program_text(control)
            layout = parse_control(text)
            if name.search(text) or control.stem.casefold() == source.path.stem.casefold():
                naming[control] = layout
            elif lengths == {layout.width}:
                fitting[control] = layout
    found = naming or fitting
    places = {tuple((f.name.upper(), f.start, f.end) for f in x.fields) for x in found.values()}
    if len(places) > 1:
        text = f"More than one control file could describe {source.path.name}. Which one does?"
        raise source.ask(text, "control", (Answer(each.name, str(each)) for each in found))
    return next(iter(found.items()), None)


def _chunks(source: Input, skip: int, width: int) -> Iterator[list[bytes]]:
    """The lines that hold cases, without their ends."""
    with source.open() as stream:
        if encodings.marked_encoding(stream.peek(64)[:64]):
            raise UnreadableFile(
                f"{source.path.name} is in UTF-16, where the control file's columns do not apply.",
                "Use the file as it was published, or save it as ANSI text.",
            )
        if stream.peek(3).startswith(codecs.BOM_UTF8):
            stream.read(3)
        every = (part for line in stream for part in line.rstrip(b"\r\n\x1a").split(b"\r"))
        lines = islice(filter(bytes.strip, islice(every, skip, None)), source.first_rows)
        while chunk := list(islice(lines, max(1, _BYTES_AT_ONCE // max(width, 500)))):
            yield chunk


def _number(word: bytes, decimals: int) -> float:
    if not _NUMBER.fullmatch(word):
        return np.nan
    return int(word) / 10**decimals if decimals and word.lstrip(b"+-").isdigit() else float(word)


def _variable(field: Field, file: str) -> Variable:
    return Variable(
        name=field.name,
        label=field.label,
        is_text=field.is_text,
        value_labels=field.value_labels,
        missing=tuple(field.missing),
        measure=field.measure,
        source=file,
    )
