"""Finding the data of saved work, and telling whether they are still the same."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.files import named
from lsagui.locations import resource
from lsagui.monitor import Monitor
from lsagui.project import embedded
from lsagui.project.analysis_files import open_analysis_file
from lsagui.project.archive import reading
from lsagui.project.project import Project
from lsagui.project.project_files import SUFFIX, open_project
from lsagui.project.sources import Hashes, Source
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.problems import Note, Problem, listed


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def open_document(path: Path, monitor: Monitor) -> tuple[AnalysisFile, tuple[Note, ...]]:
    """For running an analysis file or a project, with what the user should hear of its data.

    An analysis file's paths are taken at their word, since nothing says what its data hold.
    """
    if not is_project(path):
        return open_analysis_file(path), ()
    project = open_saved(path, Hashes(), monitor, with_results=False)
    return project.document, project.notes


def open_saved(path: Path, hashes: Hashes, monitor: Monitor, with_results: bool = True) -> Project:
    """A project or an analysis file, with its data unpacked or looked for. Some may be `absent`."""
    if is_project(path):
        project = open_project(path, monitor, with_results)
    else:
        project = Project(open_analysis_file(path), path=path)
    hashes.trust(project.sources)
    project = _unpacked(project, path, hashes, monitor)
    project = replace(project, sources=tuple(each.edited(member=None) for each in project.sources))
    folder = (project.path or path).resolve().parent
    known = {each.path: each for each in project.sources}
    moves = {}
    for old in named(project.document):
        source = known.get(old)
        found = list(dict.fromkeys(filter(is_file, _places(old, source, folder))))
        if source and len(found) > 1:
            same = (each for each in found if hashes.holds(each, source, monitor))
            # A file that is still in its place is the one meant, even if it has changed.
            found = found if found[0] == old else [next(same, found[0])]
        if found and found[0] != old:
            moves[old] = found[0]
    notes = (Note(f"{Path(new).name} was found in {Path(new).parent}.") for new in moves.values())
    return relinked(project, moves).with_notes(*notes)


def absent(part: AnalysisFile | Data) -> list[str]:
    return [path for path in named(part) if not is_file(path)]


def is_file(path: str) -> bool:
    with suppress(OSError):
        return Path(path).is_file()
    return False


def relinked(project: Project, moves: Mapping[str, str]) -> Project:
    """`moves` has new paths by old ones."""
    return project.with_paths(lambda each: each.with_paths(lambda path: moves.get(path, path)))


def linked(
    project: Project, dataset: Dataset, hashes: Hashes, loader: Loader, monitor: Monitor
) -> Project:
    """With its results up to date if `dataset` holds what they came from, and a note if not."""
    before = {each.sha256 for each in project.sources}
    lost = [Path(path).name for path in absent(project.document)]
    if lost:
        text = f"{listed(lost)} could not be found. Choose File > Locate data files."
        project = project.with_notes(Note(text, "warning"))
    if not before:
        return project
    project = project.for_dataset(dataset, hashes, loader, monitor)
    names = listed(Path(each.path).name for each in project.sources if each.sha256 not in before)
    if not names and (lost or before == {each.sha256 for each in project.sources}):
        return project
    text = "The data are not the same as when the project was saved"
    text += f" ({names})." if names else "."
    if any(project.results):
        text += " Results from the earlier data are marked out of date."
    return project.with_notes(Note(text, "warning"))


def _unpacked(project: Project, path: Path, hashes: Hashes, monitor: Monitor) -> Project:
    """Its own copies of the data are used unless the very same files are in their places."""
    packed = [each for each in project.sources if each.member]
    if all(hashes.holds(each.path, each, monitor) for each in packed):
        return project
    try:
        with reading(path) as reader:
            moves = embedded.unpack(reader, packed, hashes, monitor)
    except Problem as problem:
        text = f"The data inside the project could not be used. {problem}"
        return project.with_notes(Note(text, "warning"))
    if differing := [
        each.path
        for each in packed
        if is_file(each.path) and not hashes.holds(each.path, each, monitor)
    ]:
        text = f"The project uses its own copy of the data, which differs from {listed(differing)}."
        project = project.with_notes(Note(text))
    return relinked(project, moves)


def _places(path: str, source: Source | None, folder: Path) -> Iterator[str]:
    """Where a file may be, the likeliest first."""
    yield path
    old = Path(path)
    places = [folder / old.name, folder / old.parent.name / old.name, folder / "data" / old.name]
    if source and Path(source.location).is_absolute():
        places.insert(0, Path(source.location))
    for place in (*places, resource("examples", old.name)):
        with suppress(OSError, ValueError):
            yield str(place.resolve())
