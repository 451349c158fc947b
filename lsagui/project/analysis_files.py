"""Analysis files on disk. Their data paths are relative there, and absolute in memory."""

import os
from pathlib import Path

from lsagui.files import ABSENT, save_bytes, state_of
from lsagui.project.access import Access, spelt_from
from lsagui.spec.analysis_file import AnalysisFile, from_json, to_json
from lsagui.spec.problems import UnreadableFile

_MOST_BYTES = 20_000_000


def open_analysis_file(path: Path) -> AnalysisFile:
    """Looks at no file but this one."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES)
    except OSError as error:
        raise UnreadableFile.from_error(path, error) from None
    return anchored(from_json(content), path.parent)


def save_analysis_file(document: AnalysisFile, path: Path) -> None:
    save_bytes(to_json(relative(document, path.parent)).encode(), path)


def anchored(document: AnalysisFile, folder: Path) -> AnalysisFile:
    """With its paths made absolute, as seen from `folder`."""
    folder = folder.resolve()

    def whole(path: str) -> str:
        literal = spelt_from(folder, path)
        if "\\" not in path or (Access(folder).permits(literal) and state_of(literal) != ABSENT):
            return literal
        # A path that was written on Windows may have backslashes between its folders.
        return spelt_from(folder, path.replace("\\", "/"))

    return document.with_paths(whole)


def resolved(document: AnalysisFile) -> AnalysisFile:
    """With the links in its paths followed. For paths that may be looked at."""
    return document.with_paths(lambda path: path if "\0" in path else os.path.realpath(path))


def relative(document: AnalysisFile, folder: Path) -> AnalysisFile:
    """With its paths as seen from `folder`, where they are on the same drive."""

    def seen(path: str) -> str:
        try:
            return Path(os.path.relpath(path, folder.resolve())).as_posix()
        except ValueError:
            return Path(path).as_posix()

    return document.with_paths(seen)
