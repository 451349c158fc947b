"""How to read one file, where the file itself does not say."""

from collections.abc import Callable
from typing import Self

from lsagui.spec.base import Spec


class ReadOptions(Spec):
    """`catalog` is the path of a SAS catalog with the value labels."""

    catalog: str | None = None

    def with_paths(self, change: Callable[[str], str]) -> Self:
        return self.edited(catalog=change(self.catalog)) if self.catalog else self
