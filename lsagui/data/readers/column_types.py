"""From what was seen of the columns of a text file or a sheet to their variables."""

from collections import Counter
from typing import Any

from lsagui.data import missing_codes
from lsagui.data.question import Answer, setting
from lsagui.data.readers import cells
from lsagui.data.readers.base import Header, Input
from lsagui.data.readers.cells import ColumnProfile
from lsagui.data.variable import Variable
from lsagui.spec.problems import Note, listed

_MOST_STRAY_WORDS = 10
_TRUTH_LABELS: dict[float | str, str] = {0.0: "FALSE", 1.0: "TRUE"}


def describe(
    source: Input, header: Header, profiles: dict[str, ColumnProfile], separator: str | None
) -> None:
    """Fill in the header's variables, rules for conversion, suspects and notes."""
    file, options = source.path.name, source.options
    letters = _sas_letters(profiles)
    numeric = {
        name: profile
        for name, profile in profiles.items()
        if profile.is_logical or (profile.words.keys() <= letters and not profile.is_identifier)
    }
    marks = _decimal_marks(source, numeric, separator)
    rules: dict[str, dict[str, Any]] = {name: {"mark": mark} for name, mark in marks.items()}
    for name, profile in profiles.items():
        labels = _TRUTH_LABELS if profile.is_logical else {}
        variable = Variable(name, is_text=name not in numeric, value_labels=labels, source=file)
        header.variables.append(variable)
        if variable.is_text:
            spellings = {} if options.keep_case else cells.spellings(profile.words)
            rules[name] = {"absent": cells.absent_texts(profile), "spellings": spellings}
        if not options.settles(name) and (codes := _suspects(profile, variable.is_text)):
            header.suspects[name] = codes
    header.plan["rules"] = rules
    usual = Counter(marks[name] for name, each in numeric.items() if each.marks or each.unclear)
    header.detected = header.detected.edited(decimal=max(".,", key=usual.__getitem__))
    if letters:
        text = f"In {file}, {listed(sorted(letters))} among numbers are SAS's missing values."
        header.notes.append(Note(text))
    header.notes += _remarks(file, profiles, rules)


def _sas_letters(profiles: dict[str, ColumnProfile]) -> set[str]:
    """SAS exports .V as V. Such letters stand alone among the numbers of many columns."""
    mixed = [
        profile.words.keys()
        for profile in profiles.values()
        if profile.numbers and all(len(word) == 1 and word.isupper() for word in profile.words)
    ]
    columns = Counter(letter for letters in mixed for letter in letters)
    return set(columns) if max(columns.values(), default=0) >= 5 else set()


def _decimal_marks(
    source: Input, numeric: dict[str, ColumnProfile], separator: str | None
) -> dict[str, str]:
    """A column's own cells decide where they can, and else those of the whole file."""
    proved = {mark for profile in numeric.values() for mark in profile.marks}
    marks: dict[str, str] = {}
    for name, profile in numeric.items():
        evidence = profile.marks or proved
        if source.options.decimal:
            marks[name] = source.options.decimal
        elif len(evidence) == 1:
            marks[name] = min(evidence)
        elif not profile.unclear or (separator == "," and "," not in profile.unclear):
            marks[name] = "."
        else:
            sign, cell = min(profile.unclear.items())
            word, other = ("point", ",") if sign == "." else ("comma", ".")
            small, large = (round(cells.number(cell, mark) or 0) for mark in (sign, other))
            choices = (
                Answer(f"About {small}: the {word} marks decimals", sign),
                Answer(f"{large}: the {word} marks thousands", other),
            )
            text = f"{name} in {source.path.name} has the value {cell}. Which number is that?"
            raise source.ask(text, "decimal", choices)
    return marks


def _suspects(profile: ColumnProfile, is_text: bool) -> list[float | str]:
    """Far-off nines, and the few words that keep a column of numbers from being one."""
    few = 0 < len(profile.words) <= _MOST_STRAY_WORDS and profile.words.total() < profile.numbers
    if is_text and (profile.is_identifier or not few):
        return []
    words = list(profile.words) if is_text else []
    return [*missing_codes.suspected(profile.extremes, {}), *words]


def _remarks(file: str, profiles: dict[str, ColumnProfile], rules: dict[str, Any]) -> list[Note]:
    notes = []
    merged = [
        f"“{word}” as “{usual}” in {name}"
        for name, rule in rules.items()
        for word, usual in rule.get("spellings", {}).items()
    ]
    if merged:
        text = f"{file} was read with {listed(merged, most=3)}. Are they different categories? "
        notes.append(Note(text + setting("keep_case", "true"), "warning"))
    grouped = [
        f"{cell} in {name}"
        for name, profile in profiles.items()
        for sign, cell in profile.unclear.items()
        if rules[name].get("mark", sign) != sign
    ]
    if grouped:
        text = f"In {file}, these were read as thousands: {listed(grouped, most=3)}."
        notes.append(Note(text))
    if mixed := [n for n, each in profiles.items() if len(each.marks) > 1 and "mark" in rules[n]]:
        text = f"{file} mixes decimal points and decimal commas in {listed(mixed)}."
        notes.append(Note(text, "warning"))
    if absent := {name: rule["absent"] for name, rule in rules.items() if rule.get("absent")}:
        notes.append(Note(f"In {file}, these count as missing: {missing_codes.described(absent)}."))
    if twins := [f"{p.twin[:-1]} and {p.twin} in {n}" for n, p in profiles.items() if p.twin]:
        text = (
            f"In {file}, these count as one number: {listed(twins, most=3)}. If they are different "
            "ids, write them without a point."
        )
        notes.append(Note(text, "warning"))
    if cut := [f"{p.shortened} in {name}" for name, p in profiles.items() if p.shortened]:
        text = (
            f"{file} has numbers that a spreadsheet shortened: {listed(cut, most=3)}. If they are "
            "ids, their last digits are lost: save the file again with that column as text."
        )
        notes.append(Note(text, "warning"))
    return notes
