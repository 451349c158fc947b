"""Projects on disk. docs/projects.md describes the format."""

import json
import time
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from pydantic import ValidationError

from lsagui import __version__
from lsagui.analyses.result import Result
from lsagui.files import named, replacing, state_of
from lsagui.locations import resource
from lsagui.monitor import Monitor
from lsagui.project import embedded, format_1
from lsagui.project.access import spelt_from
from lsagui.project.analysis_files import anchored, relative
from lsagui.project.archive import BadProject, Reader, reading, write_array
from lsagui.project.project import Project
from lsagui.project.records import decode, encode
from lsagui.project.sources import Source
from lsagui.spec.analysis_file import AnalysisFile, from_json, to_json
from lsagui.spec.base import Spec
from lsagui.spec.problems import BadAnalysisFile, Note, listed

SUFFIX = ".lsa"
FORMAT = 2
_EXAMPLE = "example:"


class Manifest(Spec):
    """`results` and `outdated` are places in the list of analyses.

    Only a copy kept for recovery has `recovers`: the project's own path, or "" if it has none. The
    keys after it go with it, and are `path_state` and `withheld` of a `Project`.
    """

    format: int
    version: str
    results: frozenset[int] = frozenset()
    outdated: frozenset[int] = frozenset()
    sources: tuple[Source, ...] = ()
    with_data: bool = False
    recovers: str | None = None
    recovers_state: str | None = None
    withheld: dict[str, tuple[str, ...]] | None = None


def save_project(project: Project, path: Path, monitor: Monitor, recovery: bool = False) -> None:
    """`project` comes from `for_storing`. A copy for `recovery` never holds the data."""
    with (
        replacing(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        if project.with_data and not recovery:
            known = {each.path for each in project.sources}
            project = project.with_paths(partial(embedded.without_unread, known))
            if unknown := [each for each in named(project.document) if each not in known]:
                raise embedded.cannot_embed(listed((Path(n).name for n in unknown), joiner="or"))
            packed = embedded.pack(archive, project.sources, monitor)
            project = replace(project, sources=tuple(packed))
        _write(archive, project, path.parent, recovery, monitor)
    _remove_leftovers(path.parent)


def open_project(
    path: Path, monitor: Monitor, with_results: bool = True, recovery: bool = False
) -> Project:
    """With its paths as they were saved: whether the data are there is for `linking` to find.

    Only a copy that the program itself kept for `recovery` may say where it is to be saved.
    """

    def anchor(document: AnalysisFile) -> AnalysisFile:
        return anchored(document.with_paths(_installed), path.parent)

    state = state_of(path)
    with reading(path) as reader:
        manifest, document = _contents(reader, path)
        places = range(len(document.analyses))
        wanted = manifest.results.intersection(places if with_results else ())
        monitor.begin(f"Opening {path.name}", len(wanted))
        results: dict[int, Result] = {}
        for place in sorted(wanted):
            # Whatever is wrong with one result, the rest of the work must open.
            with suppress(Exception):
                result = _read_result(reader, place, manifest.format)
                Project(document, (result,)).with_paths(anchor)
                results[place] = result
            monitor.advance()
        project = Project(
            document,
            tuple(map(results.get, places)),
            manifest.outdated,
            manifest.sources,
            manifest.with_data,
            path,
            state,
        ).with_paths(anchor)
    if recovery:
        project = replace(
            project,
            path=Path(manifest.recovers) if manifest.recovers else None,
            path_state=manifest.recovers_state or "",
            withheld=manifest.withheld or {},
        )
    if lost := sorted(wanted - results.keys()):
        titles = listed(map(document.title, lost))
        text = f"The stored results of {titles} could not be read. Run again to get them back."
        return project.with_notes(Note(text, "warning"))
    return project


def _write(
    archive: zipfile.ZipFile, project: Project, folder: Path, recovery: bool, monitor: Monitor
) -> None:
    stored = project.with_paths(lambda each: _portable(each, folder))
    results = {place: each for place, each in enumerate(stored.results) if each}
    monitor.begin("Saving", len(results))
    for place, result in results.items():
        _write_result(archive, place, result)
        monitor.advance()
    manifest = Manifest(
        format=FORMAT,
        version=__version__,
        results=frozenset(results),
        outdated=stored.outdated,
        sources=tuple(
            each.edited(location="") if each.path.startswith(_EXAMPLE) else each
            for each in stored.sources
        ),
        with_data=project.with_data,
    )
    if recovery:
        manifest = manifest.edited(
            recovers=str(project.path or ""),
            recovers_state=project.path_state,
            withheld=project.withheld,
        )
    archive.writestr("analysis.json", to_json(stored.document))
    archive.writestr("project.json", manifest.model_dump_json(indent=2, exclude_none=True))


def _write_result(archive: zipfile.ZipFile, place: int, result: Result) -> None:
    arrays: list[NDArray[Any]] = []

    def keep(array: NDArray[Any]) -> int:
        arrays.append(array)
        return len(arrays) - 1

    archive.writestr(f"results/{place}.json", json.dumps(encode(result, keep), allow_nan=False))
    for number, array in enumerate(arrays):
        write_array(archive, f"results/{place}/{number}.npy", array)


def _read_result(reader: Reader, place: int, version: int) -> Result:
    def fetch(number: int) -> NDArray[Any]:
        return reader.array(f"results/{place}/{number}.npy")

    stored = reader.json(f"results/{place}.json")
    if version == 1:
        format_1.upgrade(stored, fetch)
    result: Result = decode(stored, Result, fetch)
    # Parts that do not go together show here, and not later in the window.
    list(result.rows())
    return result


def _contents(reader: Reader, path: Path) -> tuple[Manifest, AnalysisFile]:
    content = reader.json("project.json")
    version = str(content["version"])[:20]
    newer = BadProject(
        f"{path.name} was saved by a newer version of lsagui ({version}; this is {__version__}).",
        "Install that version or a later one to open it.",
    )
    if content["format"] > FORMAT:
        raise newer
    try:
        return Manifest.model_validate(content), from_json(reader.text("analysis.json"))
    except (ValidationError, BadAnalysisFile) as error:
        # A later release may add keys without changing the format.
        raise newer if _numbers(version) > _numbers(__version__) else ValueError() from error


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".") if part.isdecimal()]


def _portable(document: AnalysisFile, folder: Path) -> AnalysisFile:
    """The built-in data go by name, since the program may be installed elsewhere."""
    examples = resource("examples").resolve()

    def by_name(path: str) -> str:
        whole = Path(spelt_from(folder.resolve(), path))
        return _EXAMPLE + whole.name if whole.parent == examples else path

    return relative(document, folder).with_paths(by_name)


def _installed(path: str) -> str:
    is_example = path.startswith(_EXAMPLE)
    return str(resource("examples", Path(path.removeprefix(_EXAMPLE)).name)) if is_example else path


def _remove_leftovers(folder: Path) -> None:
    """The scratch files of saves that were cut short. A recent one may be another program's."""
    with suppress(OSError):
        for each in folder.glob(f".lsagui-{'[0-9a-f]' * 8}{SUFFIX}"):
            if time.time() - each.stat().st_mtime > 24 * 3600:
                each.unlink()
