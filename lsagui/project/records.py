"""Results as JSON and arrays, under their stored names.

A value is written as what it is, and read back as what its annotation allows. A name in the file
only chooses among the records that the annotation admits: nothing is imported or looked up by it.
"""

import math
from collections import abc
from collections.abc import Callable
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from lsagui.project.stored_names import STORED_NAMES

NUMBER_KINDS = "biuf"
_COLLECTIONS = (tuple, list, frozenset)


def encode(value: Any, keep: Callable[[NDArray[Any]], int]) -> Any:
    """`keep` stores an array of numbers elsewhere, and gives the number to find it by."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else {"float": repr(value)}
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, _COLLECTIONS):
        return [encode(each, keep) for each in value]
    if isinstance(value, abc.Mapping):
        return {"pairs": [encode(pair, keep) for pair in value.items()]}
    if isinstance(value, np.ndarray):
        if value.dtype.kind in NUMBER_KINDS:
            return {"array": keep(value)}
        return {"items": encode(value.ravel().tolist(), keep), "shape": list(value.shape)}
    if isinstance(value, BaseModel):
        return {"fields": value.model_dump(mode="json", exclude_unset=True)}
    name, fields = stored_form(value.__class__)
    content = {key: encode(getattr(value, field), keep) for key, (field, _) in fields.items()}
    return {"record": name, "fields": content}


def decode(stored: Any, annotation: Any, fetch: Callable[[int], NDArray[Any]]) -> Any:
    """Raises `ValueError` or `TypeError` for what does not fit. A migration's records pass."""
    if type(stored) in STORED_NAMES:
        return stored
    kind, parts = _origin_and_arguments(annotation)
    if kind in (Union, UnionType):
        for part in parts:
            try:
                return decode(stored, part, fetch)
            except ValueError:
                continue
        raise ValueError(annotation)
    match stored:
        case {"float": "nan" | "inf" | "-inf" as text} if kind in (float, int):
            return float(text)
        case {"array": int(number)} if kind is np.ndarray:
            return fetch(number)
        case {"items": items, "shape": list(shape)} if kind is np.ndarray:
            return np.array(decode(items, list[float | str | None], fetch), object).reshape(shape)
        case {"pairs": list(pairs)} if kind is dict:
            return dict(decode(pair, tuple[parts], fetch) for pair in pairs)  # type: ignore[valid-type]
        case {"fields": dict(content)} if issubclass(kind, BaseModel):
            return kind.model_validate(content)
        case {"record": str(name), "fields": dict(content)}:
            record = _admitted(name, kind)
            fields = stored_form(record)[1]
            # A later release's field may change what the others mean, so it is not passed over.
            if content.keys() <= fields.keys():
                values = ((*fields[key], each) for key, each in content.items())
                return record(**{field: decode(each, hint, fetch) for field, hint, each in values})
        case list() if kind in _COLLECTIONS:
            if kind is not tuple or parts[-1] is ...:
                parts = parts[:1] * len(stored)
            return kind(decode(*each, fetch) for each in zip(stored, parts, strict=True))
        case None | int() | float() | str() if _fits(stored, kind, parts):
            return stored
    raise ValueError(annotation)


@cache
def stored_form(record: Any) -> tuple[str, dict[str, tuple[str, Any]]]:
    """Its stored name, and for each field's stored name the attribute and its annotation."""
    name, *entries = STORED_NAMES[record].split()
    hints = get_type_hints(record)
    attributes = {each.partition("=")[0]: each.rpartition("=")[2] for each in entries}
    return name, {key: (attribute, hints[attribute]) for key, attribute in attributes.items()}


@cache
def _admitted(name: str, kind: type) -> type:
    for record, names in STORED_NAMES.items():
        if issubclass(record, kind) and names.split()[0] == name:
            return record
    raise ValueError(kind)


@cache
def _origin_and_arguments(annotation: Any) -> tuple[Any, tuple[Any, ...]]:
    kind = get_origin(annotation) or annotation
    # An alias made with `type`, as numpy's NDArray is in its newer releases.
    if hasattr(kind, "__value__"):
        return _origin_and_arguments(kind.__value__)
    return kind, get_args(annotation)


def _fits(stored: float | str | None, kind: Any, parts: tuple[Any, ...]) -> bool:
    if kind in (int, float, bool):
        # A count may have been computed as a float, and an estimate may be a whole number.
        return isinstance(stored, int | float)
    if kind is Literal:
        return stored in parts
    return kind in (str, NoneType) and isinstance(stored, kind)
