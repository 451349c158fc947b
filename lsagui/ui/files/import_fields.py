"""The controls for one file's read options."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QLineEdit, QSpinBox, QWidget

from lsagui.data.readers.code_pages import CODE_PAGES
from lsagui.data.readers.kinds import CATALOG, PROGRAMS, FileKind
from lsagui.spec.base import code_text
from lsagui.spec.reading import ReadOptions
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import Choice, check_box, describe, form
from lsagui.ui.widgets.file_dialogs import ask_to_open, name_filter

_BROWSE = object()
_CELLS = ("decimal", "header_row", "letters")
_KEYS = {
    FileKind.TEXT: ("encoding", "separator", *_CELLS, "control"),
    FileKind.EXCEL: ("sheet", *_CELLS),
    FileKind.R: ("sheet", "encoding"),
    FileKind.SAS: ("encoding", "catalog"),
    FileKind.TRANSPORT: ("encoding", "catalog"),
    FileKind.PORTABLE: (),
}


class ImportFields(QWidget):
    """Shows only what applies to the kind of file. `edited` gives an option's key and value."""

    edited = Signal(str, object)

    def __init__(self, kind: FileKind) -> None:
        super().__init__()
        self._keys = {*_KEYS.get(kind, ("encoding",)), "missing", "keep_case"}
        self._given = ReadOptions()
        sheet = tr("Data frame") if kind == FileKind.R else tr("Sheet")
        texts = {
            "sheet": (sheet, tr("The part of the file that holds the data")),
            "encoding": (tr("Encoding"), tr("Choose another if accented letters look wrong")),
            "separator": (tr("Separator"), tr("What stands between the columns")),
            "decimal": (tr("Decimal mark"), tr("Whether one and a half is written 1.5 or 1,5")),
            "letters": (tr("Lone capitals"), tr("What letters such as N among numbers are")),
            "control": (
                tr("Control file"),
                tr("The SPSS or SAS program that says where each variable stands"),
            ),
            "catalog": (tr("Catalog"), tr("The SAS file with the value labels")),
        }
        self._choices = {key: Choice(name, tip=tip) for key, (name, tip) in texts.items()}
        for key, choice in self._choices.items():
            choice.chosen.connect(partial(self._choose, key))
        self._header_row = QSpinBox(minimum=0, maximum=1000)
        self._header_row.setSpecialValueText(tr("No names"))
        self._header_row.setKeyboardTracking(False)
        self._header_row.valueChanged.connect(partial(self.edited.emit, "header_row"))
        describe(self._header_row, tr("Names in row"), tr("The row with the variables' names"))
        self._missing = QLineEdit(placeholderText=tr("For example 999, -99"))
        self._missing.editingFinished.connect(self.commit)
        tip = tr("For all variables: 999, -99\nFor some of them: ESCS: 999; AGE: 98, 99")
        describe(self._missing, tr("Missing codes"), tip)
        self._keep_case = check_box(
            tr("Keep “girl” and “Girl” apart"),
            partial(self.edited.emit, "keep_case"),
            tr("Texts that differ only in letter case or leading zeros stay different"),
        )
        fields = {**self._choices, "header_row": self._header_row, "missing": self._missing}
        self._widgets: dict[str, QWidget] = {**fields, "keep_case": self._keep_case}
        self._form = form(*fields.values(), (tr("Spellings"), self._keep_case))
        self.setLayout(self._form)

    def show_options(self, given: ReadOptions, found: ReadOptions, sheets: Sequence[str]) -> None:
        """`found` has what was worked out for the options that are not given."""
        self._given = given
        pages = {"utf-8": "UTF-8", "utf-16": "UTF-16"} | CODE_PAGES
        marks = {".": tr("Point: 1,234.5"), ",": tr("Comma: 1.234,5")}
        separators = {",": tr("Comma"), ";": tr("Semicolon"), "\t": tr("Tab"), " ": tr("Spaces")}
        offers: dict[str, dict[Any, str]] = {
            "sheet": {sheet: sheet for sheet in sheets},
            "encoding": pages,
            "separator": separators | {"|": tr("Bar")},
            "decimal": marks,
            "letters": {"answers": tr("Answers"), "missing": tr("SAS's missing values")},
        }
        for key, choice in self._choices.items():
            value, detected = getattr(given, key), getattr(found, key)
            offer = offers.get(key) or {}
            if key in ("control", "catalog"):
                offer = {path: Path(path).name for path in (value, detected) if path}
                offer[_BROWSE] = tr("Choose…")
            if value is not None:
                offer.setdefault(value, value)
            automatic = tr("Automatic")
            if value is None and detected is not None:
                automatic = tr("{} (found)").format(offer.get(detected, detected))
            choice.offer([(None, automatic), *offer.items()])
            choice.show_value(value)
        header_row = found.header_row if given.header_row is None else given.header_row
        with QSignalBlocker(self._header_row):
            self._header_row.setValue(1 if header_row is None else header_row)
        if not self._missing.isModified():
            self._missing.setText(codes_text(given))
            self._missing.setCursorPosition(0)
        self._keep_case.setChecked(bool(given.keep_case))
        hidden = ("separator", *_CELLS) if given.control or found.control else ()
        for key, widget in self._widgets.items():
            self._form.setRowVisible(widget, key in self._keys and key not in hidden)

    def commit(self) -> None:
        """Takes over missing codes that were typed."""
        if self._missing.isModified():
            self._missing.setModified(False)
            self.edited.emit("missing", typed_codes(self._missing.text()))

    def browse(self, key: str) -> str | None:
        """Asks for the control file or the catalog."""
        title = tr("Control file") if key == "control" else tr("Catalog")
        suffixes = [*PROGRAMS, ".txt"] if key == "control" else [CATALOG, ".sas"]
        paths = ask_to_open(self, title, [name_filter(title, suffixes)])
        return str(paths[0].resolve()) if paths else None

    def _choose(self, key: str, value: object) -> None:
        if value is not _BROWSE:
            self.edited.emit(key, value)
        elif path := self.browse(key):
            self.edited.emit(key, path)
        else:
            self._choices[key].show_value(getattr(self._given, key))


def codes_text(options: ReadOptions) -> str:
    if not isinstance(options.missing, dict):
        return ", ".join(map(code_text, options.missing or ()))
    named = options.missing.items()
    return "; ".join(
        f"{name}: {', '.join(map(code_text, codes))}" for name, codes in named if codes
    )


def typed_codes(text: str) -> object:
    """ "9, 99" is for all variables, and "AGE: 99; SEX: 8, 9" for those named."""
    parts = [part.partition(":") for part in text.split(";") if part.strip()]
    if parts and all(name.strip() and colon for name, colon, _ in parts):
        return {name.strip(): _codes(codes) for name, _, codes in parts}
    return _codes(text.replace(";", ","))


def _codes(text: str) -> tuple[float | str, ...]:
    codes: list[float | str] = []
    for word in filter(None, map(str.strip, text.split(","))):
        # Text ids such as 007 stay as they are typed.
        numbers = [each for each in map(_number, word.split()) if each is not None]
        codes += numbers if len(numbers) == len(word.split()) else [word]
    return tuple(codes)


def _number(word: str) -> float | None:
    with suppress(ValueError, OverflowError):
        if code_text(float(word)) == word and abs(float(word)) < 2**53:
            return float(word)
    return None
