"""Keeps a copy of unsaved work, and offers the copies that a crash has left.

Each running program has a folder of its own, and holds a lock beside it. A folder whose lock can
be taken belongs to a program that is gone.
"""

import shutil
import time
import uuid
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QDateTime, QLocale, QLockFile, QObject, QTimer

from lsagui.locations import user_folder
from lsagui.monitor import Monitor
from lsagui.project.project_files import SUFFIX, open_project, save_project
from lsagui.spec.problems import Note, Problem
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tr
from lsagui.ui.files.saving import Saving
from lsagui.ui.widgets.notes import Banner
from lsagui.ui.work.workspace import Workspace

_PAUSE_SECONDS = 1.0
# However large the results, copying them takes no more than a tenth of the time.
_REST_FACTOR = 10


class _Slot:
    """One program's folder."""

    def __init__(self, folder: Path) -> None:
        self.file = folder / f"work{SUFFIX}"
        self._lock = QLockFile(f"{folder}.lock")
        # Otherwise a lock would count as abandoned after half a minute.
        self._lock.setStaleLockTime(0)

    def take(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def remove(self) -> None:
        shutil.rmtree(self.file.parent, ignore_errors=True)
        self.release()


class Recovery(QObject):
    """`offer` is the banner that offers work to recover, the latest first."""

    def __init__(self, workspace: Workspace, saving: Saving, fitting: Runner) -> None:
        super().__init__(workspace)
        self._workspace, self._saving = workspace, saving
        self._root = user_folder("data") / "recovery"
        self._own = _Slot(self._root / uuid.uuid4().hex)
        self._left: list[_Slot] = []
        self._is_due = self._has_warned = self._is_closed = False
        self.offer = Banner()
        self.writing = Runner(self)
        self._pause = QTimer(self, singleShot=True, interval=int(1000 * _PAUSE_SECONDS))
        self._pause.timeout.connect(self._keep)
        workspace.modified.connect(self._on_change)
        # A crash is likeliest in a fit or a save, so these do not wait for the pause.
        for runner in (fitting, saving.writing):
            runner.busy_changed.connect(self._keep)
        self.writing.busy_changed.connect(self._wait)
        self._find_left()

    def close(self) -> None:
        """After the threads have stopped. Work that was offered and left alone stays."""
        self._is_closed = True
        self._own.remove()
        for slot in self._left:
            slot.release()

    def _on_change(self) -> None:
        self._is_due = True
        if self._workspace.is_modified:
            self._wait()
        else:
            self._keep()

    def _wait(self) -> None:
        if self._is_due and not self._pause.isActive():
            self._pause.start()

    def _keep(self) -> None:
        if not self._is_due or self.writing.busy or self._is_closed:
            return
        self._is_due = False
        workspace, file = self._workspace, self._own.file
        if not workspace.is_modified:
            with suppress(OSError):
                file.unlink()
            return
        self._claim()
        project, snapshot = workspace.project, workspace.snapshot()

        def work(monitor: Monitor) -> float:
            # Checking a large data file takes seconds, and only results need it.
            kept = snapshot(monitor) if any(project.results) else project
            start = time.monotonic()
            save_project(kept, file, monitor, recovery=True)
            return time.monotonic() - start

        def done(seconds: float) -> None:
            self._pause.setInterval(int(1000 * max(_PAUSE_SECONDS, _REST_FACTOR * seconds)))
            if not workspace.is_modified:
                self._on_change()

        self.writing.start(work, done, self._warn)

    def _claim(self) -> None:
        """The lock comes first, or another program might take the folder for abandoned."""
        with suppress(OSError):
            self._root.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._own.take()
            self._own.file.parent.mkdir(exist_ok=True)

    def _warn(self, problem: Problem) -> None:
        if not self._has_warned:
            self._has_warned = True
            text = tr("Unsaved work cannot be kept safe from a crash, so save often. {}")
            self.offer.show_note(Note(text.format(problem.message), "warning"))

    def _find_left(self) -> None:
        with suppress(OSError):
            for slot in [_Slot(each) for each in self._root.iterdir() if each.is_dir()]:
                if not slot.take():
                    continue
                if slot.file.is_file():
                    self._left.append(slot)
                else:
                    slot.remove()
            self._left.sort(key=lambda slot: slot.file.stat().st_mtime)
        self._show_offer()

    def _show_offer(self) -> None:
        self.offer.dismiss()
        if not self._left:
            return
        slot = self._left[-1]
        try:
            project = open_project(slot.file, Monitor(), with_results=False, recovery=True)
            name = Path(project.path or project.document.data.files[0]).name
            moment = QDateTime.fromSecsSinceEpoch(int(slot.file.stat().st_mtime))
        except (Problem, OSError, IndexError):
            # It may be a newer version's, which can still recover it.
            self._left.pop().release()
            self._show_offer()
            return
        when = QLocale().toString(moment, tr("d MMMM, HH:mm"))
        text = tr("lsagui did not close properly. Unsaved work on {name} was kept ({when}).")
        self.offer.show_note(
            Note(text.format(name=name, when=when), "warning"),
            (tr("Recover"), lambda: self._recover(slot)),
            (tr("Discard"), lambda: self._discard(slot)),
        )

    def _recover(self, slot: _Slot) -> None:
        def adopt() -> None:
            # The work must not be without a copy even for a moment.
            self._claim()
            with suppress(OSError):
                slot.file.replace(self._own.file)
            self._discard(slot)

        if self._saving.may_discard():
            self._saving.restoring.open(slot.file, adopt)

    def _discard(self, slot: _Slot) -> None:
        if slot in self._left:
            self._left.remove(slot)
            slot.remove()
        self._show_offer()
