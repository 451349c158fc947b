"""SPSS, SAS and Stata files, through pyreadstat."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from lsagui.data.variable import Calendar, Column, Variable
from lsagui.spec.problems import Note

_SPSS_EPOCH, _SAS_EPOCH = datetime(1582, 10, 14), datetime(1960, 1, 1)
_SPSS_CALENDARS = {
    r"[AEJS]?DATE\d*|MOYR\d*|QYR\d*|WKYR\d*": Calendar("date", _SPSS_EPOCH, 1),
    r"(DATETIME|YMDHMS)[\d.]*": Calendar("datetime", _SPSS_EPOCH, 1),
    r"[DM]?TIME[\d.]*": Calendar("time", _SPSS_EPOCH, 1),
}
_SAS_CALENDARS = {
    r"(DATE|WEEKDATE|(MMDDYY|DDMMYY|YYMMDD)[BCDNPS]?|[EB]8601DA)[\d.]*": Calendar(
        "date", _SAS_EPOCH, 86_400
    ),
    r"(DATETIME|DATEAMPM|[EB]8601DT)[\d.]*": Calendar("datetime", _SAS_EPOCH, 1),
    r"(TIME|HHMM|TOD|[EB]8601TM)[\d.]*": Calendar("time", _SAS_EPOCH, 1),
}
_STATA_CALENDARS = {
    r"%-?t?d.*": Calendar("date", _SAS_EPOCH, 86_400),
    r"%-?tcHH:MM.*": Calendar("time", _SAS_EPOCH, 0.001),
    r"%-?tc.*": Calendar("datetime", _SAS_EPOCH, 0.001),
}

# The reader, whether it can keep missing codes apart, and the date formats.
_FORMATS = {
    ".sav": (pyreadstat.read_sav, True, _SPSS_CALENDARS),
    ".zsav": (pyreadstat.read_sav, True, _SPSS_CALENDARS),
    ".por": (pyreadstat.read_por, False, _SPSS_CALENDARS),
    ".sas7bdat": (pyreadstat.read_sas7bdat, True, _SAS_CALENDARS),
    ".xpt": (pyreadstat.read_xport, False, _SAS_CALENDARS),
    ".dta": (pyreadstat.read_dta, True, _STATA_CALENDARS),
}


def read_header(path: Path, catalogs: list[Path]) -> tuple[list[Variable], int, list[Note]]:
    """The variables, the number of rows, and notes."""
    meta = _read(path, metadataonly=True)[1]
    rows = meta.number_rows
    if rows is None or rows < 0:
        rows = len(next(iter(_read(path, usecols=meta.column_names[:1])[0].values())))
    formats, notes = _catalog_formats(catalogs)
    return [_variable(path, meta, name, formats) for name in meta.column_names], rows, notes


def read_columns(path: Path, variables: list[Variable]) -> dict[str, Column]:
    cells = _read(path, usecols=[variable.name for variable in variables])[0]
    return {variable.name: _column(variable, cells.pop(variable.name)) for variable in variables}


def _read(path: Path, **options: Any) -> tuple[dict[str, Any], Any]:
    reader, keeps_codes, _ = _FORMATS[path.suffix.lower()]
    if keeps_codes:
        options["user_missing"] = True
    return reader(path, output_format="dict", disable_datetime_conversion=True, **options)


def _catalog_formats(catalogs: list[Path]) -> tuple[dict[str, dict[Any, str]], list[Note]]:
    formats, notes = {}, []
    for catalog in catalogs:
        try:
            found = pyreadstat.read_sas7bcat(catalog, output_format="dict")[1].value_labels
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError):
            text = (
                f"{catalog.name} could not be read as a SAS catalog, so its value labels are "
                "missing. The data are not affected."
            )
            notes.append(Note(text, "warning"))
            continue
        formats.update({_format_key(name): labels for name, labels in found.items()})
    return formats, notes


def _format_key(name: str) -> str:
    """A SAS format without its width: a format's own name never ends in a digit."""
    return name.upper().rstrip("0123456789.")


def _variable(path: Path, meta: Any, name: str, formats: dict[str, dict[Any, str]]) -> Variable:
    is_text = meta.readstat_variable_types[name] == "string"
    shown_as = meta.original_variable_types.get(name) or ""
    labels = meta.variable_value_labels.get(name) or formats.get(_format_key(shown_as), {})
    calendars = _FORMATS[path.suffix.lower()][2].items()
    fitting = (each for pattern, each in calendars if re.fullmatch(pattern, shown_as, re.I))

    def key(code: Any) -> float | str:
        if not isinstance(code, str):
            return float(code)
        return code.strip() if is_text else f".{code}"

    return Variable(
        name=name,
        label=(meta.column_names_to_labels.get(name) or "").strip(),
        is_text=is_text,
        value_labels={key(code): label for code, label in labels.items()},
        missing=tuple((key(r["lo"]), key(r["hi"])) for r in meta.missing_ranges.get(name, ())),
        measure=meta.variable_measure.get(name, "unknown"),
        calendar=None if is_text else next(fitting, None),
        source=path.name,
    )


def _column(variable: Variable, cells: Any) -> Column:
    tags: dict[int, str] = {}
    if variable.is_text:
        values = np.array([c.strip() if isinstance(c, str) else "" for c in cells], dtype=object)
    else:
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            # SAS's and Stata's special missing values arrive as letters among the numbers.
            tags = {row: f".{cell}" for row, cell in enumerate(cells) if isinstance(cell, str)}
            values = np.array([None if isinstance(c, str) else c for c in cells], dtype=float)
    declared = np.zeros(len(values), dtype=bool)
    for low, high in variable.missing:
        declared |= (values >= low) & (values <= high)
    if not tags and not declared.any():
        return Column(values)
    rows = list(tags) if tags else np.flatnonzero(declared)
    codes, places = np.unique(list(tags.values()) if tags else values[rows], return_inverse=True)
    reasons = np.full(len(values), -1, dtype=np.int32)
    reasons[rows] = places
    values[rows] = "" if variable.is_text else np.nan
    return Column(values, reasons, tuple(codes.tolist()))
