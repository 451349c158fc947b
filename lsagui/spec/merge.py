"""One join of further files."""

from collections.abc import Callable
from typing import Self

from pydantic import Field

from lsagui.spec.base import Name, Spec


class Merge(Spec):
    """A left join of stacked `files` on the keys in `on`."""

    files: tuple[str, ...] = Field(min_length=1)
    on: tuple[Name, ...] = Field(min_length=1)

    def with_paths(self, change: Callable[[str], str]) -> Self:
        return self.edited(files=tuple(map(change, self.files)))
