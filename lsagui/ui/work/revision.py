"""An edit that has to wait for data to be read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from lsagui.monitor import Monitor
from lsagui.spec.problems import Problem
from lsagui.ui.base.tasks import Queue
from lsagui.ui.widgets.basics import Dialog


@dataclass(eq=False)
class Revision:
    """See `Workspace.revise`. `dataset` gives the one in force."""

    queue: Queue
    dataset: Callable[[], object]
    plan: Callable[[], Callable[[Monitor], Any]]
    on_done: Callable[[Any], None]
    on_problem: Callable[[Problem], None]
    dialog: Dialog | None
    _is_withdrawn: bool = False

    def submit(self) -> None:
        if self.dialog:
            self.dialog.withdraw()
            self.dialog.withdraw = self._withdraw
        self.queue.when_idle(self._begin)

    def _begin(self) -> None:
        if self._is_withdrawn:
            return
        try:
            work = self.plan()
        except Problem as problem:
            self._refuse(problem)
        else:
            self.queue.start_now(work, partial(self._done, self.dataset()), self._refuse)

    def _done(self, planned_for: object, found: Any) -> None:
        if self.dataset() is not planned_for:
            self._begin()
            return
        self.on_done(found)
        if self.dialog:
            self.dialog.accept()

    def _refuse(self, problem: Problem) -> None:
        if self.dialog:
            self.on_problem(problem)
        else:
            # Each later change would clear its message away.
            self.queue.when_idle(partial(self.on_problem, problem))

    def _withdraw(self) -> None:
        self._is_withdrawn = True
        self.queue.skip(self._refuse)
