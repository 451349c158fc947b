"""The files that a project's data come from, known by their content and not by place or date."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pydantic import Field

from lsagui.analyses.result import Origin
from lsagui.data.dataset import Dataset
from lsagui.data.loader import Loader
from lsagui.data.readers.base import stamp
from lsagui.data.readers.kinds import FileKind, is_catalog
from lsagui.files import named
from lsagui.monitor import Monitor
from lsagui.project.archive import copy
from lsagui.spec.analysis_file import Analysis
from lsagui.spec.base import Spec
from lsagui.spec.data import Data
from lsagui.spec.problems import Problem, UnreadableFile
from lsagui.spec.tables import TableSpec

# A file this large is not read again while its size and its time of last change are as they were.
TRUSTED_FROM_BYTES = 2**26


class Source(Spec):
    """One file as it was when it was read. `modified` is in nanoseconds.

    `path` is as the analysis file has it, `location` is where it was in full, and `member` is its
    copy in the project, if there is one.
    """

    path: str
    location: str = ""
    size: int = Field(ge=0)
    modified: int
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    member: str | None = Field(None, pattern=r"^data/[0-9]{1,6}/[^/]+$")


def digest(sources: Iterable[Source]) -> str:
    """A fingerprint that copying does not change."""
    return hashlib.sha256("".join(each.sha256 for each in sources).encode()).hexdigest()


class Hashes:
    """What the files held for each dataset that has been in use, so that each is read once.

    It is true of the dataset's results even after the files have changed or gone.
    """

    def __init__(self) -> None:
        self._sources: dict[tuple[object, tuple[str, ...]], tuple[Source, ...]] = {}
        self._hashes: dict[tuple[str, int, int], str] = {}

    def sources(
        self,
        dataset: Dataset,
        analyses: Iterable[Analysis],
        monitor: Monitor,
        loader: Loader | None = None,
    ) -> tuple[Source, ...]:
        """The dataset's files, and then those that the analyses read besides.

        Files that changed or went before they could be read are left out; if they are the
        dataset's, all are.
        """
        loader, key = loader or Loader(), (dataset.fingerprint, named(dataset.data))
        if key not in self._sources:
            with suppress(Problem, OSError):
                found = self._read(dataset.data, loader, monitor)
                now = loader.open(dataset.data, dataset.design, monitor)
                self._sources[key] = found if now.fingerprint == dataset.fingerprint else ()
        if not (own := self._sources.get(key, ())):
            return ()
        every = list(own)
        for analysis in analyses:
            if not (isinstance(analysis, TableSpec) and analysis.trend and analysis.trend.data):
                continue
            other = (Origin.of(dataset, analysis).other_files, named(analysis))
            if other not in self._sources:
                with suppress(Problem, OSError):
                    self._sources[other] = self._read(analysis.trend.data, Loader(), monitor)
            every += self._sources.get(other, ())
        return tuple({each.path: each for each in every}.values())

    def by_content(self, origin: Origin) -> Origin:
        """With digests for the states of its files, as far as their content is known."""
        if own := self._sources.get((origin.fingerprint, named(origin.data))):
            origin = replace(origin, fingerprint=digest(own))
        if others := self._sources.get((origin.other_files, named(origin.analysis))):
            origin = replace(origin, other_files=(digest(others),))
        return origin

    def source(self, path: str, monitor: Monitor) -> Source:
        size, modified = stamp(Path(path))
        if (path, size, modified) not in self._hashes:
            monitor.begin(f"Checking {Path(path).name}", size // 1000)
            with Path(path).open("rb") as file:
                self._hashes[path, size, modified] = copy(file, None, monitor)
        sha256 = self._hashes[path, size, modified]
        return Source(path=path, location=path, size=size, modified=modified, sha256=sha256)

    def holds(self, path: str, source: Source, monitor: Monitor) -> bool:
        """Whether the file there is the same, to the byte."""
        try:
            if not Path(path).is_file() or Path(path).stat().st_size != source.size:
                return False
            return self.source(path, monitor).sha256 == source.sha256
        except (OSError, UnreadableFile):
            return False

    def trust(self, sources: Sequence[Source]) -> None:
        for each in sources:
            if each.size >= TRUSTED_FROM_BYTES:
                self._hashes[each.path, each.size, each.modified] = each.sha256

    def _read(self, data: Data, loader: Loader, monitor: Monitor) -> tuple[Source, ...]:
        return tuple(self.source(path, monitor) for path in _files(data, loader, monitor))


def _files(data: Data, loader: Loader, monitor: Monitor) -> list[str]:
    """The data files, and the catalogs and control files that describe them.

    Whatever else is named is left out, so that no file gets into a project by being named.
    """
    used = {
        path
        for file in loader.files(data, monitor)
        for path in file.states
        if file.kind == FileKind.TEXT or Path(path) == file.path or is_catalog(Path(path))
    }
    beside = (path for file in loader.files(data, monitor) for path in file.states)
    # Stored digests depend on this order.
    return [path for path in dict.fromkeys((*named(data), *beside)) if path in used]
