"""Progress and cancellation for long work, as plain callbacks."""

from collections.abc import Callable
from dataclasses import dataclass


class Cancelled(Exception):
    """The user asked the work to stop."""


@dataclass
class Monitor:
    """Counts steps of work. Every call may raise `Cancelled`, so call at least twice a second.

    `on_progress` receives what is being done, the steps done and the steps expected (0: unknown).
    """

    on_progress: Callable[[str, int, int], None] = lambda activity, done, total: None
    is_cancelled: Callable[[], bool] = lambda: False
    activity: str = ""
    done: int = 0
    total: int = 0

    def begin(self, activity: str, total: int = 0) -> None:
        self.activity, self.done, self.total = activity, 0, total
        self.advance(0)

    def advance(self, steps: int = 1) -> None:
        self.check()
        self.done += steps
        self.on_progress(self.activity, self.done, self.total)

    def check(self) -> None:
        if self.is_cancelled():
            raise Cancelled
