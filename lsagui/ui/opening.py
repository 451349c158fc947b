"""Opening data files and analysis files, from a dialog, a drop or the command line."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from lsagui.data.dataset import Dataset
from lsagui.data.kinds import CATALOG, KINDS
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.reading import ReadOptions
from lsagui.ui.first_steps import first_document
from lsagui.ui.saving import SAVED_KINDS, Saving
from lsagui.ui.text import tr
from lsagui.ui.widgets.file_dialogs import ask_to_open, name_filter
from lsagui.ui.workspace import Workspace


def data_filter() -> str:
    return name_filter(tr("Data files"), [*KINDS, CATALOG])


def data_of(paths: Sequence[Path]) -> Data:
    """Several data files are stacked; a SAS catalog among them labels the others."""
    names = [str(path.resolve()) for path in paths]
    catalogs = [name for name in names if name.lower().endswith(CATALOG)]
    files = tuple(name for name in names if name not in catalogs)
    if not catalogs or not files:
        return Data(files=tuple(names))
    return Data(files=files, read={name: ReadOptions(catalog=catalogs[0]) for name in files})


class Opening(QObject):
    """The open work stays as it is until the new files have been read."""

    data_opened = Signal()

    def __init__(self, window: QWidget, workspace: Workspace, saving: Saving) -> None:
        super().__init__(window)
        self._window, self._workspace, self._saving = window, workspace, saving

    def ask(self) -> None:
        both = name_filter(tr("Data and saved work"), [*KINDS, CATALOG, *SAVED_KINDS])
        self.open(ask_to_open(self._window, tr("Open"), [both, data_filter()]))

    def open(self, paths: Sequence[Path]) -> None:
        if not paths:
            return
        if saved := [path for path in paths if path.suffix.lower() in SAVED_KINDS]:
            self._saving.open(saved[0])
        elif self._saving.may_discard():
            self._workspace.read(AnalysisFile(format=1, data=data_of(paths)), self._begin)

    def _begin(self, dataset: Dataset) -> None:
        self._workspace.begin(*first_document(dataset))
        self.data_opened.emit()
