"""Saving the work, opening saved work, and not losing what is unsaved."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEventLoop, QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from lsagui.monitor import Monitor
from lsagui.project.analysis_files import save_analysis_file
from lsagui.project.excerpt import save_excerpt
from lsagui.project.linking import is_project
from lsagui.project.project_files import SUFFIX, save_project
from lsagui.spec.problems import Problem
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tr
from lsagui.ui.files.restoring import Restoring
from lsagui.ui.widgets.file_dialogs import ask_to_save
from lsagui.ui.work.workspace import Workspace

SAVED_KINDS = {SUFFIX: "Project, with results", ".json": "Analysis file, without results"}


class Saving(QObject):
    """`save` and `save_as` say whether a save was begun; `saved` tells when it is complete.

    `copied` tells of a copy, after which the open work is as it was.
    """

    opened = Signal()
    saved = Signal(object)
    copied = Signal(object)

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self.writing = Runner(workspace)
        self.restoring = Restoring(window, workspace, self.may_still_discard)
        self.restoring.restored.connect(self.opened)
        self._succeeded = False
        self._offered = workspace.document

    def open(self, path: Path) -> None:
        if self.may_discard():
            self.restoring.open(path)

    def save(self) -> bool:
        """Work from an analysis file is saved there only as long as that file can hold it all."""
        self._finish()
        project = self._workspace.project
        needs_project = project.with_data or any(project.results)
        if project.path and (is_project(project.path) or not needs_project):
            return self._write(project.path)
        return self.save_as()

    def save_as(self) -> bool:
        self._finish()
        path = ask_to_save(self._window, tr("Save as"), self._stem(), SAVED_KINDS)
        return path is not None and self._write(path)

    def save_copy(self) -> None:
        """With only the variables in use."""
        self._finish()
        workspace, kinds = self._workspace, {SUFFIX: SAVED_KINDS[SUFFIX]}
        stem = tr("{} with data").format(self._stem())
        path = ask_to_save(self._window, tr("Save a copy"), stem, kinds)
        if not path or not workspace.dataset:
            return
        if workspace.path and path.resolve() == workspace.path.resolve():
            text = tr("The copy would replace the project that is open.")
            workspace.problem.emit(Problem(text, tr("Choose another name.")))
            return
        work = partial(save_excerpt, workspace.project, workspace.dataset, path)
        self._start(work, partial(self.copied.emit, path))

    def may_discard(self) -> bool:
        """Offers to save unsaved changes. False if the user would rather go on with them."""
        self._offered = self._workspace.document
        if self.writing.busy and not self._finish():
            return False
        if not self._workspace.is_modified:
            return True
        choice = QMessageBox.StandardButton
        answer = QMessageBox.question(
            self._window,
            tr("Unsaved changes"),
            tr("Save the changes to your analyses and results first?"),
            choice.Save | choice.Discard | choice.Cancel,
            choice.Save,
        )
        if answer == choice.Save:
            return self.save() and self._finish()
        return answer == choice.Discard

    def may_still_discard(self) -> bool:
        """Asks again if the work was edited while its successor was being read."""
        return self._workspace.document == self._offered or self.may_discard()

    def _write(self, path: Path) -> bool:
        workspace = self._workspace
        project, snapshot, begun = workspace.project, workspace.snapshot(), workspace.begun
        if not is_project(path):
            project = replace(project, results=(), with_data=False)

        def work(monitor: Monitor) -> None:
            if is_project(path):
                save_project(snapshot(monitor), path, monitor)
            else:
                save_analysis_file(project.document, path)

        def done() -> None:
            if workspace.begun == begun:
                workspace.mark_saved(replace(project, path=path))
            self.saved.emit(path)

        self._start(work, done)
        return True

    def _start(self, work: Callable[[Monitor], None], on_done: Callable[[], None]) -> None:
        def done(_: None) -> None:
            self._succeeded = True
            on_done()

        self._succeeded = False
        self.writing.start(work, done, self._workspace.problem.emit)

    def _stem(self) -> str:
        return Path(self._workspace.path or self._workspace.document.data.files[0]).stem

    def _finish(self) -> bool:
        """Waits for the save that is under way, with the window still drawn. False if it failed."""
        loop = QEventLoop()
        self.writing.busy_changed.connect(loop.quit)
        while self.writing.busy:
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        self.writing.busy_changed.disconnect(loop.quit)
        return self._succeeded
