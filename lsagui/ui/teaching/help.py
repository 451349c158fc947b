"""F1: the manual, at the section for the control, the dialog or the step that the user is in."""

from collections.abc import Iterator

from PySide6.QtCore import QObject
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from lsagui.spec.model import Model
from lsagui.teaching.manual import INDEX
from lsagui.ui.base.text import tr
from lsagui.ui.step_window import StepWindow
from lsagui.ui.teaching.help_topics import KEYBOARD, topic_of
from lsagui.ui.teaching.help_viewer import HelpViewer
from lsagui.ui.widgets.basics import HELP


class Help(QObject):
    def __init__(self, window: StepWindow, menu: QMenu) -> None:
        super().__init__(window)
        self._window = window
        here = menu.addAction(tr("&Help for this place"), self._explain)
        here.setObjectName(HELP)
        here.setShortcuts([QKeySequence("F1"), QKeySequence("Ctrl+?")])
        window.addAction(here)
        menu.addAction(tr("&Manual"), lambda: self.show(INDEX))
        menu.addAction(tr("&Keyboard"), lambda: self.show(KEYBOARD))
        menu.addSeparator()

    def show(self, address: str, name: str = "", description: str = "") -> None:
        # Beside a dialog, only a window that belongs to it can be used.
        owner = QApplication.activeModalWidget() or self._window
        own = (each for each in owner.findChildren(HelpViewer) if each.parent() is owner)
        viewer = next((each for each in own if each.isVisible()), None) or HelpViewer(owner)
        viewer.show()
        viewer.search.clear()
        viewer.go_to(address, name, description)
        viewer.raise_()
        viewer.activateWindow()
        viewer.view.setFocus()

    def _explain(self) -> None:
        scope = QApplication.activeModalWidget() or self._window
        around = list(_outwards(scope.focusWidget() or scope))
        # A dialog's title says more than the name of a field in it, which other places may share.
        names = [each.accessibleName() for each in around]
        if scope is not self._window:
            names.insert(0, scope.windowTitle())
        place, analysis = self._window.step, self._window.workspace.analysis
        if place == "model" and analysis and not isinstance(analysis, Model):
            place = "table"
        address = topic_of(names, place)
        described = next((each for each in around if each.accessibleDescription()), None)
        if described:
            self.show(address, described.accessibleName(), described.accessibleDescription())
        else:
            self.show(address)


def _outwards(widget: QWidget | None) -> Iterator[QWidget]:
    """It and its parents, as far as its window."""
    while widget:
        yield widget
        widget = None if widget.isWindow() else widget.parentWidget()
