"""The lesson file. Its keys and its names of controls hold for every later release."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lsagui.spec.base import Code, Name, Spec
from lsagui.spec.data import Cut, Mean
from lsagui.spec.family import FamilyName
from lsagui.spec.model import ErrorKind
from lsagui.teaching.quotes import quotes_in

FORMAT = 1

Page = Literal["data", "design", "model", "results"]
Control = Literal[
    "data", "design", "model", "results",
    "derive",
    "design-levels", "design-weight", "design-plausible-values", "design-replicates",
    "variable", "outcome", "term", "random", "add", "new", "notes",
    "family", "levels", "weights", "errors", "by", "tests", "advanced", "run",
    "block", "export",
]  # fmt: skip
_NEED_A_NAME = ("variable", "term", "block")


class Pointer(Spec):
    """A control. `of` is a variable, or a table's key. `level` is a level's id: by default the top.

    Without `of`, "random" and "add" are in the intercept's equation.
    """

    control: Control
    of: str = ""
    level: str = ""

    @model_validator(mode="after")
    def _named(self) -> Self:
        if self.control in _NEED_A_NAME and not self.of:
            raise ValueError(f'say which one is meant, as in "{self.control} NAME"')
        return self


def _spelt_out(given: Any) -> Any:
    """ "term ESCS" is short for {control = "term", of = "ESCS"}."""
    if not isinstance(given, str):
        return given
    control, _, of = given.strip().partition(" ")
    return {"control": control, "of": of.strip()}


class Conditions(Spec):
    """What must hold. A key that is None demands nothing; a list demands exactly its entries."""

    derived: tuple[Annotated[Cut | Mean, Field(discriminator="op")], ...] | None = None
    outcome: Name | None = None
    family: FamilyName | None = None
    levels: tuple[Name, ...] | None = None
    predictors: tuple[Name, ...] | None = None
    center: dict[Name, Name] | None = None
    reference: dict[Name, Code] | None = None
    slopes: dict[Name, tuple[Name, ...]] | None = None
    interactions: tuple[Annotated[tuple[Name, ...], Field(min_length=2)], ...] | None = None
    weights: Literal["none", "total", "levels", "top"] | None = None
    se: ErrorKind | None = None
    by: tuple[Name, ...] | None = None
    analyses: int = Field(default=0, ge=0)
    run: bool = False
    page: Page | None = None
    see: Name | None = None

    def after(self, earlier: "Conditions") -> Self:
        """With what `earlier` demands of the data and the model, where this says nothing new."""
        kept = {}
        for key in earlier.model_fields_set - {"run", "page", "see"}:
            old, new = getattr(earlier, key), getattr(self, key)
            if key not in self.model_fields_set:
                kept[key] = old
            elif isinstance(old, dict):
                kept[key] = old | new
            elif key == "derived":
                kept[key] = old + new
        return self.edited(**kept)


class Step(Spec):
    """`then` is shown once `check` is met. By its `name`, later steps quote this one's result."""

    title: Name
    text: Name
    then: str = ""
    name: str = Field(default="", pattern=r"^\w*$")
    check: Conditions | None = None
    point: Annotated[Pointer, BeforeValidator(_spelt_out)] | None = None


class Lesson(Spec):
    """`open` is "example:pisa" or a path from the lesson's folder.

    `data` and `model` hold keys of the analysis file, and are checked when they are laid over what
    was opened. `group` names the group whose numbers are quoted, as the JSON output does.
    """

    format: Literal[1]
    title: Name
    summary: str = ""
    open: Name
    data: dict[str, Any] = {}
    model: dict[str, Any] | None = None
    group: str = ""
    steps: tuple[Step, ...] = Field(min_length=1)

    def conditions(self, index: int) -> Conditions | None:
        """Of one step, with those that earlier steps leave in force. None if it is only read."""
        if self.steps[index].check is None:
            return None
        whole = Conditions()
        for step in self.steps[: index + 1]:
            whole = step.check.after(whole) if step.check else whole
        return whole

    @model_validator(mode="after")
    def _quotes_have_a_source(self) -> Self:
        fitted: set[str] = set()
        for number, step in enumerate(self.steps, 1):
            if step.name and step.name in fitted:
                raise ValueError(f'two steps are called "{step.name}". Rename step {number}')
            _require_sources(number, step.text, fitted)
            if step.check and (step.check.run or step.check.see):
                fitted |= {"", step.name}
            _require_sources(number, step.then, fitted)
        return self


def _require_sources(number: int, text: str, fitted: set[str]) -> None:
    try:
        quotes = quotes_in(text)
    except ValueError as error:
        raise ValueError(f"in step {number}, {error}") from None
    for quote in quotes:
        if quote.step not in fitted:
            which = f'step called "{quote.step}"' if quote.step else "step"
            raise ValueError(
                f"step {number} quotes a number, but no {which} has asked for a result by then. "
                "Put run = true in that step's check"
            )
