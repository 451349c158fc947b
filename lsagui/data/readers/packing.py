"""Headers and columns as plain data and arrays, for the pipe and for the cache."""

from dataclasses import astuple
from datetime import datetime
from typing import Any

import numpy as np

from lsagui.data.readers.base import Header
from lsagui.data.readers.cache import Entry
from lsagui.data.variable import Calendar, Column, Variable, factorize
from lsagui.spec.problems import Note
from lsagui.spec.reading import ReadOptions


def pack_column(name: str, column: Column, notes: list[Note]) -> Entry:
    described = {"name": name, "codes": column.codes, "notes": [astuple(note) for note in notes]}
    arrays = {"values": column.values}
    if column.values.dtype == object:
        words, places = factorize(column.values)
        described["words"], arrays["values"] = words.tolist(), places.astype(np.int32)
    if column.reasons is not None:
        arrays["reasons"] = column.reasons
    return described, arrays


def unpack_column(entry: Entry) -> tuple[str, Column, list[Note]]:
    described, arrays = entry
    values = arrays["values"]
    if "words" in described:
        values = np.array([*described["words"], ""], dtype=object)[values]
    column = Column(values, arrays.get("reasons"), tuple(described["codes"]))
    return described["name"], column, [Note(*note) for note in described["notes"]]


def pack_header(header: Header) -> Entry:
    return vars(header) | {
        "variables": [_pack_variable(variable) for variable in header.variables],
        "notes": [astuple(note) for note in header.notes],
        "detected": header.detected.model_dump(),
    }, {}


def unpack_header(entry: Entry) -> Header:
    described = entry[0]
    rebuilt = {
        "variables": [_unpack_variable(variable) for variable in described["variables"]],
        "notes": [Note(*note) for note in described["notes"]],
        "detected": ReadOptions(**described["detected"]),
    }
    return Header(**described | rebuilt)


def _pack_variable(variable: Variable) -> dict[str, Any]:
    calendar = variable.calendar
    return vars(variable) | {
        "value_labels": list(variable.value_labels.items()),
        "calendar": calendar and (calendar.kind, calendar.epoch.isoformat(), calendar.seconds),
    }


def _unpack_variable(described: dict[str, Any]) -> Variable:
    when = described["calendar"]
    rebuilt: dict[str, Any] = {
        "value_labels": dict(described["value_labels"]),
        "missing": tuple(map(tuple, described["missing"])),
        "members": tuple(described["members"]),
        "calendar": when and Calendar(when[0], datetime.fromisoformat(when[1]), when[2]),
    }
    return Variable(**described | rebuilt)
