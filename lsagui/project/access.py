"""Where a project, analysis file or lesson may look: in its folder, and where the user has agreed.

It may come from anyone. Even asking whether a path exists can send the user's credentials to
another computer, so a path is judged by its spelling first. Agreements are kept with the user's
settings, since nothing in the file itself can vouch for it.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from lsagui.files import save_bytes
from lsagui.locations import resource, user_folder
from lsagui.spec.problems import Problem


def spelt_from(folder: Path, path: str | Path) -> str:
    """The absolute path, worked out without a look at any disk."""
    return os.path.normpath(folder / path)


@dataclass(frozen=True)
class Access:
    """`folder` is resolved. The built-in examples are open to all."""

    folder: Path | None
    agreed: frozenset[str] = frozenset()

    @classmethod
    def of(cls, file: Path) -> Self:
        return cls(file.resolve().parent, frozenset(_agreed(file)))

    def allowing(self, paths: Iterable[str]) -> Self:
        return replace(self, agreed=self.agreed.union(paths))

    def permits(self, path: str) -> bool:
        if path in self.agreed:
            return True
        # A link inside the folder may lead out of it.
        return "\0" not in path and self._is_inside(path) and self._leads_inside(path)

    def refused(self, paths: Iterable[str]) -> list[str]:
        return [path for path in dict.fromkeys(paths) if not self.permits(path)]

    def _is_inside(self, path: str) -> bool:
        folders = filter(None, (self.folder, resource("examples"), resource("examples").resolve()))
        return any(map(Path(os.path.normpath(path)).is_relative_to, folders))

    def _leads_inside(self, path: str) -> bool:
        target = os.path.realpath(path)
        return target in self.agreed or self._is_inside(target)


def agree(file: Path, paths: Iterable[str]) -> None:
    """Remembers that `file` may read these. If that fails, the user is only asked again."""
    if new := Access.of(file).refused(paths):
        with suppress(OSError, Problem):
            _record(file).parent.mkdir(parents=True, exist_ok=True)
            save_bytes(json.dumps([*_agreed(file), *new]).encode(), _record(file))


def _agreed(file: Path) -> list[str]:
    try:
        return list(map(str, json.loads(_record(file).read_bytes())))
    except (OSError, ValueError, TypeError):
        return []


def _record(file: Path) -> Path:
    name = hashlib.sha256(os.fsencode(file.resolve())).hexdigest()[:32]
    return user_folder("config") / "agreed" / f"{name}.json"
