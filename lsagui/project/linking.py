"""Finding the data of saved work, and telling whether they are still the same."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.files import named, state_of
from lsagui.locations import resource
from lsagui.monitor import Monitor
from lsagui.project import embedded
from lsagui.project.access import Access, agree, spelt_from
from lsagui.project.analysis_files import open_analysis_file, resolved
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

    An analysis file's paths are taken at their word, since nothing says what its data hold. To give
    the command is to agree that the files are read wherever they are.
    """
    if not is_project(path):
        return resolved(open_analysis_file(path)), ()
    project = open_saved(path, Hashes(), monitor, with_results=False, anywhere=True)
    return project.document, project.notes


def open_saved(
    path: Path,
    hashes: Hashes,
    monitor: Monitor,
    with_results: bool = True,
    recovery: bool = False,
    anywhere: bool = False,
) -> Project:
    """A project or an analysis file, with its data unpacked or looked for. Some may be `absent`.

    Unless it may look `anywhere`, those that may be outside its folder are `withheld`.
    """
    if is_project(path):
        project = open_project(path, monitor, with_results, recovery)
    else:
        state = state_of(path)
        project = Project(open_analysis_file(path), path=path, path_state=state)
    hashes.trust(project.sources)
    access = Access.of(project.path) if project.path else Access(None)
    if recovery:
        access = access.allowing(set(named(project.document)) - set(project.withheld))
    else:
        project = _as_it_came(project)
    project, copies = _unpacked(project, path, access, hashes, monitor)
    project = replace(project, sources=tuple(each.edited(member=None) for each in project.sources))
    if anywhere:
        access = access.allowing((*named(project.document), *_locations(project)))
    return _searched(project, access.allowing(copies), hashes, monitor)


def with_agreement(project: Project, hashes: Hashes, monitor: Monitor) -> Project:
    """Looks for its data again, now that the user has agreed to the places that were withheld."""
    places = [place for each in project.withheld.values() for place in each]
    if project.path:
        agree(project.path, places)
    access = Access.of(project.path) if project.path else Access(None)
    return _searched(project, access.allowing((*named(project.document), *places)), hashes, monitor)


def _as_it_came(project: Project) -> Project:
    """Its word that the data are to be saved with it holds only for those that came in it."""
    packed = {each.path for each in project.sources if each.member}
    others = [Path(path).name for path in named(project.document) if path not in packed]
    if not project.with_data or not others:
        return project
    text = (
        f"{listed(others)} did not come with the project, so the data are no longer saved with it. "
        "To include them, choose File > Include the data in the project."
    )
    # Save must not replace a file that holds data with one that does not.
    path = None if packed else project.path
    return replace(project, with_data=False, path=path).with_notes(Note(text, "warning"))


def _searched(project: Project, access: Access, hashes: Hashes, monitor: Monitor) -> Project:
    known = {each.path: each for each in project.sources}
    moves, withheld, notes = {}, {}, []
    for old in named(project.document):
        source = known.get(old)
        places = list(dict.fromkeys(_places(old, source, access.folder)))
        found = [place for place in places if access.permits(place) and is_file(place)]
        is_sure = found[:1] == [old]
        # A file that is still in its place is the one meant, even if it has changed.
        if source and not is_sure:
            same = [place for place in found if hashes.holds(place, source, monitor)]
            found, is_sure = same or found, bool(same)
        if not is_sure and (refused := access.refused(places)):
            withheld[old] = tuple(refused)
        elif found:
            moves[old] = new = str(Path(found[0]).resolve())
            if found[0] != old:
                notes.append(Note(f"{Path(new).name} was found in {Path(new).parent}."))
    return replace(relinked(project, moves), withheld=withheld).with_notes(*notes)


def _locations(project: Project) -> list[str]:
    return [spelt_from(Path(), each.location) for each in project.sources if each.location]


def absent(part: AnalysisFile | Data) -> list[str]:
    return [path for path in named(part) if not is_file(path)]


def is_file(path: str) -> bool:
    with suppress(OSError, ValueError):
        return Path(path).is_file()
    return False


def relinked(project: Project, moves: Mapping[str, str]) -> Project:
    """`moves` has new paths by old ones."""
    moved = project.with_paths(lambda each: each.with_paths(lambda path: moves.get(path, path)))
    withheld = {path: places for path, places in project.withheld.items() if path not in moves}
    return replace(moved, withheld=withheld)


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


def _unpacked(
    project: Project, path: Path, access: Access, hashes: Hashes, monitor: Monitor
) -> tuple[Project, list[str]]:
    """With its own copies of the data, and their paths, unless the very same files are in place."""
    packed = [each for each in project.sources if each.member]
    present = [each for each in packed if access.permits(each.path) and is_file(each.path)]
    differing = [each.path for each in present if not hashes.holds(each.path, each, monitor)]
    if present == packed and not differing:
        return project, []
    try:
        with reading(path) as reader:
            moves = embedded.unpack(reader, packed, hashes, monitor)
    except Problem as problem:
        text = f"The data inside the project could not be used. {problem}"
        return project.with_notes(Note(text, "warning")), []
    if differing:
        text = f"The project uses its own copy of the data, which differs from {listed(differing)}."
        project = project.with_notes(Note(text))
    return relinked(project, moves), list(moves.values())


def _places(path: str, source: Source | None, folder: Path | None) -> Iterator[str]:
    """Where a file may be, the likeliest first. None of them is looked at."""
    yield path
    old = Path(path)
    if source and Path(source.location).is_absolute():
        yield spelt_from(Path(), source.location)
    if folder:
        for place in (old.name, Path(old.parent.name, old.name), Path("data", old.name)):
            yield spelt_from(folder, place)
    yield spelt_from(resource("examples"), old.name)
