"""How to read one file, where the file itself does not say."""

import codecs
import json
from collections.abc import Callable
from typing import Literal, Self

from pydantic import Field, field_validator

from lsagui.spec.base import Code, Name, Spec, same_name


class ReadOptions(Spec):
    """What is left out is worked out from the file.

    `header_row` counts from 1, and 0 means that no row has names. `sheet` also names a data frame
    in an R file. `missing` has further missing codes, for all variables or by variable. `letters`
    says what lone capitals among numbers are. `control` and `catalog` are paths.
    """

    encoding: str | None = None
    separator: str | None = Field(None, pattern=r'^[^"\r\n]$')
    decimal: Literal[".", ","] | None = None
    header_row: int | None = Field(None, ge=0, le=1000)
    sheet: str | None = None
    missing: tuple[Code, ...] | dict[Name, tuple[Code, ...]] | None = None
    keep_case: bool | tuple[Name, ...] = False
    letters: Literal["missing", "answers"] | None = None
    control: str | None = None
    catalog: str | None = None

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            if encoding is not None:
                "a".encode(codecs.lookup(encoding).name)
        except (LookupError, ValueError):
            raise ValueError("give an encoding such as utf-8 or windows-1252") from None
        return encoding

    def __hash__(self) -> int:
        return hash(json.dumps(self.model_dump(), sort_keys=True))

    def codes_of(self, name: str) -> tuple[float | str, ...]:
        """The further missing codes of one variable."""
        if isinstance(self.missing, dict):
            return sum((codes for key, codes in self.missing.items() if same_name(key, name)), ())
        return self.missing or ()

    def has_no_codes(self, name: str) -> bool:
        """Whether an empty list says that the variable has no further missing codes."""
        if isinstance(self.missing, dict):
            return any(same_name(key, name) and not codes for key, codes in self.missing.items())
        return self.missing == ()

    def keeps_case(self, name: str) -> bool:
        """Whether the variable's spellings stay apart."""
        if isinstance(self.keep_case, bool):
            return self.keep_case
        return any(same_name(each, name) for each in self.keep_case)

    def keeping(self, name: str) -> Self:
        if self.keep_case is True:
            return self
        return self.edited(keep_case=(*(self.keep_case or ()), name))

    def with_paths(self, change: Callable[[str], str]) -> Self:
        paths = {"control": self.control, "catalog": self.catalog}
        return self.edited(**{key: change(path) for key, path in paths.items() if path})
