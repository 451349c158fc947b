"""Results as JSON and arrays, whatever their kind.

A value is written as what it is, and read back as what its annotation allows. A name in the file
only chooses among the classes that the annotation admits: nothing is imported or looked up by it.
"""

import math
from collections import abc
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

RENAMED: dict[str, str | None] = {}
"""The migrations: what earlier releases stored, and what it is called now.

"Old": "New" renames a record, "Record.old": "new" a field, and "Record.old": None drops one.
"""

NUMBER_KINDS = "biuf"
_COLLECTIONS: dict[Any, type] = {
    tuple: tuple,
    list: list,
    set: set,
    frozenset: frozenset,
    abc.Sequence: tuple,
}
_ANNOTATIONS: dict[type, dict[str, Any]] = {}


class Mismatch(ValueError):
    """What is stored is not what the annotation asks for."""


def encode(value: Any, keep: Callable[[NDArray[Any]], int]) -> Any:
    """`keep` stores an array of numbers elsewhere, and gives the number to find it by."""
    if isinstance(value, Enum):
        return encode(value.value, keep)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else {"float": repr(value)}
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, tuple | list | set | frozenset):
        return [encode(each, keep) for each in value]
    if isinstance(value, abc.Mapping):
        return {"pairs": [encode(pair, keep) for pair in value.items()]}
    if isinstance(value, np.ndarray):
        if value.dtype.kind in NUMBER_KINDS:
            return {"array": keep(value)}
        return {"items": encode(value.ravel().tolist(), keep), "shape": list(value.shape)}
    if isinstance(value, BaseModel):
        content = value.model_dump(mode="json", exclude_unset=True)
    else:
        content = {name: encode(getattr(value, name), keep) for name in annotations(type(value))}
    return {"record": type(value).__name__, "fields": content}


def decode(stored: Any, annotation: Any, fetch: Callable[[int], NDArray[Any]]) -> Any:
    """Raises `ValueError` or `TypeError` for what does not fit."""
    kind, parts = _taken_apart(annotation)
    if kind in (Union, UnionType):
        for part in parts:
            try:
                return decode(stored, part, fetch)
            except Mismatch:
                continue
        raise Mismatch(annotation)
    anything = kind in (Any, object)
    match stored:
        case {"float": "nan" | "inf" | "-inf" as text} if anything or kind in (float, int):
            return float(text)
        case {"array": int(number)} if anything or kind is np.ndarray:
            return fetch(number)
        case {"items": items, "shape": list(shape)} if anything or kind is np.ndarray:
            return np.array(decode(items, list[float | str | None], fetch), object).reshape(shape)
        case {"pairs": list(pairs)} if anything or kind in (dict, abc.Mapping):
            key, value = parts or (Any, Any)
            return dict(decode(pair, tuple[key, value], fetch) for pair in pairs)  # type: ignore[valid-type]
        case {"record": str(name), "fields": dict(content)}:
            return _record(name, content, kind, fetch)
        case list() if anything or kind in _COLLECTIONS:
            if kind is not tuple or not parts or parts[-1] is ...:
                parts = (parts[0] if parts else Any,) * len(stored)
            if len(parts) == len(stored):
                items = (decode(*each, fetch) for each in zip(stored, parts, strict=True))
                return _COLLECTIONS.get(kind, tuple)(items)
        case None | int() | float() | str():
            return _plain(stored, kind, parts)
    raise Mismatch(annotation)


def annotations(record: type) -> dict[str, Any]:
    """Of the fields that are stored."""
    if record not in _ANNOTATIONS:
        hints = get_type_hints(record)
        _ANNOTATIONS[record] = {each.name: hints[each.name] for each in fields(record) if each.init}
    return _ANNOTATIONS[record]


def admitted(kind: Any) -> Iterator[type]:
    """The classes of record that may stand where `kind` is asked for."""
    if isinstance(kind, type) and (is_dataclass(kind) or issubclass(kind, BaseModel)):
        yield kind
        for child in kind.__subclasses__():
            yield from admitted(child)


@cache
def _taken_apart(annotation: Any) -> tuple[Any, tuple[Any, ...]]:
    kind = get_origin(annotation) or annotation
    # An alias made with `type`, as numpy's NDArray is in its newer releases.
    if hasattr(kind, "__value__"):
        return _taken_apart(kind.__value__)
    return kind, get_args(annotation)


def _plain(stored: float | str | None, kind: Any, parts: tuple[Any, ...]) -> Any:
    if kind is Literal:
        fits = stored in parts
    elif kind in (int, float, bool):
        # A count may have been computed as a float, and an estimate may be a whole number.
        fits = isinstance(stored, int | float)
    elif isinstance(kind, type) and issubclass(kind, Enum):
        return kind(stored)
    else:
        fits = kind in (Any, object) or (kind in (str, NoneType) and isinstance(stored, kind))
    if not fits:
        raise Mismatch(kind)
    return stored


def _record(
    name: str, content: dict[str, Any], kind: Any, fetch: Callable[[int], NDArray[Any]]
) -> Any:
    name = RENAMED.get(name) or name
    record = next((each for each in admitted(kind) if each.__name__ == name), None)
    if record is None:
        raise Mismatch(kind)
    if issubclass(record, BaseModel):
        return record.model_validate(content)
    values, known = {}, annotations(record)
    for stored_as, stored in content.items():
        if (field := RENAMED.get(f"{name}.{stored_as}", stored_as)) is None:
            continue
        if field not in known:
            # A later release's field may change what the others mean.
            raise Mismatch(record)
        values[field] = decode(stored, known[field], fetch)
    return record(**values)
