"""One data file on disk."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from lsagui.data.matching import in_usual_spelling
from lsagui.data.question import Question, which_alphabet
from lsagui.data.readers import packing
from lsagui.data.readers.base import Header, Input, stamp
from lsagui.data.readers.cache import Entry, FileCache, trim_cache
from lsagui.data.readers.kinds import KINDS, FileKind, companions, sniff
from lsagui.data.readers.process import ReaderCrashed, ask_reader
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable
from lsagui.files import state_of
from lsagui.monitor import Monitor
from lsagui.spec.problems import Note, Remedy, UnreadableFile
from lsagui.spec.reading import ReadOptions

# A smaller file is read about as fast as its cached copy.
CACHED_FROM_BYTES = 2**20


class DataFile(DataTable):
    """Raises `OpenQuestion` where the file cannot be read without an answer.

    With `first_rows`, it is a preview of about that many rows. `detected` has the options in
    effect, given or worked out, and `sheets` the tables that the file holds. `states` has, by
    path, the state in which it and its catalogs or control file were read.
    """

    def __init__(
        self, path: Path, options: ReadOptions, monitor: Monitor, first_rows: int | None = None
    ) -> None:
        self.path, self.options, self.stamp = path, options, stamp(path)
        self.kind = _kind(path)
        beside = companions(path, self.kind, options)
        self._source = Input(path, self.kind, options, beside, first_rows)
        self._cache = None
        if self.stamp[0] >= CACHED_FROM_BYTES and not first_rows:
            self._cache = FileCache([path, *beside], options.model_dump_json())
        states = {str(each): state_of(each) for each in (path, *beside)}
        self._header = self._read_header(monitor)
        self.detected, self.sheets = self._header.detected, self._header.sheets
        if self.kind == FileKind.TEXT:
            # Of the control files that it might have had, only one counts.
            used = (str(path), self.detected.control)
            states = {name: state for name, state in states.items() if name in used}
        self.states = states
        self._notes = list(self._header.notes)
        if KINDS.get(path.suffix.lower(), self.kind) != self.kind:
            self._notes.append(Note(f"Despite its name, {path.name} holds {self.kind} data."))
        super().__init__(self._header.variables, self._header.n_rows, path.name)
        if isinstance(options.missing, dict):
            for name in options.missing:
                self.variable(name)  # Refuses a name that the file lacks.

    @property
    def questions(self) -> list[Question]:
        """What is worth asking, although the file could be read."""
        pages = self._header.code_pages
        return [which_alphabet(self.title, pages)] if pages else []

    def _read_header(self, monitor: Monitor) -> Header:
        if self._cache and (entry := self._cache.get("header")):
            return packing.unpack_header(entry)
        headers: list[Header] = []
        self._ask(("header", self._source), headers.append, monitor)
        if self._cache:
            self._cache.put("header", packing.pack_header(headers[0]))
        return headers[0]

    def _make(self, variables: list[Variable], monitor: Monitor) -> dict[str, Column]:
        self._check_unchanged()
        columns: dict[str, Column] = {}

        def keep(entry: Entry) -> None:
            name, column = packing.unpack_column(entry)
            if len(column.values) != self.n_rows:
                raise self._source.damaged("it does not have as many rows as it says")
            if not self.options.keeps_case(name):
                column = in_usual_spelling(self.variable(name), column, self.title)
            columns[name] = column

        def store(entry: Entry) -> None:
            self._check_unchanged()
            keep(entry)
            if self._cache:
                self._cache.put(f"column {entry[0]['name']}", entry)

        for variable in variables:
            monitor.check()
            if self._cache and (entry := self._cache.get(f"column {variable.name}")):
                keep(entry)
        if absent := [variable for variable in variables if variable.name not in columns]:
            try:
                wanted = replace(self._header, variables=absent)
                self._ask(("columns", self._source, wanted), store, monitor)
            finally:
                if self._cache:
                    trim_cache()
        return columns

    def _check_unchanged(self) -> None:
        if stamp(self.path) != self.stamp:
            raise UnreadableFile(
                f"{self.title} has changed since it was opened.",
                "",
                Remedy.of("Read it again", "read_again"),
                hint="Run again.",
            )

    def _ask(self, request: tuple[Any, ...], take: Callable[[Any], None], monitor: Monitor) -> None:
        monitor.begin(f"Reading {self.path.name}")
        try:
            ask_reader(request, take, monitor)
        except ReaderCrashed:
            raise self._source.damaged("the reader crashed on it") from None


def _kind(path: Path) -> FileKind:
    if not path.is_file():
        raise UnreadableFile(f"{path.name} is not a file.", "Choose a data file.")
    try:
        return sniff(path)
    except OSError as error:
        raise UnreadableFile(
            f"{path.name} could not be opened: {(error.strerror or str(error)).lower()}.",
            "Close it if it is open in another program, and check that you may read it.",
        ) from None
