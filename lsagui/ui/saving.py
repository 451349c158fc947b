"""Saving the work, opening saved work, and not losing what is unsaved."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from lsagui.data.dataset import Dataset
from lsagui.project.analysis_files import open_analysis_file, save_analysis_file
from lsagui.project.examples import EXAMPLES
from lsagui.spec.problems import Problem
from lsagui.ui.text import tr
from lsagui.ui.widgets.file_dialogs import ask_to_save
from lsagui.ui.workspace import Workspace

SAVED_KINDS = {".json": "Analysis file"}


class Saving(QObject):
    opened = Signal()
    saved = Signal(object)

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace

    def open(self, path: Path) -> None:
        """An example opens as unsaved work, so that Save never overwrites it."""
        try:
            document = open_analysis_file(path)
        except Problem as problem:
            self._workspace.problem.emit(problem)
            return
        is_example = any(path == each.path for each in EXAMPLES)

        def begin(dataset: Dataset) -> None:
            self._workspace.begin(document, dataset, None if is_example else path)
            self.opened.emit()

        if self.may_discard():
            self._workspace.read(document, begin)

    def save(self) -> bool:
        return self._write(self._workspace.path) if self._workspace.path else self.save_as()

    def save_as(self) -> bool:
        source = self._workspace.path or Path(self._workspace.document.data.files[0])
        path = ask_to_save(self._window, tr("Save as"), source.stem, SAVED_KINDS)
        return path is not None and self._write(path)

    def may_discard(self) -> bool:
        """Offers to save unsaved changes. False if the user would rather go on with them."""
        if self._workspace.history.isClean():
            return True
        choice = QMessageBox.StandardButton
        answer = QMessageBox.question(
            self._window,
            tr("Unsaved changes"),
            tr("Save the changes to your analyses first?"),
            choice.Save | choice.Discard | choice.Cancel,
            choice.Save,
        )
        return self.save() if answer == choice.Save else answer == choice.Discard

    def _write(self, path: Path) -> bool:
        try:
            save_analysis_file(self._workspace.document, path)
        except Problem as problem:
            self._workspace.problem.emit(problem)
            return False
        self._workspace.path = path
        self._workspace.history.setClean()
        self.saved.emit(path)
        return True
