"""What SPSS and Stata files can hold of names, labels, dates and missing codes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count
from pathlib import Path
from string import ascii_lowercase

import numpy as np

from lsagui.data.variable import Calendar, Column, Variable
from lsagui.data.writers.process import Stored, write_in_child
from lsagui.monitor import Monitor
from lsagui.spec.base import code_text
from lsagui.spec.problems import Note, listed

_SPSS_WORDS = r"(?i:all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with)"
_STATA_WORDS = r"byte|double|float|if|in|int|long|strL|str\d*|using|with"
_SPSS_DATES = {"date": "DATE11", "datetime": "DATETIME20", "time": "TIME8"}
_STATA_DATES = {"date": ("%td", 86400), "datetime": ("%tc", 1e-3), "time": ("%tcHH:MM:SS", 1e-3)}
_LOSSES = {
    "codes": "The format cannot hold the missing codes of {}. Those values are plain missing.",
    "labels": "Stata labels whole numbers only, so some value labels of {} are left out.",
    "long": "Labels that are too long for the format were cut short in {}.",
}


def write_labelled(
    path: Path, variables: Sequence[Variable], columns: Sequence[Column], monitor: Monitor
) -> list[Note]:
    """An SPSS file if `path` ends in .sav, and otherwise a Stata file."""
    is_spss = path.suffix.lower() == ".sav"
    names = legal_names([variable.name for variable in variables], is_spss)
    lost: dict[str, list[str]] = {kind: [] for kind in _LOSSES}

    def stored() -> Iterator[Stored]:
        for name, variable, column in zip(names, variables, columns, strict=True):
            monitor.check()
            each, losses = (_for_spss if is_spss else _for_stata)(variable, column)
            label = _cut(each.label, 255) if is_spss else each.label[:80]
            labels = {c: _cut(t, 120 if is_spss else 32_000) for c, t in each.value_labels.items()}
            losses["long"] = (label, labels) != (each.label, each.value_labels)
            for kind in filter(losses.get, losses):
                lost[kind].append(variable.name)
            yield replace(each, name=name, label=label, value_labels=labels)

    write_in_child(path, stored(), monitor)
    notes = [Note(_LOSSES[kind].format(listed(each))) for kind, each in lost.items() if each]
    pairs = zip(variables, names, strict=True)
    if renamed := [f"{old.name} is {new}" for old, new in pairs if old.name != new]:
        notes.append(Note(f"To suit the format, {listed(renamed)}."))
    return notes


def legal_names(names: Sequence[str], is_spss: bool) -> list[str]:
    """Distinct in any letter case. A name that is legal already has the first claim on itself."""
    most = 64 if is_spss else 32

    def legal(name: str) -> str:
        name = re.sub(r"[^\w.@#$]" if is_spss else r"\W", "_", name)
        if not name[:1].isalpha() or re.fullmatch(_SPSS_WORDS if is_spss else _STATA_WORDS, name):
            name = f"v{name}"
        return _cut(name, most).rstrip(".")

    result, taken = list(map(legal, names)), set()
    for place in sorted(range(len(names)), key=lambda each: result[each] != names[each]):
        stem, numbers = _cut(result[place], most - 6), count(2)
        while result[place].casefold() in taken:
            result[place] = f"{stem}_{next(numbers)}"
        taken.add(result[place].casefold())
    return result


def _cut(text: str, most_bytes: int) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")


def _codes_in_use(column: Column) -> list[float | str]:
    if column.reasons is None:
        return []
    places = np.unique(column.reasons[column.reasons >= 0])
    return sorted({column.codes[p] for p in places}, key=lambda code: (isinstance(code, str), code))


def _since(epoch: datetime, seconds: float, calendar: Calendar, column: Column) -> Column:
    """The dates as steps of `seconds` since another epoch."""
    shift = 0 if calendar.kind == "time" else (calendar.epoch - epoch).total_seconds()
    return replace(column, values=(column.values * calendar.seconds + shift) / seconds)


def _for_spss(variable: Variable, column: Column) -> tuple[Stored, dict[str, bool]]:
    is_text, style = column.values.dtype == object, ""
    if calendar := variable.calendar:
        column = _since(datetime(1582, 10, 14), 1, calendar, column)
        style = _SPSS_DATES[calendar.kind]
    elif not is_text:
        known = column.values[np.isfinite(column.values)]
        digits = min(max(8, len(f"{np.abs(known).max(initial=0):.0f}") + 1), 36)
        style = f"F{digits}.0" if (known == known.round()).all() else f"F{digits + 4}.3"
    in_use = _codes_in_use(column)
    codes = [code for code in in_use if isinstance(code, str) == is_text]
    missing = _spss_ranges(variable, codes, column)
    values = column.values
    if missing and column.reasons is not None:
        values = values.copy()
        for place, code in enumerate(column.codes):
            if code in codes:
                values[column.reasons == place] = code
    labels = {c: text for c, text in variable.value_labels.items() if isinstance(c, str) == is_text}
    stored = Stored(variable.name, variable.label, values, labels, style, variable.measure, missing)
    return stored, {"codes": len(in_use) > (len(codes) if missing else 0)}


def _spss_ranges(
    variable: Variable, codes: Sequence[float | str], column: Column
) -> list[tuple[float | str, float | str]]:
    """SPSS has room for three codes, or for a range and one code; text codes have 8 bytes."""
    choices = [list(dict.fromkeys(variable.missing)), [(code, code) for code in codes]]
    if len(codes) > 3:
        first, last = codes[0], codes[-1]
        choices += [[(first, last)], [(first, first), (codes[1], last)]]
        choices += [[(first, codes[-2]), (last, last)]]
    for ranges in choices:
        spans = sum(low != high for low, high in ranges)
        if column.values.dtype == object:
            fits = not spans and all(len(code_text(low).encode()) <= 8 for low, _ in ranges)
        else:
            fits = spans < 2
        ends = np.array(codes, dtype=column.values.dtype)
        covered = sum(((ends >= low) & (ends <= high) for low, high in ranges), np.zeros(len(ends)))
        hits = (((column.values >= low) & (column.values <= high)).any() for low, high in ranges)
        if fits and len(ranges) + spans <= 3 and covered.all() and not any(hits):
            return ranges
    return []


def _for_stata(variable: Variable, column: Column) -> tuple[Stored, dict[str, bool]]:
    """Missing codes become .a, .b and so on, labelled with what they were."""
    in_use, style = _codes_in_use(column), ""
    if column.values.dtype == object:
        stored = Stored(variable.name, variable.label, column.values, {})
        return stored, {"codes": bool(in_use), "labels": bool(variable.value_labels)}
    if calendar := variable.calendar:
        style, seconds = _STATA_DATES[calendar.kind]
        column = _since(datetime(1960, 1, 1), seconds, calendar, column)
    letters = {c: str(c)[1].lower() for c in in_use if re.fullmatch(r"\.[A-Za-z]", str(c))}
    free = [letter for letter in ascii_lowercase if letter not in letters.values()]
    letters |= dict(zip([code for code in in_use if code not in letters], free, strict=False))
    numbers = {c: text for c, text in variable.value_labels.items() if not isinstance(c, str)}
    labels: dict[float | str, str] = {
        int(code): text for code, text in numbers.items() if code % 1 == 0 and abs(code) < 2e9
    }
    losses = {"codes": len(letters) < len(in_use), "labels": len(labels) < len(numbers)}
    labels = {code: text for code, text in labels.items() if code not in letters}
    for code, letter in letters.items():
        if code in variable.value_labels or not isinstance(code, str):
            labels[letter] = variable.label_of(code)
    tags = None
    if letters and column.reasons is not None:
        tags = np.array([*(letters.get(code, "") for code in column.codes), ""])[column.reasons]
    return Stored(variable.name, variable.label, column.values, labels, style, tags=tags), losses
