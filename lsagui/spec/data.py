"""The `data` part of the analysis file."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator

from lsagui.spec.base import Name, Spec


class Merge(Spec):
    """A left join of stacked `files` on the keys in `on`."""

    files: tuple[str, ...] = Field(min_length=1)
    on: tuple[Name, ...] = Field(min_length=1)


class Cut(Spec):
    """0, 1, ... by band. `tie` is the band that takes a value equal to a cut."""

    name: Name
    op: Literal["cut"]
    of: Name
    at: tuple[float, ...] = Field(min_length=1)
    tie: Literal["upper", "lower"] = "upper"

    @field_validator("at")
    @classmethod
    def _ascending(cls, cuts: tuple[float, ...]) -> tuple[float, ...]:
        if any(low >= high for low, high in pairwise(cuts)):
            raise ValueError("give the cut scores from lowest to highest, each once")
        return cuts


class Mean(Spec):
    """The unweighted mean of the valid values among cases that share the keys in `within`."""

    name: Name
    op: Literal["mean"]
    of: Name
    within: tuple[Name, ...] = Field(min_length=1)


Derivation = Annotated[Cut | Mean, Field(discriminator="op")]


class Data(Spec):
    """Paths are relative to the analysis file on disk, and absolute once it is loaded."""

    files: tuple[str, ...] = ()
    catalogs: tuple[str, ...] = ()
    merge: tuple[Merge, ...] = ()
    derive: tuple[Derivation, ...] = ()
