"""The report as an Excel workbook: a sheet for each table, with numbers at full precision."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import IO, Any

import xlsxwriter

from lsagui.monitor import Monitor
from lsagui.report.document import OUTDATED, Chapter, Report
from lsagui.report.table import Formatter, Number, Table, printable

_HEADER_ROW = 3
_LONGEST_NAME = 31


def write_excel(report: Report, file: IO[bytes], monitor: Monitor) -> None:
    """The groups' versions of a table share its sheet, under a "Group" column."""
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        book = _Book(workbook, report)
        for chapter in report.chapters:
            sheets: dict[object, list[tuple[str, Table]]] = {}
            for section in chapter.sections:
                for block in report.shown(section, details=True):
                    monitor.advance()
                    if isinstance(block, Table):
                        key = (block.key, block.title, block.columns)
                        sheets.setdefault(key, []).append((section.title, block))
            book.list_chapter(chapter, [book.add_sheet(chapter, each) for each in sheets.values()])


class _Book:
    def __init__(self, workbook: Any, report: Report) -> None:
        self._workbook, self._style = workbook, report.style
        self._format = cache(lambda **properties: workbook.add_format(properties))
        self._names = {"contents", "history"}
        self._contents = workbook.add_worksheet("Contents")
        self._contents.hide_gridlines(2)
        self._contents.set_column(0, 0, 110)
        self._contents.write_string(
            0, 0, printable(report.title), self._format(bold=1, font_size=14)
        )
        self._contents.write_string(1, 0, printable(report.about))
        self._line = 3

    def list_chapter(self, chapter: Chapter, sheets: list[tuple[str, str]]) -> None:
        self._contents.write_string(self._line, 0, printable(chapter.title), self._format(bold=1))
        for name, title in sheets:
            self._line += 1
            self._contents.write_url(self._line, 0, f"internal:'{name}'!A1", string=title)
        for text in _chapter_notes(chapter):
            self._line += 1
            self._contents.write_string(self._line, 0, printable(text), self._format(text_wrap=1))
        self._line += 2

    def add_sheet(self, chapter: Chapter, tables: list[tuple[str, Table]]) -> tuple[str, str]:
        """The sheet's name and title."""
        first, grouped = tables[0][1], int(bool(tables[0][0]))
        sheet = self._workbook.add_worksheet(self._sheet_name(chapter.title, first.key))
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.write_string(0, 0, printable(first.title), self._format(bold=1, font_size=12))
        subtitle = f"{chapter.title}. {OUTDATED}" if chapter.outdated else chapter.title
        sheet.write_string(1, 0, printable(subtitle))
        titles = [*["Group"] * grouped, *first.columns]
        widths = [min(len(title), 22) for title in titles]
        for column, numeric in enumerate([*[False] * grouped, *first.numeric]):
            look = self._format(
                bold=1, top=1, bottom=1, text_wrap=1, align="right" if numeric else "left"
            )
            sheet.write_string(_HEADER_ROW, column, printable(titles[column]), look)
        line = _HEADER_ROW
        for group, table in tables:
            formatter = Formatter(table, self._style)
            for row in table.rows:
                line += 1
                for column, cell in enumerate([*[group] * grouped, *row.cells]):
                    text = formatter.text(cell)
                    widths[column] = max(widths[column], len(text))
                    if isinstance(cell, str):
                        stub = column == grouped
                        look = self._format(
                            italic=stub and row.heading, indent=int(stub and row.indented)
                        )
                        sheet.write_string(line, column, text, look)
                    elif math.isfinite(cell.value):
                        look = self._format(num_format=_number_format(cell, formatter))
                        sheet.write_number(line, column, cell.value, look)
        for column, width in enumerate(widths):
            sheet.write_blank(line + 1, column, None, self._format(top=1))
            sheet.set_column(column, column, min(max(width + 3, 7), 70))
        for offset, note in enumerate(_table_notes(tables), line + 2):
            sheet.write_string(offset, 0, printable(note), self._format(font_size=9))
        sheet.freeze_panes(_HEADER_ROW + 1, 0)
        return sheet.name, printable(first.title)

    def _sheet_name(self, chapter: str, key: str) -> str:
        def allowed(text: str) -> str:
            return re.sub(r"[\[\]:*?/\\'\U00010000-\U0010ffff]", " ", printable(text)).strip()

        what = allowed(key.replace("_", " "))[:16]
        stem = f"{allowed(chapter)[: _LONGEST_NAME - len(what) - 1].strip()} {what}".strip()
        name, number = stem, 1
        while name.casefold() in self._names:
            number += 1
            name = f"{stem[: _LONGEST_NAME - len(str(number)) - 3]} ({number})"
        self._names.add(name.casefold())
        return name


def _number_format(number: Number, formatter: Formatter) -> str:
    if number.kind == "p":
        return '[<0.001]"< .001";[>0.999]"> .999";.000'
    if number.kind == "code":
        return "General" if number.value % 1 else "0"
    decimals = formatter.decimals(number)
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _table_notes(tables: list[tuple[str, Table]]) -> Iterator[str]:
    """Those that all groups share once, and the others with their group."""
    shared = [note for note in tables[0][1].notes if all(note in t.notes for _, t in tables)]
    yield from shared
    for group, table in tables:
        yield from (f"{group}: {note}" for note in table.notes if note not in shared)


def _chapter_notes(chapter: Chapter) -> Iterator[str]:
    yield from [OUTDATED] * chapter.outdated
    for section in chapter.sections:
        prefix = f"{section.title}: " if section.title else ""
        yield from (prefix + note.text for note in section.notes)
