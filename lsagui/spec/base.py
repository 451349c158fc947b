"""The base of every part of the analysis file."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints, model_validator
from pydantic_core import PydanticCustomError

from lsagui.spec.problems import nearest

Name = Annotated[str, StringConstraints(min_length=1)]
"""A variable or a plausible-value set, in any letter case."""


def _tidy_code(code: float | str) -> float | str:
    return int(code) if isinstance(code, float) and code.is_integer() else code


Code = Annotated[int | float | str, AfterValidator(_tidy_code)]
"""One value of a variable."""


class Spec(BaseModel):
    """Frozen, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise PydanticCustomError(
                    "unknown_key",
                    "unknown key",
                    {"key": key, "nearest": nearest(key, cls.model_fields)},
                )
        return given

    def edited(self, **changes: Any) -> Self:
        """A validated copy with some keys changed."""
        kept = {key: getattr(self, key) for key in self.model_fields_set}
        return type(self)(**{**kept, **changes})


Compare = Literal["pairs", "reference", "total", "rest"]
Correction = Literal["none", "bonferroni", "holm"]


class AnalysisSpec(Spec):
    """What every kind of analysis has.

    Groups are compared only with those that share their values of `within`, which is a part of
    `by`. `reference` has the codes of the other variables of `by` for one group, by default the
    first.
    """

    name: str = ""
    by: tuple[Name, ...] = ()
    compare: Compare | None = None
    within: tuple[Name, ...] = ()
    reference: tuple[Code, ...] = ()
    correction: Correction = "none"

    @property
    def other_paths(self) -> tuple[str, ...]:
        """The files that it reads besides the data."""
        return ()

    def with_paths(self, change: Callable[[str], str]) -> Self:
        """With the path of each of those files passed through `change`."""
        return self


def same_name(first: str | None, second: str | None) -> bool:
    return first is not None and second is not None and first.casefold() == second.casefold()


def code_text(code: float | str) -> str:
    """A code as terms and groups spell it: 2, 2.5 or NLD, never 2.0 or 1e+15."""
    if isinstance(code, str):
        return code
    return str(int(code)) if float(code).is_integer() else repr(float(code))


def quoted(name: str) -> str:
    """A variable's name where it would otherwise be taken for a word of the program's own."""
    return f"`{name}`"
