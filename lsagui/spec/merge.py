"""One join of further files."""

from collections.abc import Callable
from typing import Self

from pydantic import Field, model_validator

from lsagui.spec.base import Name, Spec


class Merge(Spec):
    """A left join of stacked `files` on the keys in `on`.

    `right_on` has the keys' names in `files`, where they differ. With `link`, a weight in `files`,
    a case gets one row for each matching row in which that weight is above zero.
    """

    files: tuple[str, ...] = Field(min_length=1)
    on: tuple[Name, ...] = Field(min_length=1)
    right_on: tuple[Name, ...] = ()
    link: Name | None = None

    @model_validator(mode="after")
    def _a_partner_for_each_key(self) -> Self:
        if self.right_on and len(self.right_on) != len(self.on):
            raise ValueError('"right_on" needs one name for each key in "on"')
        return self

    @property
    def keys(self) -> list[tuple[str, str]]:
        """Each key's name among the cases and in `files`."""
        return list(zip(self.on, self.right_on or self.on, strict=True))

    def with_paths(self, change: Callable[[str], str]) -> Self:
        return self.edited(files=tuple(map(change, self.files)))
