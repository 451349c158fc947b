"""The `data` part of the analysis file."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator

from lsagui.spec.base import Name, Spec
from lsagui.spec.merge import Merge
from lsagui.spec.reading import ReadOptions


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
    """Paths are relative to the analysis file on disk, and absolute once it is loaded.

    `read` has options for some of the files, by path.
    """

    files: tuple[str, ...] = ()
    read: dict[str, ReadOptions] = {}
    merge: tuple[Merge, ...] = ()
    derive: tuple[Derivation, ...] = ()

    @property
    def paths(self) -> tuple[str, ...]:
        """Of the data files, the joined ones too."""
        return (*self.files, *(path for merge in self.merge for path in merge.files))

    def options(self, path: str) -> ReadOptions:
        return self.read.get(path, ReadOptions())

    def with_paths(self, change: Callable[[str], str]) -> Self:
        """With every file's path passed through `change`."""
        changed = {
            "files": tuple(map(change, self.files)),
            "read": {change(path): each.with_paths(change) for path, each in self.read.items()},
            "merge": tuple(each.with_paths(change) for each in self.merge),
        }
        return self.edited(**{key: value for key, value in changed.items() if value})
