"""One data file on disk."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from lsagui.data import missing_codes
from lsagui.data.question import Answer, Question, setting, which_alphabet
from lsagui.data.readers import packing
from lsagui.data.readers.base import Header, Input, stamp
from lsagui.data.readers.cache import Entry, FileCache, trim_cache
from lsagui.data.readers.kinds import KINDS, FileKind, companions, sniff
from lsagui.data.readers.process import ReaderCrashed, ask_reader
from lsagui.data.table import DataTable
from lsagui.data.variable import Column, Variable
from lsagui.monitor import Monitor
from lsagui.spec.problems import Note, UnreadableFile
from lsagui.spec.reading import ReadOptions

# A smaller file is read about as fast as its cached copy.
CACHED_FROM_BYTES = 2**20


class DataFile(DataTable):
    """Raises `OpenQuestion` where the file cannot be read without an answer.

    With `first_rows`, it is a preview of about that many rows. `detected` has the options in
    effect, given or worked out, and `sheets` the tables that the file holds.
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
        self._header = self._read_header(monitor)
        self.detected, self.sheets = self._header.detected, self._header.sheets
        self._notes = list(self._header.notes)
        self._suspects: dict[str, list[float | str]] = {}
        if KINDS.get(path.suffix.lower(), self.kind) != self.kind:
            self._notes.append(Note(f"Despite its name, {path.name} holds {self.kind} data."))
        super().__init__(self._header.variables, self._header.n_rows, path.name)
        if isinstance(options.missing, dict):
            for name in options.missing:
                self.variable(name)  # Refuses a name that the file lacks.

    @property
    def notes(self) -> list[Note]:
        """Missing codes are suspected as columns come into use."""
        if not self._suspects:
            return list(self._notes)
        remedy = setting("missing", "the codes, or to [] if there are none")
        return [*self._notes, Note(f"{self._suspicion(self._suspects)} {remedy}", "warning")]

    @property
    def questions(self) -> list[Question]:
        """What is worth asking, although the file could be read."""
        questions = []
        if self._header.code_pages:
            questions.append(which_alphabet(self.title, self._header.code_pages))
        suspects = {**self._header.suspects, **self._suspects}
        # Until the alphabet is known, the suspects' names may be garbled.
        if suspects and not self._header.is_guess:
            text = f"{self._suspicion(suspects)} Are they missing?"
            given = self.options.missing if isinstance(self.options.missing, dict) else {}
            yes = {**given, **{name: tuple(codes) for name, codes in suspects.items()}}
            no = {**given, **dict.fromkeys(suspects, ())}
            choices = Answer("Yes, treat them as missing", yes), Answer("No, they are real", no)
            questions.append(Question(text, "missing", choices))
        return questions

    def _suspicion(self, suspects: dict[str, list[float | str]]) -> str:
        return (
            f"Some values in {self.title} look like missing codes, but are not declared and count "
            f"as data: {missing_codes.described(suspects)}."
        )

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
            name, column, notes = packing.unpack_column(entry)
            if len(column.values) != self.n_rows:
                raise self._source.damaged("it does not have as many rows as it says")
            columns[name] = column
            self._notes = list(dict.fromkeys([*self._notes, *notes]))
            self._suspect(self.variable(name), column)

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

    def _suspect(self, variable: Variable, column: Column) -> None:
        if self.options.settles(variable.name):
            return
        codes = self._header.suspects.get(variable.name, [])
        if not (codes or variable.is_text or variable.calendar):
            codes = [*missing_codes.suspected(column.values, variable.value_labels)]
        if codes:
            self._suspects = {**self._suspects, variable.name: codes}

    def _check_unchanged(self) -> None:
        if stamp(self.path) != self.stamp:
            raise UnreadableFile(f"{self.title} has changed since it was opened.", "Open it again.")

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
