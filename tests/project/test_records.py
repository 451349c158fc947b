"""Results of any shape come back as they were, and nothing else does."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass
from enum import Enum, StrEnum
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import numpy as np
import pytest

from lsagui.arrays import Flags, Floats, Values
from lsagui.project import records
from lsagui.project.records import decode, encode
from lsagui.spec.analysis_file import Analysis
from lsagui.spec.model import Model
from tests.project import work


class Side(StrEnum):
    LEFT = "left"


@dataclass(frozen=True)
class Leaf:
    value: float
    remark: str = ""


@dataclass(frozen=True)
class Twig(Leaf):
    side: Side = Side.LEFT


@dataclass(frozen=True)
class Tree:
    leaves: tuple[Leaf, ...]
    pair: tuple[str, float | None]
    codes: dict[float | str, tuple[float | str, ...]]
    cells: Mapping[tuple[int, int], Sequence[int]]
    kind: Literal["a", "b"]
    spec: Analysis | None
    names: frozenset[str]
    anything: Any
    child: "Tree | None" = None
    derived: int = field(init=False, default=0)


def there_and_back(value, annotation):
    arrays = []
    stored = encode(value, lambda array: arrays.append(array) or len(arrays) - 1)
    return decode(json.loads(json.dumps(stored, allow_nan=False)), annotation, arrays.__getitem__)


def test_every_sort_of_value_survives():
    parts = {
        "leaves": (Leaf(np.float64(0.1) + 0.2), Twig(-math.inf, "=<\0\ud800")),
        "pair": ("nan", None),
        "codes": {1.0: ("1", 1.0), "1": ("inf", math.inf), 2**60 + 1: ()},
        "cells": {(0, np.int64(1)): (1, 2)},
        "kind": "b",
        "spec": Model(kind="model", outcome="Y", levels=[{"id": "S"}]),
        "names": frozenset("ab"),
        "anything": {"x": (1, "y")},
    }
    tree = Tree(**parts, child=Tree(**parts))
    back = there_and_back(tree, Tree)
    assert back == tree
    assert back.leaves[1].side is Side.LEFT
    assert back.spec.model_fields_set == {"kind", "outcome", "levels"}
    assert math.isnan(there_and_back(Leaf(math.nan), Leaf).value)


@pytest.mark.parametrize(
    ("array", "annotation"),
    [
        (np.zeros((2, 0, 3)), Floats),
        (np.array([True, False]), Flags | None),
        (np.array([["a", ""], ["nan", "ü"]], object), Values),
    ],
)
def test_arrays_survive(array, annotation):
    np.testing.assert_array_equal(there_and_back(array, annotation), array, strict=True)


def leaf(name="Leaf", **fields):
    return decode({"record": name, "fields": fields}, Leaf, None)


def test_a_field_added_later_takes_its_default():
    assert leaf(value=1.5) == Leaf(1.5, "")


def test_migrations_rename_and_drop(monkeypatch):
    renamed = {"Blade": "Leaf", "Leaf.number": "value", "Leaf.colour": None}
    monkeypatch.setattr(records, "RENAMED", renamed)
    assert leaf("Blade", number=2.0, colour="green") == Leaf(2.0)


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("Tree", {"value": 1}),
        ("pathlib.Path", {}),
        ("Leaf", {"value": "1"}),
        ("Leaf", {"value": 1, "later": 2}),
    ],
)
def test_only_what_the_annotation_admits_is_made(name, fields):
    with pytest.raises(records.Mismatch):
        leaf(name, **fields)


def test_every_field_of_every_result_can_be_stored():
    plain = (int, float, bool, str, NoneType, Any, object, ...)
    holders = (Union, UnionType, tuple, list, set, frozenset, dict, Mapping, Sequence)

    def is_storable(annotation):
        kind = get_origin(annotation) or annotation
        if hasattr(kind, "__value__"):
            return is_storable(kind.__value__)
        if kind in holders:
            return all(map(is_storable, get_args(annotation)))
        is_enum = isinstance(kind, type) and issubclass(kind, Enum)
        return kind in (*plain, Literal, np.ndarray) or is_enum or any(records.admitted(kind))

    classes = [each for same in work.stored_records().values() for each in same]
    assert len(classes) > 20
    for record in filter(is_dataclass, classes):
        for name, annotation in records.annotations(record).items():
            assert is_storable(annotation), f"A project cannot store {record.__name__}.{name}."
