"""What a control file says about fixed-width text, and what its two languages share."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from lsagui.data.readers import encodings
from lsagui.data.readers.base import MOST_COLUMNS
from lsagui.data.variable import Measure
from lsagui.spec.problems import UnreadableFile

MOST_PROGRAM_BYTES = 16 * 2**20
LONGEST_RECORD = 1_000_000
# A list such as V1 TO V999 is short to write, so what such lists come to is limited as well.
_MOST_ASSIGNMENTS = 5_000_000

Labels = dict[float | str, str]
NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)"
STRING = r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""


class BadProgram(Exception):
    """The message completes "... cannot be used as a control file: "."""


@dataclass
class Field:
    """Bytes `start` to `end` of a line, as a slice. A number with no point has `decimals`."""

    name: str
    start: int
    end: int
    is_text: bool = False
    decimals: int = 0
    label: str = ""
    value_labels: Labels = field(default_factory=dict)
    missing: list[tuple[float | str, float | str]] = field(default_factory=list)
    measure: Measure = "unknown"

    def code(self, token: str) -> float | str | None:
        """A value in the program as a value of this variable, if it can be one."""
        text = unquoted(token).strip()
        if self.is_text:
            return text
        if re.fullmatch(r"\.[A-Za-z_]", text):
            return text.upper()
        return float(text) if re.fullmatch(NUMBER, text, re.A) else None


@dataclass
class RecordLayout:
    """`skipped` has the openings of commands that would change the data and are not carried out."""

    fields: list[Field] = field(default_factory=list)
    skip_lines: int = 0
    skipped: list[str] = field(default_factory=list)
    _places: dict[str, int] = field(default_factory=dict)
    _assignments: int = 0

    @property
    def width(self) -> int:
        return max(each.end for each in self.fields)

    def add(self, new: Field) -> None:
        if not 0 <= new.start < new.end <= LONGEST_RECORD or new.decimals > 16:
            raise BadProgram(f"the columns or decimals of {new.name} are impossible")
        if new.name.upper() in self._places:
            raise BadProgram(f"it defines {new.name} twice")
        if len(self.fields) == MOST_COLUMNS:
            raise BadProgram(f"it has more than {MOST_COLUMNS:,} variables")
        self._places[new.name.upper()] = len(self.fields)
        self.fields.append(new)

    def find(self, name: str) -> Field | None:
        place = self._places.get(name.upper())
        return None if place is None else self.fields[place]

    def between(self, first: str, last: str) -> list[Field]:
        ends = [self._places.get(name.upper()) for name in (first, last)]
        if ends[0] is None or ends[1] is None:
            return []
        return self.counted(self.fields[ends[0] : ends[1] + 1])

    def counted(self, fields: list[Field]) -> list[Field]:
        """The same fields, counted against the limit on work."""
        self._assignments += len(fields)
        if self._assignments > _MOST_ASSIGNMENTS:
            raise BadProgram(f"it sets more than {_MOST_ASSIGNMENTS:,} labels and codes")
        return fields


def program_text(path: Path) -> str:
    with path.open("rb") as stream:
        raw = stream.read(MOST_PROGRAM_BYTES + 1)
    if len(raw) > MOST_PROGRAM_BYTES:
        raise UnreadableFile(
            f"{path.name} is larger than {MOST_PROGRAM_BYTES // 2**20} MB, too large for a control "
            "file.",
            "Choose the SPSS or SAS program that came with the data.",
        )
    marked = encodings.marked_encoding(raw[:4096])
    text = raw.decode(marked, "replace") if marked else raw.decode("utf-8", encodings.STRAY_BYTES)
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff"))


def is_string(token: str) -> bool:
    return len(token) > 1 and token[0] in "'\""


def is_name(token: str) -> bool:
    return token[:1].isalpha() or token[:1] == "_"


def unquoted(token: str) -> str:
    return token[1:-1].replace(token[0] * 2, token[0]) if is_string(token) else token


def whole(token: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", token):
        raise BadProgram(f"“{token[:20]}” stands where a column number should")
    return int(token)


def numbered_names(first: str, last: str) -> list[str]:
    """V01 and V03 give V01, V02 and V03."""
    stem = first.rstrip("0123456789")
    low, high = whole(first[len(stem) :]), whole(last[len(stem) :])
    if last[: len(stem)].upper() != stem.upper() or not 0 <= high - low < MOST_COLUMNS:
        raise BadProgram(f"{first} to {last} is not a list of variables")
    return [f"{stem}{number:0{len(first) - len(stem)}}" for number in range(low, high + 1)]
