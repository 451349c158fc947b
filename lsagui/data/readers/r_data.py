"""R data files, with the labels and missing values that haven, foreign and RALSA attach.

Only the rdata package's parser is used: its conversion to pandas drops the attributes.
"""

import lzma
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectType, parse_data

from lsagui.arrays import Values
from lsagui.data.missing_codes import among_levels, with_codes
from lsagui.data.readers.base import Columns, Header, Input, distinct_names, stamp
from lsagui.data.variable import Calendar, Column, Measure, Variable
from lsagui.spec.problems import Note, UnreadableFile, listed

_EPOCH = datetime(1970, 1, 1)
_CALENDARS = {
    "Date": Calendar("date", _EPOCH, 86_400),
    "POSIXct": Calendar("datetime", _EPOCH, 1),
    "hms": Calendar("time", _EPOCH, 1),
}
_MEASURES: dict[str, Measure] = {"ordered": "ordinal", "factor": "nominal"}
_VECTORS = (RObjectType.REAL, RObjectType.INT, RObjectType.LGL, RObjectType.STR)


@dataclass(frozen=True)
class _Node:
    """An R object. `encoding` is for the strings that carry no mark of their own."""

    held: RObject
    encoding: str

    def pairs(self) -> Iterator[tuple[str, "_Node"]]:
        link = _resolved(self.held)
        while link.info.type == RObjectType.LIST and link.tag:
            name = self._text(_resolved(link.tag).value)
            yield name, _Node(_resolved(link.value[0]), self.encoding)
            link = _resolved(link.value[1])

    def attribute(self, name: str) -> "_Node | None":
        attributes = self.held.attributes
        return dict(_Node(attributes, self.encoding).pairs()).get(name) if attributes else None

    def listed(self, attribute: str) -> list[Any]:
        found = self.attribute(attribute)
        return found.values().tolist() if found and found.held.info.type in _VECTORS else []

    def members(self) -> list[tuple[str, "_Node"]]:
        nodes = [_Node(_resolved(each), self.encoding) for each in self.held.value]
        names = self.listed("names") or [""] * len(nodes)
        return list(zip(names, nodes, strict=True))

    def values(self) -> Values:
        if self.held.info.type == RObjectType.STR:
            return np.array([self._text(each).strip() for each in self.held.value], dtype=object)
        return np.ma.filled(np.ma.asarray(self.held.value).astype(float), np.nan)

    def _text(self, string: RObject) -> str:
        raw, marks = string.value or b"", string.info.gp
        if not marks & CharFlags.LATIN1:
            with suppress(UnicodeError, LookupError):
                return raw.decode("utf-8" if marks & CharFlags.UTF8 else self.encoding)
        return raw.decode("cp1252", errors="replace")


def read_header(source: Input) -> Header:
    frames = _frames(source)
    sheet = source.choose_sheet(list(frames), list(frames), "data frame")
    frame = frames[sheet]
    members = frame.members()
    usable = {place: each for place, each in enumerate(members) if _is_column(each[1])}
    rows = max((len(node.held.value) for _, node in usable.values()), default=0)
    source.check_size(rows, len(members))
    given = [name or f"V{place + 1}" for place, (name, _) in usable.items()]
    names, notes = distinct_names(given, source.path.name)
    if others := [name for place, (name, _) in enumerate(members) if place not in usable]:
        text = f"In {source.path.name}, lists and matrices are left out: {listed(others)}."
        notes.append(Note(text, "warning"))
    labels = dict(enumerate(frame.listed("variable.labels") or frame.listed("var.labels")))
    variables = [
        replace(_variable(name, node, labels.get(place, "")), source=source.path.name)
        for name, (place, (_, node)) in zip(names, usable.items(), strict=True)
    ]
    plan = {"sheet": sheet, "places": dict(zip(names, usable, strict=True))}
    rows = min(rows, source.first_rows or rows)
    return Header(variables, rows, notes, source.options.edited(sheet=sheet), plan, list(frames))


def read_columns(source: Input, header: Header) -> Columns:
    members = _frames(source)[header.plan["sheet"]].members()
    for variable in header.variables:
        node = members[header.plan["places"][variable.name]][1]
        yield Column(_values(node)[: header.n_rows])


