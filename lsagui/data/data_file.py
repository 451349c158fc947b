"""One data file on disk."""

from pathlib import Path
from typing import Any

from lsagui.data.readers.process import ReaderError, call_reader
from lsagui.data.table import Table
from lsagui.data.variable import Column, Variable
from lsagui.monitor import Monitor
from lsagui.spec.problems import Note, UnreadableFile, listed
from lsagui.spec.reading import ReadOptions

KINDS = {
    ".sav": "SPSS",
    ".zsav": "SPSS",
    ".por": "SPSS portable",
    ".sas7bdat": "SAS",
    ".xpt": "SAS transport",
    ".dta": "Stata",
    ".csv": "CSV",
}
CATALOG = ".sas7bcat"


def stamp(path: Path) -> tuple[int, int]:
    """Size and time of last change, which tell whether a file is still the same."""
    try:
        status = path.stat()
    except OSError:
        raise UnreadableFile(
            f"The file {path} was not found.", "Check whether it was moved or renamed."
        ) from None
    return status.st_size, status.st_mtime_ns


class DataFile(Table):
    def __init__(self, path: Path, options: ReadOptions, monitor: Monitor) -> None:
        self.path, self.stamp = path, stamp(path)
        if path.suffix.lower() == CATALOG:
            raise UnreadableFile(
                f"{path.name} holds only value labels.", "Open it together with its .sas7bdat file."
            )
        if path.suffix.lower() not in KINDS:
            raise UnreadableFile(
                f"{path.name} is not a kind of data file that lsagui reads.",
                f"Choose a {listed(KINDS, most=20, joiner='or')} file.",
            )
        variables, rows, self._notes = self._ask("read_header", self._catalogs(options), monitor)
        super().__init__(variables, rows, path.name)

    @property
    def notes(self) -> list[Note]:
        return self._notes

    def _catalogs(self, options: ReadOptions) -> list[Path]:
        """The one given, or else the one named like the file and SAS's own formats.sas7bcat."""
        if self.path.suffix.lower() not in (".sas7bdat", ".xpt"):
            return []
        if options.catalog:
            return [Path(options.catalog)]
        usual = {f"formats{CATALOG}", f"{self.path.stem}{CATALOG}".casefold()}
        beside = (each for each in self.path.parent.iterdir() if each.name.casefold() in usual)
        return sorted(beside, key=lambda each: each.stem.casefold() != "formats")

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        if stamp(self.path) != self.stamp:
            raise UnreadableFile(f"{self.title} has changed since it was opened.", "Open it again.")
        columns = self._ask("read_columns", variables, monitor)
        if any(len(column.values) != self.n_rows for column in columns.values()):
            raise self._unreadable("it has fewer rows than it says")
        return columns

    def _ask(self, function: str, argument: Any, monitor: Monitor) -> Any:
        monitor.begin(f"Reading {self.path.name}")
        try:
            return call_reader(function, self.path, argument, monitor=monitor)
        except ReaderError as error:
            raise self._unreadable(str(error)) from None

    def _unreadable(self, reason: str) -> UnreadableFile:
        reason = reason[:1].lower() + reason[1:].rstrip(".")
        return UnreadableFile(
            f"{self.path.name} could not be read as {KINDS[self.path.suffix.lower()]} data "
            f"({reason}).",
            "It may be damaged or incomplete: download it or save it again.",
        )
