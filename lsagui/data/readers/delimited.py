"""Comma-separated text."""

import csv
from pathlib import Path

import numpy as np

from lsagui.data.variable import Column, Variable
from lsagui.spec.problems import Note


def read_header(path: Path, catalogs: list[Path]) -> tuple[list[Variable], int, list[Note]]:
    columns = _read(path)
    variables = [
        Variable(name, is_text=column.values.dtype == object, source=path.name)
        for name, column in columns.items()
    ]
    return variables, len(columns[variables[0].name].values), []


def read_columns(path: Path, variables: list[Variable]) -> dict[str, Column]:
    return _read(path)


def _read(path: Path) -> dict[str, Column]:
    with path.open(encoding="utf-8-sig", newline="") as stream:
        columns = zip(*filter(None, csv.reader(stream)), strict=True)
        return {name.strip(): _column(cells) for name, *cells in columns}


def _column(cells: list[str]) -> Column:
    cells = ["" if cell.strip() == "NA" else cell.strip() for cell in cells]
    try:
        return Column(np.array([cell or "nan" for cell in cells], dtype=float))
    except ValueError:
        return Column(np.array(cells, dtype=object))
