"""Excel and OpenDocument workbooks, through python-calamine."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from lsagui.data.readers import grid
from lsagui.data.readers.base import Columns, Header, Input, stamp
from lsagui.data.readers.cells import is_number
from lsagui.data.readers.margins import Row
from lsagui.spec.problems import Note, UnreadableFile, listed

_NOT_DATA = re.compile(
    r"code ?book|(data )?dictionary|variables?|(value )?labels|legend|notes?|read ?me|about", re.I
)


def read_header(source: Input) -> Header:
    name = source.path.name
    sheets, visible = _sheets(source)
    if not sheets:
        raise UnreadableFile(f"{name} is empty.", "Choose another file.")
    # Notes and code books have few numbers, or none.
    tables = [each for each in visible if sheets[each].width > 1 and _has_numbers(sheets[each])]
    tables = [each for each in tables if not _NOT_DATA.fullmatch(each)] or tables
    chosen = source.choose_sheet(list(sheets), tables or visible or list(sheets), "sheet")
    source.check_size(sheets[chosen].height, sheets[chosen].width)
    header = grid.read_header(source, lambda: _rows(sheets[chosen]), separator=None)
    header.detected, header.sheets = header.detected.edited(sheet=chosen), list(sheets)
    if source.options.sheet is None and (others := [each for each in visible if each != chosen]):
        header.notes.append(Note(f"The sheet {chosen} of {name} was read, not {listed(others)}."))
    return header


def read_columns(source: Input, header: Header) -> Columns:
    assert header.detected.sheet is not None
    return grid.read_columns(source, header, _rows(_sheets(source)[0][header.detected.sheet]))


def _sheets(source: Input) -> tuple[dict[str, CalamineSheet], list[str]]:
    """The sheets that are not empty, and the names of the visible ones among them."""
    try:
        return _load(source.path, stamp(source.path))
    except PasswordError:
        raise UnreadableFile(
            f"{source.path.name} is protected by a password.", "Save it from Excel without one."
        ) from None
    except CalamineError:
        raise source.damaged("it is not a whole workbook") from None


@lru_cache(maxsize=1)
def _load(path: Path, stamp: tuple[int, int]) -> tuple[dict[str, CalamineSheet], list[str]]:
    """A sheet can only be read whole, so the last workbook is kept for the columns that follow."""
    with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
        listing = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        sheets = {each.name: book.get_sheet_by_name(each.name) for each in listing}
    sheets = {name: sheet for name, sheet in sheets.items() if sheet.start is not None}
    shown = (each.name for each in listing if each.visible == SheetVisibleEnum.Visible)
    return sheets, [name for name in shown if name in sheets]


def _has_numbers(sheet: CalamineSheet) -> bool:
    rows = sheet.to_python(nrows=50)
    return sum(any(map(is_number, map(_cell, row))) for row in rows) > 1


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    """A cell that is merged down a column counts in each of its rows.

    The rows start at the top of the sheet, and their cells at the first column in use.
    """
    assert sheet.start
    from_above: dict[int, list[int]] = {}
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and 0 <= (place := left - sheet.start[1]) < sheet.width:
            for number in range(top + 1, min(bottom + 1, sheet.start[0] + sheet.height)):
                from_above.setdefault(number, []).append(place)
    above: Row = []
    for number, row in enumerate(sheet.iter_rows()):
        cells = [cell if type(cell) in (str, float) else _cell(cell) for cell in row]
        for place in from_above.get(number, ()):
            cells[place] = above[place]
        above = cells.copy()
        yield cells


def _cell(value: Any) -> float | str:
    if type(value) in (int, float):
        return float(value)
    return value.isoformat(" ") if isinstance(value, datetime) else str(value)
