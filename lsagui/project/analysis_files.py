"""Analysis files on disk. Their data paths are relative there, and absolute in memory."""

import os
from pathlib import Path

from lsagui.files import save_bytes
from lsagui.spec.analysis_file import AnalysisFile, from_json, to_json
from lsagui.spec.problems import UnreadableFile

_MOST_BYTES = 20_000_000


def open_analysis_file(path: Path) -> AnalysisFile:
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

    def whole(path: str) -> str:
        # A path that was written on Windows may have backslashes between its folders.
        if not os.path.exists(folder / path):  # noqa: PTH110 (Path.exists raises for a long name)
            path = path.replace("\\", "/")
        return str((folder / path).resolve())

    return document.with_paths(whole)


def relative(document: AnalysisFile, folder: Path) -> AnalysisFile:
    """With its paths as seen from `folder`, where they are on the same drive."""

    def seen(path: str) -> str:
        try:
            return Path(os.path.relpath(path, folder.resolve())).as_posix()
        except ValueError:
            return Path(path).as_posix()

    return document.with_paths(seen)