def _frames(source: Input) -> dict[str, _Node]:
    try:
        top, encoding = _parse(source.path, stamp(source.path))
    except EOFError:
        raise source.damaged("it ends too soon") from None
    except (OSError, zlib.error, lzma.LZMAError):
        raise source.damaged("it cannot be unpacked") from None
    except (NotImplementedError, ValueError, IndexError, KeyError, AssertionError):
        raise UnreadableFile(
            f"{source.path.name} is not an R file that lsagui can read.",
            "If it is a compressed file, unpack it. In R, save the data frame alone with saveRDS.",
        ) from None
    root = _Node(top, source.options.encoding or encoding or "utf-8")
    frames = {}
    for name, node in list(root.pairs()) or [(source.path.stem, root)]:
        if _is_frame(node):
            frames[name] = node
        elif node.held.info.type == RObjectType.VEC:
            inner = enumerate(node.members(), start=1)
            frames |= {f"{name}${key or n}": each for n, (key, each) in inner if _is_frame(each)}
    if not frames:
        raise UnreadableFile(
            f"{source.path.name} holds no data frame.", "In R, save the data as a data frame."
        )
    return frames


@lru_cache(maxsize=1)
def _parse(path: Path, stamp: tuple[int, int]) -> tuple[RObject, str | None]:
    """The file can only be read whole, so the last one is kept for the columns that follow."""
    parsed = parse_data(path.read_bytes(), extension=path.suffix.lower())
    return parsed.object, parsed.extra.encoding


def _resolved(held: RObject) -> RObject:
    return held.referenced_object or held


def _is_frame(node: _Node) -> bool:
    return node.held.info.type == RObjectType.VEC and "data.frame" in node.listed("class")


def _is_column(node: _Node) -> bool:
    """A matrix of one column counts, as that is what scale() leaves."""
    return node.held.info.type in _VECTORS and node.listed("dim")[1:] in ([], [1])


def _values(node: _Node) -> Values:
    classes = node.listed("class")
    if "integer64" in classes:
        whole = np.asarray(node.held.value, dtype=np.float64).view(np.int64)
        absent = whole == np.iinfo(np.int64).min
        if (abs(whole[~absent]) > 2**53).any():
            return np.where(absent, "", whole.astype(str)).astype(object)
        return np.where(absent, np.nan, whole)
    if "factor" in classes and (numbers := _numbered_levels(node)):
        return np.array([np.nan, *numbers])[np.nan_to_num(node.values()).astype(int)]
    return node.values()


def _numbered_levels(factor: _Node) -> list[float]:
    """The levels, if they are all plain numbers: school "17" must not become school 3.

    Levels that RALSA marks as missing do not count, and have no number.
    """
    levels, missing = factor.listed("levels"), factor.listed("missings")
    with suppress(ValueError):
        valid = [level for level in levels if level not in missing]
        if valid and all(f"{float(level):.15g}" == level for level in valid):
            return [np.nan if level in missing else float(level) for level in levels]
    return []


def _variable(name: str, node: _Node, label: str) -> Variable:
    classes = node.listed("class")
    is_text = node.held.info.type == RObjectType.STR
    if "integer64" in classes:
        is_text = _values(node).dtype == object
    labels: dict[float | str, str] = {}
    is_factor = "factor" in classes and not _numbered_levels(node)
    if is_factor:
        labels = {float(code): text for code, text in enumerate(node.listed("levels"), start=1)}
    elif coded := node.attribute("labels") or node.attribute("value.labels"):
        for code, text in zip(coded.values().tolist(), coded.listed("names"), strict=False):
            with suppress(ValueError):
                if code == code:
                    labels[str(code) if is_text else float(code)] = text
    elif node.held.info.type == RObjectType.LGL:
        labels = {0.0: "FALSE", 1.0: "TRUE"}
    missing = [(code, code) for code in node.listed("na_values")]
    if len(span := node.listed("na_range")) == 2:
        missing.append((span[0], span[1]))
    declared = [code for code in node.listed("missings") if code == code]
    if not is_factor and (coded := node.attribute("missings")):
        labels |= dict(zip(declared, coded.listed("names"), strict=False))
    variable = Variable(
        name=name,
        label=str(next(iter(node.listed("label") or node.listed("variable.label")), label)),
        is_text=is_text,
        value_labels=labels,
        missing=tuple(each for each in missing if isinstance(each[0], str) == is_text),
        measure=next((_MEASURES[each] for each in classes if each in _MEASURES), "unknown"),
        calendar=next((_CALENDARS[each] for each in classes if each in _CALENDARS), None),
        is_factor=is_factor,
    )
    return with_codes(variable, among_levels(variable, declared) if is_factor else declared)
