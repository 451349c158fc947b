"""Saving the work, opening saved work, and not losing what is unsaved."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEventLoop, QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from lsagui.files import ABSENT, changed_meanwhile, protect_sources, state_of
from lsagui.monitor import Monitor
from lsagui.project.access import agree
from lsagui.project.analysis_files import save_analysis_file
from lsagui.project.excerpt import save_excerpt
from lsagui.project.linking import is_project
from lsagui.project.project_files import SUFFIX, save_project
from lsagui.spec.problems import Problem
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tr
from lsagui.ui.files.restoring import Restoring
from lsagui.ui.widgets.file_dialogs import ask_to_save, ask_which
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
        self._offered = workspace.project

    def open(self, path: Path) -> None:
        if self.may_discard():
            self.restoring.open(path)

    def save(self) -> bool:
        """Work from an analysis file is saved there only as long as that file can hold it all."""
        self._finish()
        project = self._workspace.project
        needs_project = project.with_data or any(project.results)
        if project.path and (is_project(project.path) or not needs_project):
            if state_of(project.path) in (project.path_state, ABSENT):
                return self._write(project.path)
            return self._ask_about_changes(project.path)
        return self.save_as()

    def _ask_about_changes(self, path: Path) -> bool:
        text = tr(
            "{} has been changed by another window or program since it was opened or saved here. "
            "Replacing it would lose those changes."
        ).format(path.name)
        answer = ask_which(
            self._window, tr("Save"), text, tr("Save under another name…"), tr("Replace")
        )
        if answer is None:
            return False
        return self._write(path) if answer == 1 else self.save_as()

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
        project, dataset, sources = workspace.project, workspace.dataset, workspace.sources

        def work(monitor: Monitor) -> None:
            protect_sources(path, sources)
            save_excerpt(project, dataset, path, monitor)

        self._start(work, lambda _: self.copied.emit(path))

    def may_discard(self) -> bool:
        """Offers to save unsaved changes. False if the user would rather go on with them."""
        self._offered = self._workspace.project
        if self.writing.busy and not self._finish():
            return False
        if not self._workspace.is_modified and not self._workspace.reading.busy:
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
            _wait_for(self._workspace.reading)
            return self.save() and self._finish()
        if answer == choice.Discard:
            self._workspace.reading.cancel()
        return answer == choice.Discard

    def may_still_discard(self) -> bool:
        """Asks again if the work was edited or got a result while the next was being read."""
        workspace = self._workspace
        is_same = workspace.project.is_same_work(self._offered) and not workspace.reading.busy
        return is_same or self.may_discard()

    def _write(self, path: Path) -> bool:
        workspace = self._workspace
        project, snapshot, begun = workspace.project, workspace.snapshot(), workspace.begun
        if not is_project(path):
            project = replace(project, results=(), with_data=False)

        state, sources = state_of(path), workspace.sources

        def work(monitor: Monitor) -> str:
            protect_sources(path, sources)
            if is_project(path):
                stored = snapshot(monitor)
                if state_of(path) != state:
                    raise changed_meanwhile(path)
                save_project(stored, path, monitor)
            else:
                save_analysis_file(project.document, path)
            # The user chose these files, or has agreed to them.
            agree(path, sources)
            return state_of(path)

        def done(written: str) -> None:
            if workspace.begun == begun:
                workspace.mark_saved(replace(project, path=path, path_state=written))
            self.saved.emit(path)

        self._start(work, done)
        return True

    def _start(self, work: Callable[[Monitor], Any], on_done: Callable[[Any], None]) -> None:
        def done(value: object) -> None:
            self._succeeded = True
            on_done(value)

        self._succeeded = False
        self.writing.start(work, done, self._workspace.problem.emit)

    def _stem(self) -> str:
        return Path(self._workspace.path or self._workspace.document.data.files[0]).stem

    def _finish(self) -> bool:
        """Waits for the save that is under way, with the window still drawn. False if it failed."""
        _wait_for(self.writing)
        return self._succeeded


def _wait_for(runner: Runner) -> None:
    loop = QEventLoop()
    runner.busy_changed.connect(loop.quit)
    while runner.busy:
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    runner.busy_changed.disconnect(loop.quit)
