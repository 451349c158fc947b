"""A pupil who knows nothing of a lesson: they read the first task, and click inside the ring."""

import re

from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QMenu

from lsagui.ui.widgets.variable_picker import VariablePopup
from tests.ui.user import LEFT, NO_KEYS


def plain(label):
    return QTextDocumentFragment.fromHtml(label.text()).toPlainText() if label.isVisible() else ""


class Pupil:
    def __init__(self, user):
        self.user, self.window = user, user.window
        self.lessons = user.window.commands.lessons
        self.panel, self.spotlight = self.lessons.panel, self.lessons.spotlight

    @property
    def tasks(self):
        return plain(self.panel.tasks).splitlines()

    @property
    def reading(self):
        """All the lesson's prose that is on show."""
        return f"{plain(self.panel.text)}\n{plain(self.panel.then)}"

    def look(self):
        """Lets the ring catch up, as it does by itself in a moment."""
        for _ in range(2):
            self.user.wait()
            self.spotlight.timer.timeout.emit()

    def in_ring(self):
        """The widget under the middle of the ring, and that spot in it."""
        self.look()
        assert self.spotlight.isVisible(), f"nothing is pointed at for {self.tasks}"
        assert not self.spotlight.direction, "the control is out of view"
        spot = self.spotlight.ring.center()
        widget = self.window.childAt(spot)
        return widget, widget.mapFrom(self.window, spot)

    def do_first_task(self):
        task, (widget, spot) = self.tasks[0], self.in_ring()
        if isinstance(widget, QComboBox):
            self.user.choose(widget.accessibleName(), re.search(r" to (.*)\.", task)[1])
            return
        QTest.mouseClick(widget, LEFT, NO_KEYS, spot)
        if task.startswith("Double-click"):
            QTest.mouseDClick(widget, LEFT, NO_KEYS, spot)
        self.user.wait()
        if popup := self.user.showing(VariablePopup):
            self.user.click_variable(popup.variables, re.search(r"(\w+)\.$", task)[1])
        elif self.user.showing(QMenu):
            entries = re.findall("“(.*)”", task) or task.rstrip(".").split(", then ")[1:]
            self.user.menu(*(entries or ["Remove"]))
        if self.user.dialog:
            self.make_variable(task)

    def make_variable(self, task):
        """Under a name that the lesson does not know."""
        source, cuts = re.search(r"(\w+) (?:within|at (.*)\.)", task).groups()
        self.user.pick("Variable", source)
        for name, text in {"Cut scores": cuts, "New name": "MINE"}.items():
            if text:
                self.user.find(name).selectAll()
                QTest.keyClicks(self.user.find(name), text)
        self.user.wait()
        self.user.click(self.user.dialog.ok)

    def do_step(self):
        self.look()
        for _ in range(12):
            if not self.tasks:
                return
            self.do_first_task()
            self.look()
        raise AssertionError(f"following the ring does not get past {self.tasks}")
