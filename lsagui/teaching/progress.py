"""How far one user has come in one lesson, and the results that its steps were passed with."""

from lsagui.analyses.result import Result
from lsagui.spec.report import Style
from lsagui.teaching.checks import Situation, Task, own_names, tasks
from lsagui.teaching.lesson import Lesson, Pointer, Step
from lsagui.teaching.quotes import Row, fill, renamed


class Progress:
    """A step that was passed stays so. `tasks` is what the current one lacks until then.

    `has_moved_on` says that the model is no longer the one with which the step was passed.
    """

    def __init__(self, lesson: Lesson) -> None:
        self.lesson, self.index = lesson, 0
        self.passed: set[int] = set()
        self.tasks: list[Task] = []
        self.has_moved_on = False
        self._rows: dict[int, list[Row]] = {}
        self._names: dict[str, str] = {}

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.index]

    @property
    def is_passed(self) -> bool:
        return self.index in self.passed

    @property
    def is_last(self) -> bool:
        return self.index == len(self.lesson.steps) - 1

    @property
    def pointer(self) -> Pointer | None:
        """At the control of the next task, or else where the step says, or at what it shows."""
        if self.tasks:
            return self.tasks[0].pointer
        if point := self.step.point:
            return point.edited(of=renamed(point.of, self._names))
        see = self.step.check.see if self.step.check else None
        return Pointer(control="block", of=see) if see else None

    def observe(self, situation: Situation, result: Result | None) -> None:
        """`result` is the current analysis's, if it is up to date."""
        conditions = self.lesson.conditions(self.index)
        missing = tasks(conditions, situation) if conditions else []
        if conditions:
            self._names |= own_names(conditions, situation)
        if not missing:
            self.passed.add(self.index)
        self.has_moved_on = any(task.action not in ("page", "see") for task in missing)
        self.tasks = [] if self.is_passed else missing
        if conditions and (conditions.run or conditions.see) and result and not self.has_moved_on:
            group = self.lesson.group.casefold()
            self._rows[self.index] = [r for r in result.rows() if r["group"].casefold() == group]

    def filled(self, text: str, style: Style) -> tuple[str, bool]:
        """With the user's names and numbers, and whether every number was there."""
        results: dict[str, list[Row]] = {}
        for index, step in enumerate(self.lesson.steps[: self.index + 1]):
            is_own_text = index == self.index and text == step.text
            if step.check and (step.check.run or step.check.see) and not is_own_text:
                # A step that was skipped has no numbers, and another model's must not stand in.
                results[""] = results[step.name] = self._rows.get(index, [])
        return fill(text, results, self._names, style)
