"""A project in memory: the analysis file, its results, and what is known of its data files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Self

from lsagui.analyses.result import Origin, Result
from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.files import named
from lsagui.monitor import Monitor
from lsagui.project.sources import Hashes, Source
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.problems import Note


@dataclass(frozen=True)
class Project:
    """`results` has an entry for each analysis, or none at all.

    `outdated` has the places of those that were out of date when their data were last at hand.
    `path` is where Save puts it, and `path_state` the state of that file when it was last read or
    written. `withheld` has, for each data file that was not looked for, the places that need the
    user's agreement. `notes` tell what was noticed on opening.
    """

    document: AnalysisFile
    results: tuple[Result | None, ...] = ()
    outdated: frozenset[int] = frozenset()
    sources: tuple[Source, ...] = ()
    with_data: bool = False
    path: Path | None = None
    path_state: str = ""
    withheld: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def for_storing(self, dataset: Dataset, hashes: Hashes, monitor: Monitor) -> Self:
        """With results that know their data by content, as they must to be stored."""
        described = replace(self, sources=hashes.sources(dataset, self.document.analyses, monitor))
        return described.with_origins(hashes.by_content)

    def for_dataset(
        self, dataset: Dataset, hashes: Hashes, loader: Loader, monitor: Monitor
    ) -> Self:
        """With the results that came from the same content counted as this dataset's."""

        def of_origin(origin: Origin) -> Origin:
            if not self.names_files_of(origin):
                return origin
            hashes.sources(dataset, [origin.analysis], monitor, loader)
            now = Origin.of(dataset, origin.analysis)
            by_content = hashes.by_content(now)
            if origin.fingerprint == by_content.fingerprint:
                origin = replace(origin, fingerprint=now.fingerprint)
            if origin.other_files == by_content.other_files:
                origin = replace(origin, other_files=now.other_files)
            return origin

        sources = hashes.sources(dataset, self.document.analyses, monitor, loader)
        return replace(self, sources=sources).with_origins(of_origin)

    def with_paths(self, change: Callable[[AnalysisFile], AnalysisFile]) -> Self:
        """`change` gives an analysis file other paths. Results and sources follow it."""

        def of_origin(origin: Origin) -> Origin:
            parts = {"data": origin.data, "design": origin.design, "analyses": (origin.analysis,)}
            new = change(self.document.model_copy(update=parts))
            return replace(origin, data=new.data, design=new.design, analysis=new.analyses[0])

        listing = Data(files=tuple(each.path for each in self.sources))
        paths = change(AnalysisFile(format=1, data=listing)).data.files
        sources = (each.edited(path=path) for each, path in zip(self.sources, paths, strict=True))
        moved = replace(self, document=change(self.document), sources=tuple(sources))
        return moved.with_origins(of_origin)

    def names_files_of(self, origin: Origin) -> bool:
        """If not, the result is out of date, and the files that it names are not looked at."""
        return set(named(origin.analysis)) <= set(named(self.document))

    def is_same_work(self, other: "Project") -> bool:
        """With the same analyses, the very same results and the same choice of saving the data."""
        results = zip_longest(self.results, other.results)
        is_same = (self.document, self.with_data) == (other.document, other.with_data)
        return is_same and all(own is theirs for own, theirs in results)

    def with_notes(self, *notes: Note) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def with_origins(self, change: Callable[[Origin], Origin]) -> Self:
        results = (each and replace(each, origin=change(each.origin)) for each in self.results)
        return replace(self, results=tuple(results))
