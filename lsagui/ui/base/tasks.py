"""Work in a thread, with progress and Cancel. The result of superseded work is dropped."""

import sys
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QThread, Signal
from PySide6.QtWidgets import QDialog

from lsagui.monitor import Cancelled, Monitor
from lsagui.spec.problems import Problem
from lsagui.ui.base.faults import reported

T = TypeVar("T")


class _Task(QThread):
    progressed = Signal(str, int, int)

    def __init__(self, work: Callable[[Monitor], Any], parent: QObject) -> None:
        super().__init__(parent)
        # BLAS keeps large arrays on the stack, and macOS gives a thread only half a megabyte.
        self.setStackSize(16 * 2**20)
        self._work, self._reported = work, 0.0
        self.cancelled = False
        self.value: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.value = self._work(Monitor(self._report, lambda: self.cancelled))
        except Cancelled:
            self.cancelled = True
        except MemoryError:
            self.error = Problem(
                "The computer ran out of memory.",
                "Close other programs, or use fewer cases or variables at a time.",
            )
        except Exception as error:
            self.error = error

    def _report(self, activity: str, done: int, total: int) -> None:
        if not done or done == total or time.monotonic() - self._reported > 0.05:
            self._reported = time.monotonic()
            self.progressed.emit(activity, done, total)


class Runner(QObject):
    """One task at a time: starting another cancels it. Callbacks run in the window's thread.

    Qt aborts if a running thread is deleted, so the parent must outlive the work. A runner that
    works for a `dialog` is cancelled when that closes, and is deleted after its last thread.
    """

    busy_changed = Signal()
    progressed = Signal(str, int, int)

    def __init__(self, parent: QObject, dialog: QDialog | None = None) -> None:
        super().__init__(parent)
        self._current: tuple[_Task, Callable[[Any], None], Callable[[Problem], None]] | None = None
        self._alive: set[_Task] = set()
        self._retired = self._closed = False
        if dialog:
            dialog.finished.connect(self.cancel)
            dialog.destroyed.connect(self._retire)

    @property
    def busy(self) -> bool:
        return self._current is not None

    def start(
        self,
        work: Callable[[Monitor], T],
        on_done: Callable[[T], None],
        on_problem: Callable[[Problem], None],
    ) -> None:
        if self._closed:
            return
        if self._current:
            self._current[0].cancelled = True
        task = _Task(work, self)
        self._current = (task, on_done, on_problem)
        self._alive.add(task)
        task.progressed.connect(self._on_progress)
        task.finished.connect(self._on_finished)
        task.start()
        self.busy_changed.emit()

    def cancel(self) -> None:
        if self._current:
            self._current[0].cancelled = True
            self._current = None
            self.busy_changed.emit()

    def shut_down(self) -> None:
        """Cancels, and waits until no thread is left."""
        self.cancel()
        for task in self._alive:
            task.wait()

    def close(self) -> None:
        """As `shut_down`, for good: a timer that fires while the program ends starts no thread."""
        self._closed = True
        self.shut_down()

    def _retire(self) -> None:
        # A dialog can start work while it closes, and nothing may call it back now.
        self.blockSignals(True)
        self.cancel()
        self._retired = True
        if not self._alive:
            self.deleteLater()

    def _on_progress(self, activity: str, done: int, total: int) -> None:
        if self._current and self.sender() is self._current[0]:
            self.progressed.emit(activity, done, total)

    def _on_finished(self) -> None:
        task = self.sender()
        if not isinstance(task, _Task):
            return
        task.wait()
        self._alive.discard(task)
        task.deleteLater()
        if self._retired:
            self._retire()
        if not self._current or task is not self._current[0]:
            return
        _, on_done, on_problem = self._current
        self._current = None
        try:
            if isinstance(task.error, Problem):
                on_problem(task.error)
            elif task.error:
                sys.excepthook(type(task.error), task.error, task.error.__traceback__)
            elif not task.cancelled:
                on_done(task.value)
        finally:
            self._go_on()

    def _go_on(self) -> None:
        self.busy_changed.emit()


class Queue(Runner):
    """A runner whose tasks wait their turn. None is dropped unless all are cancelled."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: deque[Callable[[], object]] = deque()

    @property
    def busy(self) -> bool:
        return super().busy or bool(self._waiting)

    def start(
        self,
        work: Callable[[Monitor], T],
        on_done: Callable[[T], None],
        on_problem: Callable[[Problem], None],
    ) -> None:
        self.when_idle(partial(self.start_now, work, on_done, on_problem))

    # For a task whose turn has come: from `when_idle`, or to go on from its own callback.
    start_now = Runner.start

    def when_idle(self, act: Callable[[], object]) -> None:
        """Calls `act` once all that was asked for before it is done, which may be at once."""
        self._waiting.append(act)
        if len(self._waiting) == 1 and not self._current:
            self._go_on()

    def skip(self, on_problem: Callable[[Problem], None]) -> None:
        """Cancels the running task alone, if it is the one that was given this callback."""
        if self._current and self._current[2] == on_problem:
            super().cancel()
            self._go_on()

    def cancel(self) -> None:
        self._waiting.clear()
        super().cancel()

    def _go_on(self) -> None:
        while self._waiting and not self._current:
            with reported():
                self._waiting.popleft()()
        super()._go_on()
