"""Opening data files and analysis files, from a dialog, a drop or the command line."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu, QWidget

from lsagui.data.dataset import Dataset
from lsagui.data.question import OpenQuestion, Question
from lsagui.data.readers.cache import cache_size, clear_cache
from lsagui.data.readers.data_file import DataFile
from lsagui.data.readers.kinds import CATALOG, KINDS, PROGRAMS, FileKind, sniff
from lsagui.data.studies.folder import mixes_kinds
from lsagui.data.studies.kinds_of_file import by_kind
from lsagui.data.table import DataTable
from lsagui.monitor import Monitor
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.reading import ReadOptions
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import literal, tr
from lsagui.ui.files.folder_dialog import ask_for_folder, offer_folder
from lsagui.ui.files.import_dialog import ImportDialog
from lsagui.ui.files.join_dialog import ask_join_or_stack, offer_joins
from lsagui.ui.files.saving import SAVED_KINDS, Saving
from lsagui.ui.widgets.file_dialogs import ask_to_open, name_filter
from lsagui.ui.work.first_steps import first_document
from lsagui.ui.work.workspace import Workspace

_LESSON = ".toml"
_COMPANIONS = (CATALOG, *PROGRAMS)


def data_filter() -> str:
    return name_filter(tr("Data files"), [*KINDS, *_COMPANIONS])


def data_of(paths: Sequence[Path]) -> Data:
    """Several data files are stacked; a catalog or a control file among them describes them."""
    paths = [path.resolve() for path in paths]
    files = [path for path in paths if path.suffix.lower() not in _COMPANIONS] or paths
    read = {}
    for file in files:
        is_sas = KINDS.get(file.suffix.lower()) in (FileKind.SAS, FileKind.TRANSPORT)
        key, suffixes = ("catalog", (CATALOG, ".sas")) if is_sas else ("control", PROGRAMS)
        given = [path for path in paths if path.suffix.lower() in suffixes and path != file]
        if given and (is_sas or KINDS.get(file.suffix.lower()) == FileKind.TEXT):
            own = next((path for path in given if path.stem == file.stem), given[0])
            read[str(file)] = ReadOptions.model_validate({key: str(own)})
    data = Data(files=tuple(map(str, files)))
    return data.edited(read=read) if read else data


def settle(
    parent: QWidget,
    workspace: Workspace,
    data: Data,
    on_ready: Callable[[Data], None],
    runner: Runner | None = None,
) -> None:
    """Opens each file and asks what is unclear about it. `on_ready` gets `data` with the answers.

    The files stay on the loader, so reading them afterwards costs nothing more. They are read
    by `runner`, by default that of the open work.
    """

    def first_unclear(monitor: Monitor) -> _Unclear | None:
        for path in data.paths:
            try:
                file = workspace.loader.stacked((path,), data, monitor)
            except OpenQuestion as problem:
                return _Unclear(path, sniff(Path(path)), [problem.question], None)
            if isinstance(file, DataFile) and file.questions:
                return _Unclear(path, file.kind, file.questions, file.detected)
        return None

    def go_on(unclear: _Unclear | None) -> None:
        if unclear:
            _ask(
                parent, data, unclear, lambda new: settle(parent, workspace, new, on_ready, runner)
            )
        else:
            on_ready(data)

    (runner or workspace.reading).start(first_unclear, go_on, workspace.problem.emit)


class _Unclear(NamedTuple):
    path: str
    kind: FileKind
    questions: list[Question]
    found: ReadOptions | None


def _ask(parent: QWidget, data: Data, unclear: _Unclear, on_done: Callable[[Data], None]) -> None:
    def done(options: ReadOptions) -> None:
        on_done(data.edited(read=data.read | {path: options}))

    path, kind, questions, found = unclear
    ImportDialog(parent, Path(path), kind, data.options(path), questions, done, found).open()


class Opening(QObject):
    """The open work stays as it is until the new files have been read."""

    data_opened = Signal()
    lesson_chosen = Signal(object)

    def __init__(self, window: QWidget, workspace: Workspace, saving: Saving) -> None:
        super().__init__(window)
        self._window, self._workspace, self._saving = window, workspace, saving
        self._clearing = Runner(workspace)

    def ask(self) -> None:
        both = name_filter(tr("Data and saved work"), [*KINDS, *_COMPANIONS, *SAVED_KINDS, _LESSON])
        self.open(ask_to_open(self._window, tr("Open"), [both, data_filter()]))

    def ask_for_folder(self) -> None:
        if self._saving.may_discard():
            ask_for_folder(self._window, self._workspace, self._begin)

    def open(self, paths: Sequence[Path]) -> None:
        if not paths:
            return
        if saved := [path for path in paths if path.suffix.lower() in SAVED_KINDS]:
            self._saving.open(saved[0])
        elif paths[0].suffix.lower() == _LESSON:
            self.lesson_chosen.emit(paths[0])
        elif self._saving.may_discard():
            window, workspace, data = self._window, self._workspace, data_of(paths)
            if mixes_kinds(data.files):
                offer_folder(window, workspace, Path(data.files[0]).parent, data.files, self._begin)
            else:
                settle(window, workspace, data, self._sort, workspace.opening)

    def add_commands(self, menu: QMenu) -> None:
        """Import options for each open file, and Clear cache."""
        files = menu.addMenu(tr("&Import options"))
        clear = menu.addAction("", self._clear_cache)

        def list_files() -> None:
            files.clear()
            for path in dict.fromkeys(self._workspace.document.data.paths):
                files.addAction(literal(f"{Path(path).name}…"), partial(self._change_options, path))
            files.menuAction().setEnabled(not files.isEmpty())

        def show_size() -> None:
            size = cache_size()
            clear.setText(tr("&Clear cache ({:,} MB)").format(math.ceil(size / 2**20)))
            clear.setEnabled(size > 0)

        self._workspace.dataset_changed.connect(list_files)
        menu.aboutToShow.connect(show_size)
        list_files()

    def _clear_cache(self) -> None:
        self._clearing.start(lambda _: clear_cache(), lambda _: None, self._workspace.problem.emit)

    def _change_options(self, path: str) -> None:
        workspace = self._workspace
        document, data = workspace.document, workspace.document.data

        def apply(new: Data) -> None:
            edited = document.edited(data=new)
            workspace.edit_data(tr("Change import options"), edited, original=document)

        def show(file: DataTable) -> None:
            assert isinstance(file, DataFile)
            unclear = _Unclear(path, file.kind, file.questions, file.detected)
            answered = partial(settle, self._window, workspace, on_ready=apply)
            _ask(self._window, data, unclear, answered)

        opening = partial(workspace.loader.stacked, (path,), data)
        workspace.reading.start(opening, show, workspace.problem.emit)

    def _sort(self, data: Data) -> None:
        def groups(monitor: Monitor) -> list[Data]:
            kinds = by_kind(self._workspace.loader.files(data, monitor), monitor)
            return [_only(data, [data.files[place] for place in group]) for group in kinds]

        self._workspace.opening.start(
            groups, partial(self._read, data), self._workspace.problem.emit
        )

    def _read(self, data: Data, groups: list[Data]) -> None:
        """Of `groups` of different kinds, the first has the cases."""
        cases, *others = groups
        files = [path for each in others for path in each.files]
        how = ask_join_or_stack(self._window, cases.files, files) if others else "stack"
        if how == "join":
            self._workspace.read(
                AnalysisFile(format=1, data=cases), partial(self._begin, to_join=others)
            )
        elif how == "stack":
            self._workspace.read(AnalysisFile(format=1, data=data), self._begin)

    def _begin(self, dataset: Dataset, to_join: Sequence[Data] = ()) -> None:
        if self._saving.may_still_discard():
            self._workspace.begin(*first_document(dataset))
            self.data_opened.emit()
            offer_joins(self._window, self._workspace, to_join)


def _only(data: Data, files: list[str]) -> Data:
    read = {path: options for path, options in data.read.items() if path in files}
    return Data(files=tuple(files), read=read) if read else Data(files=tuple(files))
