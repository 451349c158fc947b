"""Headers and columns as plain data and arrays, for the pipe and for the cache."""

import numpy as np
from pydantic import TypeAdapter

from lsagui.data.readers.base import Header
from lsagui.data.readers.cache import Entry
from lsagui.data.variable import Column, factorize
from lsagui.spec.problems import Note

_HEADER = TypeAdapter(Header)
_NOTES = TypeAdapter(tuple[Note, ...])


def pack_column(name: str, column: Column) -> Entry:
    notes = _NOTES.dump_python(column.notes)
    described = {"name": name, "codes": column.codes, "notes": notes}
    arrays = {"values": column.values}
    if column.values.dtype == object:
        words, places = factorize(column.values)
        described["words"], arrays["values"] = words.tolist(), places.astype(np.int32)
    if column.reasons is not None:
        arrays["reasons"] = column.reasons
    return described, arrays


def unpack_column(entry: Entry) -> tuple[str, Column]:
    described, arrays = entry
    values = arrays["values"]
    if "words" in described:
        values = np.array([*described["words"], ""], dtype=object)[values]
    notes = _NOTES.validate_python(described["notes"])
    return described["name"], Column(
        values, arrays.get("reasons"), tuple(described["codes"]), notes
    )


def pack_header(header: Header) -> Entry:
    return _HEADER.dump_python(header), {}


def unpack_header(entry: Entry) -> Header:
    return _HEADER.validate_python(entry[0])
