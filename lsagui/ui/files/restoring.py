"""Brings saved work back into the window, with its data if they can be found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from lsagui.data.dataset import Dataset
from lsagui.data.studies.overrides import UnknownCycle
from lsagui.monitor import Monitor
from lsagui.project.examples import is_example
from lsagui.project.linking import absent, linked, open_saved, relinked, with_agreement
from lsagui.project.project import Project
from lsagui.project.sources import Hashes
from lsagui.spec.problems import Note, Problem
from lsagui.ui.base.text import tr
from lsagui.ui.files.relink_dialog import RelinkDialog
from lsagui.ui.work.workspace import Workspace

Change = Callable[[Project, Hashes, Monitor], Project]


@dataclass(frozen=True)
class _Found:
    """`problem` says why data that are there could not be read."""

    project: Project
    hashes: Hashes
    dataset: Dataset | None = None
    problem: Problem | None = None


class Restoring(QObject):
    """The open work stays as it is until the other is ready.

    `noticed` follows `restored`, with one note of all that the user should hear.
    """

    restored = Signal()
    noticed = Signal(object)

    def __init__(
        self, window: QWidget, workspace: Workspace, may_replace: Callable[[], bool]
    ) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self._may_replace = may_replace

    def open(self, path: Path, on_recovered: Callable[[], None] | None = None) -> None:
        """With `on_recovered`, the file is a copy that was kept for recovery.

        An example opens without a path, so that Save never overwrites it.
        """

        def work(monitor: Monitor) -> _Found:
            hashes = Hashes()
            project = open_saved(path, hashes, monitor, recovery=on_recovered is not None)
            if is_example(path):
                project = replace(project, path=None)
            return self._link(project, hashes, monitor)

        self._start(work, unsaved=on_recovered is not None, then=on_recovered)

    def locate(self) -> None:
        """Lets the user point the open work at other files, or read the same ones afresh."""
        workspace = self._workspace

        def link(change: Change, is_changed: bool) -> None:
            snapshot, hashes = workspace.snapshot(), Hashes()
            self._start(
                lambda monitor: self._link(
                    change(snapshot(monitor), hashes, monitor), hashes, monitor
                ),
                unsaved=is_changed or workspace.is_modified,
                is_open=True,
            )

        self._ask(workspace.project, link)

    def _ask(
        self,
        project: Project,
        link: Callable[[Change, bool], None],
        notes: Sequence[Note] = (),
        without: Callable[[], None] | None = None,
    ) -> None:
        """`link` gets the user's answer, and whether that leaves the work unlike its file."""

        def relink(moves: dict[str, str]) -> None:
            link(lambda each, _hashes, _monitor: relinked(each, moves), bool(moves))

        allow = partial(link, with_agreement, False)
        RelinkDialog(self._window, project, relink, allow, notes, without).open()

    def _link(self, project: Project, hashes: Hashes, monitor: Monitor) -> _Found:
        if project.withheld or absent(project.document.data):
            return _Found(project, hashes)
        try:
            dataset = self._workspace.load(project.document, monitor)
        except UnknownCycle:
            # The Design step asks for it.
            design = project.document.design.edited(replicates=None)
            undecided = replace(project, document=project.document.edited(design=design))
            return self._link(undecided, hashes, monitor)
        except Problem as problem:
            return _Found(project, hashes, problem=problem)
        return _Found(
            linked(project, dataset, hashes, self._workspace.loader, monitor), hashes, dataset
        )

    def _start(
        self,
        work: Callable[[Monitor], _Found],
        unsaved: bool,
        is_open: bool = False,
        then: Callable[[], None] | None = None,
    ) -> None:
        before = self._workspace.project

        def done(found: _Found) -> None:
            project = found.project
            begin = partial(self._begin, found, unsaved, then)

            def link(change: Change, is_changed: bool) -> None:
                def work(monitor: Monitor) -> _Found:
                    return self._link(change(project, found.hashes, monitor), found.hashes, monitor)

                self._start(work, unsaved or is_changed, is_open, then)

            # Results are worth opening without data, and a file that was guessed may be wrong.
            has_choice = project.document.data.files and (any(project.results) or project.notes)
            is_same = self._workspace.project.is_same_work(before)
            if is_open and (not is_same or self._workspace.reading.busy):
                text = tr("The work was changed while the data were being checked.")
                self._workspace.problem.emit(Problem(text, tr("Locate the data files again.")))
            elif not is_open and not self._may_replace():
                return
            elif found.dataset:
                begin()
            elif found.problem and (is_open or not has_choice):
                self._workspace.problem.emit(found.problem)
            else:
                notes = [*([found.problem.note] if found.problem else []), *project.notes]
                without = begin if any(project.results) and not is_open else None
                self._ask(project, link, notes, without)

        self._workspace.opening.start(work, done, self._workspace.problem.emit)

    def _begin(self, found: _Found, unsaved: bool, then: Callable[[], None] | None) -> None:
        project = found.project
        if project.with_data and not found.dataset:
            # Save must not replace a file that holds the data with one that does not.
            project = replace(project, with_data=False, path=None)
        self._workspace.restore(project, found.dataset, found.hashes, unsaved)
        if then:
            then()
        self.restored.emit()
        if project.notes:
            is_grave = any(note.severity != "info" for note in project.notes)
            text = " ".join(note.text for note in project.notes)
            self.noticed.emit(Note(text, "warning" if is_grave else "info"))
