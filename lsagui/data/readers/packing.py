"""Headers and columns as plain data and arrays, for the pipe and for the cache."""

import numpy as np
from pydantic import TypeAdapter

from lsagui.data.readers.base import Header
from lsagui.data.readers.cache import Entry
from lsagui.data.variable import Column, factorize
from lsagui.spec.problems import Note

_HEADER = TypeAdapter(Header)


def pack_column(name: str, column: Column, notes: list[Note]) -> Entry:
    described = {
        "name": name,
        "codes": column.codes,
        "notes": [(note.text, note.severity) for note in notes],
    }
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
    return _HEADER.dump_python(header), {}


def unpack_header(entry: Entry) -> Header:
    return _HEADER.validate_python(entry[0])
