"""From the `data` and `design` of an analysis file to a dataset."""

import hashlib
from pathlib import Path

from lsagui.data.data_file import DataFile, stamp
from lsagui.data.dataset import Dataset
from lsagui.data.join import Join
from lsagui.data.stack import Stack
from lsagui.data.table import Table
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.design import Design
from lsagui.spec.problems import BadAnalysisFile, BadMerge
from lsagui.spec.reading import ReadOptions


class Shelf:
    """Keeps the files in use open, so that an edit to the analysis file reads nothing again."""

    def __init__(self) -> None:
        self._files: dict[tuple[str, ReadOptions], DataFile] = {}
        self._joined: tuple[object, Table] | None = None

    def open(self, data: Data, design: Design, monitor: Monitor) -> Dataset:
        """Reads the files' headers only."""
        if not data.files:
            raise BadAnalysisFile("No data file is named.", 'List one under "data", in "files".')
        stamps = [stamp(Path(path)) for path in data.paths]
        key = (data.files, data.read, data.merge, stamps)
        joined = self._joined
        if not joined or joined[0] != key:
            table = self.stacked(data.files, data, monitor)
            for merge in data.merge:
                table = Join(table, self.stacked(merge.files, data, monitor), merge.on)
            joined = self._joined = (key, table)
            self._files = {k: file for k, file in self._files.items() if k[0] in data.paths}
        return Dataset(joined[1], data, design, hashlib.sha256(repr(stamps).encode()).hexdigest())

    def stacked(self, paths: tuple[str, ...], data: Data, monitor: Monitor) -> Table:
        """`data` gives the options for reading."""
        if len(set(paths)) < len(paths):
            twice = Path(max(paths, key=paths.count)).name
            raise BadMerge(
                f"{twice} is listed twice, which would double its cases.", "List it once."
            )
        files = [self._file(path, data.options(path), monitor) for path in paths]
        return files[0] if len(files) == 1 else Stack(files)

    def _file(self, path: str, options: ReadOptions, monitor: Monitor) -> DataFile:
        file = self._files.get((path, options))
        if not file or file.stamp != stamp(file.path):
            file = self._files[path, options] = DataFile(Path(path), options, monitor)
        return file
