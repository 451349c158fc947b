"""From what was seen of the columns of a text file or a sheet to their variables."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from lsagui.data.question import USE_OPTIONS, Answer, setting
from lsagui.data.readers import cells
from lsagui.data.readers.base import Header, Input
from lsagui.data.readers.cells import ColumnProfile
from lsagui.data.spelling import number
from lsagui.data.variable import Variable
from lsagui.spec.problems import Note, listed

_TRUTH_LABELS: dict[float | str, str] = {0.0: "FALSE", 1.0: "TRUE"}


def describe(
    source: Input, header: Header, profiles: dict[str, ColumnProfile], separator: str | None
) -> None:
    """Fill in the header's variables, notes and rules for conversion."""
    file, options = source.path.name, source.options
    lettered = _with_sas_letters(profiles, options.letters)
    numeric = {
        name: profile
        for name, profile in profiles.items()
        if profile.is_logical
        or ((name in lettered or not profile.words) and not profile.is_identifier)
    }
    marks = _decimal_marks(source, numeric, separator)
    usual = Counter(marks[name] for name, each in numeric.items() if each.marks or each.unclear)
    decimal: str = options.decimal or ("," if usual[","] > usual["."] else ".")
    rules: dict[str, dict[str, Any]] = {name: {"mark": mark} for name, mark in marks.items()}
    for name, profile in profiles.items():
        if name in numeric:
            labels = _TRUTH_LABELS if profile.is_logical else {}
            header.variables.append(Variable(name, value_labels=labels, source=file))
        else:
            known = decimal if usual or options.decimal else ""
            header.variables.append(Variable(name, is_text=True, source=file, decimal=known))
            rules[name] = {"absent": cells.absent_texts(profile)}
        rules[name]["warnings"] = list(_warnings(f"{name} in {file}", profile, name in numeric))
    header.plan["rules"] = rules
    header.detected = header.detected.edited(decimal=decimal)
    if letters := sorted({letter for name in lettered for letter in profiles[name].words}):
        text = f"In {file}, {listed(letters)} among numbers are taken for SAS's missing values."
        hint = setting("letters", '"answers"')
        header.notes.append(Note(f"{text} Are they answers? {USE_OPTIONS}", hint=hint))
        header.detected = header.detected.edited(letters="missing")
    header.notes += _remarks(file, profiles, rules)


def _with_sas_letters(profiles: dict[str, ColumnProfile], given: str | None) -> set[str]:
    """The columns whose lone capitals are missing values: SAS exports .V as V.

    Such letters stand among the answers of many columns. Letters that are answers themselves
    run from A, or have no numbers beside them but missing codes.
    """
    if given == "answers":
        return set()
    lettered = {
        name: profile
        for name, profile in profiles.items()
        if profile.words and all(len(word) == 1 and word.isupper() for word in profile.words)
    }
    if given == "missing":
        return {name for name, each in lettered.items() if each.numbers or len(each.words) == 1}
    columns = Counter(
        letter
        for profile in lettered.values()
        if profile.has_answers and not {"A", "B", "C"} <= profile.words.keys()
        for letter in profile.words
    )
    if max(columns.values(), default=0) < 5:
        return set()
    return {
        name
        for name, each in lettered.items()
        if each.words.keys() <= columns.keys()
        and (each.has_answers or len(each.words) == 1 or each.words.keys() & {"N", "V"})
    }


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
            small, large = (round(number(cell, mark) or 0) for mark in (sign, other))
            choices = (
                Answer(f"About {small}: the {word} marks decimals", sign),
                Answer(f"{large}: the {word} marks thousands", other),
            )
            text = f"{name} in {source.path.name} has the value {cell}. Which number is that?"
            raise source.ask(text, "decimal", choices)
    return marks


def _warnings(where: str, profile: ColumnProfile, is_numeric: bool) -> Iterator[str]:
    """For those who use the column."""
    if is_numeric and len(profile.marks) > 1:
        yield f"{where} mixes decimal points and decimal commas."
    if profile.twin:
        yield (
            f"{where} has {profile.twin[:-1]} and {profile.twin}, which count as one number. If "
            "they are different ids, write them without a point."
        )
    if profile.shortened:
        yield (
            f"{where} has numbers that a spreadsheet shortened, such as {profile.shortened}. If "
            "they are ids, their last digits are lost: save the file again with that column as "
            "text."
        )


def _remarks(file: str, profiles: dict[str, ColumnProfile], rules: dict[str, Any]) -> list[Note]:
    notes = []
    grouped = [
        f"{cell} in {name}"
        for name, profile in profiles.items()
        for sign, cell in profile.unclear.items()
        if rules[name].get("mark", sign) != sign
    ]
    if grouped:
        text = f"In {file}, these were read as thousands: {listed(grouped, most=3)}."
        notes.append(Note(text))
    absent = [
        f"{', '.join(f'“{each}”' for each in rule['absent'])} in {name}"
        for name, rule in rules.items()
        if rule.get("absent")
    ]
    if absent:
        notes.append(Note(f"In {file}, these count as missing: {listed(absent, most=4)}."))
    return notes
