"""Writes variables and their columns as a data file."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from lsagui.arrays import Values
from lsagui.data.variable import Column, Variable
from lsagui.data.writers.labelled import write_labelled
from lsagui.files import replacing
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.problems import Note, UnwritableFile, listed

WRITABLE = {".sav": "SPSS", ".dta": "Stata", ".csv": "CSV", ".xlsx": "Excel"}

_CELLS_IN_A_BLOCK = 20_000
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_TEXT = 1_048_575, 16_384, 32_767
# A spreadsheet takes text that starts so for a formula, unless it is a plain number.
_FORMULA = re.compile(r"(?![-+]\d+([.,]\d+)?\Z)\s*[-=+@]")


def write_data(
    path: Path, variables: Sequence[Variable], columns: Sequence[Values | Column], monitor: Monitor
) -> list[Note]:
    """The suffix chooses the format. The notes say what it could not hold.

    The missing codes of a `Column` are kept in SPSS and Stata files, and are empty cells elsewhere.
    """
    suffix = path.suffix.lower()
    if suffix not in WRITABLE:
        raise UnwritableFile(
            f"{path.name} is not a kind of data file that can be written.",
            f"End its name in {listed(WRITABLE, joiner='or')}.",
        )
    whole = [each if isinstance(each, Column) else Column(each) for each in columns]
    monitor.begin(f"Writing {path.name}")
    write = {".csv": _write_csv, ".xlsx": _write_workbook}.get(suffix, write_labelled)
    with replacing(path) as scratch:
        return write(scratch, variables, whole, monitor)


def _rows(
    variables: Sequence[Variable], columns: Sequence[Column], monitor: Monitor
) -> Iterator[list[float | str]]:
    """A missing value is "", and a date is text."""
    monitor.total = len(columns[0].values)
    height = max(1, _CELLS_IN_A_BLOCK // len(columns))
    for start in range(0, monitor.total, height):
        block = [
            _cells(variable, column.values[start : start + height])
            for variable, column in zip(variables, columns, strict=True)
        ]
        yield from map(list, zip(*block, strict=True))
        monitor.advance(len(block[0]))


def _cells(variable: Variable, values: Values) -> list[float | str]:
    if values.dtype == object:
        return values.tolist()
    known = np.isfinite(values)
    cells = np.full(len(values), "", dtype=object)
    if variable.calendar:
        cells[known] = [variable.calendar.show(value) for value in values[known].tolist()]
    else:
        # As integers, ids are written without a decimal point or an exponent.
        whole = known & (values == np.floor(values))
        cells[known] = values[known]
        cells[whole] = np.array(list(map(int, values[whole].tolist())), dtype=object)
    return cells.tolist()


def _write_csv(
    path: Path, variables: Sequence[Variable], columns: Sequence[Column], monitor: Monitor
) -> list[Note]:
    guarded: dict[str, None] = {}
    texts = [place for place, column in enumerate(columns) if column.values.dtype == object]

    def text(cell: float | str, variable: Variable) -> str:
        if isinstance(cell, str) and _FORMULA.match(cell):
            guarded[variable.name] = None
            return f"'{cell}"
        return code_text(cell)

    # Without the byte-order mark, Excel would read the text in the local code page.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(text(variable.name, variable) for variable in variables)
        for row in _rows(variables, columns, monitor):
            for place in texts:
                row[place] = text(row[place], variables[place])
            writer.writerow(row)
    if not guarded:
        return []
    said = "Text that a spreadsheet would take for a formula now starts with an apostrophe"
    return [Note(f"{said}: {listed(guarded)}.")]


def _write_workbook(
    path: Path, variables: Sequence[Variable], columns: Sequence[Column], monitor: Monitor
) -> list[Note]:
    import xlsxwriter

    if len(columns[0].values) > _EXCEL_ROWS or len(columns) > _EXCEL_COLUMNS:
        raise UnwritableFile(
            f"An Excel sheet holds at most {_EXCEL_ROWS:,} cases and {_EXCEL_COLUMNS:,} variables.",
            "Save the data as SPSS, Stata or CSV.",
        )
    codebook = [("Variable", "Label", "Value", "Value label")] + [
        (variable.name, variable.label, code_text(code), label)
        for variable in variables
        for code, label in list(variable.value_labels.items()) or [("", "")]
    ]
    sheets = {
        "Data": ([tuple(v.name for v in variables)], _rows(variables, columns, monitor)),
        "Labels": (codebook,),
    }
    cut: dict[str, None] = {}
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
            bold = book.add_format({"bold": True})
            for title, parts in sheets.items():
                sheet = book.add_worksheet(title)
                sheet.freeze_panes(1, 0)
                for row, cells in enumerate(each for part in parts for each in part):
                    for place, cell in enumerate(cells):
                        if not isinstance(cell, str):
                            sheet.write_number(row, place, cell)
                        elif cell:
                            sheet.write_string(row, place, cell, None if row else bold)
                            if len(cell) > _EXCEL_TEXT and title == "Data":
                                cut[variables[place].name] = None
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
    if not cut:
        return []
    return [Note(f"Text was cut to {_EXCEL_TEXT:,} characters in {listed(cut)}.", "warning")]
