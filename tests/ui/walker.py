"""A user with no plan, who works whatever control is in front and seldom waits."""

import gc
import random
import time
from collections import Counter

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QThread
from PySide6.QtGui import QContextMenuEvent, QDesktopServices, QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QHeaderView,
    QLineEdit,
    QMenu,
    QMessageBox,
    QPlainTextEdit,
    QTabBar,
    QWidget,
)

from lsagui.ui.base.tasks import Runner
from lsagui.ui.widgets.equation_view import EquationRow, PieceButton
from lsagui.ui.widgets.variable_picker import VariablePicker
from tests.ui.user import LEFT, NO_KEYS

_NEVER = ("Quit", "Show folder", "Open")
# These begin other work or restyle every widget, so a walk that took them often would get nowhere.
_SELDOM = ("Open", "example", "Light", "Dark", "Colours", "Presentation", "Locate")
_TEXTS = (
    *("", " ", "0", "1", "2", "-1", "0.5", "1,5", "1e999", "nan", "400, 500", "1 to 3", "99"),
    *("ses", "new", "school", "READ", "ses * 2", "sex == 1", "ses > 99", "log(ses)", "1 / 0", "("),
    *("<b>&x</b>", "=1+1", "{}", "%s", "'", "a:b", "数学", "x" * 300),
    "%surveyhlm(DATN = d, ROOTPV = score, NPV = 1, NEST2 = school);",
)
_KEYS = [
    getattr(Qt.Key, f"Key_{name}")
    for name in ("Tab", "Return", "Space", "Delete", "Up", "Down", "Left", "Right", "Escape")
]
_CONTROLS = (
    QAbstractButton,
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QAbstractSpinBox,
    QAbstractItemView,
    QTabBar,
    EquationRow,
)
_BUSIEST = (QAbstractItemView, PieceButton, QComboBox)
_PATIENCE_SECONDS = 1.5


class Walker:
    """`trail` names the actions so far. Every file dialog is answered from `folder`."""

    def __init__(self, window, monkeypatch, folder, seed):
        self.window, self.folder, self.random = window, folder, random.Random(seed)
        self.trail, self.visited, self._tried = [], Counter(), Counter()
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", self._files_to_open)
        monkeypatch.setattr(QFileDialog, "getSaveFileName", self._file_to_save)
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
        monkeypatch.setattr(QMessageBox, "question", self._answer)
        monkeypatch.setattr(QMessageBox, "exec", lambda b: self.random.choice(b.buttons()).click())
        monkeypatch.setattr(QDesktopServices, "openUrl", lambda _: True)

    def step(self):
        chance, front = self.random.random(), self.front()
        self.visited[self.window.step if front is self.window else type(front).__name__] += 1
        if isinstance(front, QMenu):
            self._follow(front)
        elif front is not self.window and chance < 0.07:
            self._note("leave", front)
            front.close()
        elif front is not self.window and chance < 0.17 and hasattr(front, "ok"):
            self._work(front.ok)
        elif front is self.window and chance < 0.22:
            self._command()
        elif chance > 0.95:
            self._press(front.focusWidget() or front)
        elif controls := self._controls(front):
            weights = [4 if isinstance(each, _BUSIEST) else 1 for each in controls]
            names = [(type(front), each.accessibleName()) for each in controls]
            self._work(self._choose(controls, names, weights))
        self.breathe()
        if self.random.random() < 0.02:
            gc.collect(1)

    def front(self):
        shown = (each for each in QApplication.topLevelWidgets() if each.isVisible())
        others = [each for each in shown if isinstance(each, QDialog)]
        return (
            QApplication.activePopupWidget()
            or QApplication.activeModalWidget()
            or (others[0] if others else self.window)
        )

    def breathe(self):
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def rest(self):
        """Until no thread is left. What takes long is cancelled, which must stop it."""
        begun, calm = time.monotonic(), 0
        while calm < 2:
            waited = time.monotonic() - begun
            assert waited < 90, "the window never came to rest"
            if waited > _PATIENCE_SECONDS:
                self.window.running.fitting.cancel()
                self.window.running.refitting.cancel()
            self.breathe()
            busy = any(each.busy for each in self.window.findChildren(Runner))
            busy = busy or self.window.running.is_checking or self.window.findChildren(QThread)
            calm = 0 if busy else calm + 1
            time.sleep(0.005 if busy else 0)

    def _choose(self, options, names, weights):
        """What has seldom been tried is likelier."""
        tried = (min(self._tried[name], 3) for name in names)
        odds = [weight / (1 + times) ** 2 for weight, times in zip(weights, tried, strict=True)]
        (place,) = self.random.choices(range(len(options)), odds)
        self._tried[names[place]] += 1
        return options[place]

    def _note(self, what, widget):
        self.trail.append(f"{what} {type(widget).__name__} {widget.accessibleName()!r}")

    def _controls(self, front):
        return [
            each
            for each in front.findChildren(QWidget)
            if isinstance(each, _CONTROLS)
            and not isinstance(each, QHeaderView)
            and each.isVisible()
            and each.isEnabled()
            and each.window() is front.window()
            and each.accessibleName() not in _NEVER
        ]

    def _command(self):
        commands, chance = self.window.commands, self.random.random()
        if chance < 0.35:
            steps = self.random.choices(list(self.window.step_actions), (3, 2, 6, 2))
            self._trigger(self.window.step_actions[steps[0]])
            tabs = self.window.analysis_page.bar.tabs
            if tabs.isVisible() and tabs.count() and self.random.random() < 0.7:
                # The first analysis is the model, which would be lost among the new ones.
                tabs.setCurrentIndex(0)
        elif chance < 0.5:
            for _ in range(self.random.randint(1, 3)):
                self._trigger(self.random.choice((commands.undo, commands.undo, commands.redo)))
        elif chance < 0.62 and self.window.analysis_page.bar.add.isVisible():
            self._work(self.window.analysis_page.bar.add)
        elif chance < 0.62 and self.window.step == "data":
            self._work(self.random.choice(self._controls(self.window.data_page.files)))
        elif chance < 0.72:
            self._trigger(self.random.choice(commands.menus["analysis"].actions()))
        else:
            self._follow(self.window.menuBar())

    def _follow(self, top):
        menu = top
        while menu:
            entries = [
                each
                for each in menu.actions()
                if each.isEnabled() and each.isVisible() and not each.isSeparator()
            ]
            if not entries:
                return top.close() if isinstance(top, QMenu) else None
            texts = [each.text().replace("&", "") for each in entries]
            weights = [0.1 if any(word in text for word in _SELDOM) else 1 for text in texts]
            action = self._choose(entries, texts, weights)
            # `QAction.menu` would hand the menu to Python, to be deleted with its wrapper.
            menu = next((m for m in top.findChildren(QMenu) if m.menuAction() is action), None)
            if menu:
                menu.aboutToShow.emit()
        if isinstance(top, QMenu):
            top.close()
        return self._trigger(action)

    def _trigger(self, action):
        if action.isEnabled() and action.text().replace("&", "") not in _NEVER:
            self.trail.append(f"menu {action.text()!r}")
            action.trigger()

    def _press(self, widget):
        key = self.random.choice(_KEYS)
        if widget.isVisible() and widget.accessibleName() not in _NEVER:
            self._note(f"press {key.name} in", widget)
            QTest.keyClick(widget, key)

    def _work(self, widget):
        self._note("work", widget)
        chance = self.random.random()
        if widget.focusPolicy() != Qt.FocusPolicy.NoFocus:
            widget.setFocus()
        if isinstance(widget, EquationRow) or (isinstance(widget, VariablePicker) and chance < 0.2):
            self._drop_on(widget)
        elif isinstance(widget, QAbstractButton):
            widget.click()
        elif isinstance(widget, QComboBox) and widget.count():
            index = self.random.randrange(widget.count())
            self.trail[-1] += f" {widget.itemText(index)!r}"
            widget.setCurrentIndex(index)
            widget.activated.emit(index)
        elif isinstance(widget, QAbstractSpinBox):
            widget.stepBy(self.random.choice((-100, -1, 1, 3)))
        elif isinstance(widget, QLineEdit | QPlainTextEdit):
            self._type(widget)
        elif isinstance(widget, QTabBar) and widget.count():
            self._point(widget, widget.tabRect(self.random.randrange(widget.count())).center())
        elif isinstance(widget, QAbstractItemView):
            self._point_in_view(widget)

    def _type(self, widget):
        searching = widget.accessibleName().startswith("Search") and self.random.random() < 0.8
        text = "" if searching else self.random.choice(_TEXTS)
        self.trail[-1] += f" {text[:20]!r}"
        QApplication.clipboard().setText(text)
        widget.selectAll()
        QTest.keyClick(widget, Qt.Key.Key_Backspace)
        widget.paste()
        if self.random.random() < 0.5:
            QTest.keyClick(widget, Qt.Key.Key_Tab)

    def _point_in_view(self, view):
        model, index = view.model(), view.rootIndex()
        while model and (rows := model.rowCount(index)):
            index = model.index(self.random.randrange(rows), 0, index)
            if not view.inherits("QTreeView"):
                break
        if index.isValid():
            if view.inherits("QTableView"):
                index = index.siblingAtColumn(self.random.randrange(model.columnCount()))
            self.trail[-1] += f" {index.data()!r}"
            view.scrollTo(index)
            area = view.visualRect(index)
            self._point(view.viewport(), QPoint(area.left() + 10, area.center().y()))

    def _point(self, widget, spot):
        chance = self.random.random()
        if chance < 0.15:
            self.trail[-1] += " right"
            reason = QContextMenuEvent.Reason.Mouse
            QApplication.sendEvent(
                widget, QContextMenuEvent(reason, spot, widget.mapToGlobal(spot))
            )
            return
        QTest.mouseClick(widget, LEFT, NO_KEYS, spot)
        if chance > 0.45 and widget.isVisible():
            self.trail[-1] += " twice"
            QTest.mouseDClick(widget, LEFT, NO_KEYS, spot)
            QTest.mouseRelease(widget, LEFT, NO_KEYS, spot)

    def _drop_on(self, widget):
        variables = self.window.analysis_page.variables
        if self.window.step != "model" or not (offered := self.window.facts.offered()):
            return
        index = variables.index_of(self.random.choice(offered).name)
        if not index.isValid():
            return
        self.trail[-1] += f" drop {index.data()!r}"
        mime, copy = variables.view.model().mimeData([index]), Qt.DropAction.CopyAction
        spot = QPoint(self.random.randrange(widget.width() + 1), widget.height() // 2)
        enter = QDragEnterEvent(spot, copy, mime, LEFT, NO_KEYS)
        QApplication.sendEvent(widget, enter)
        if enter.isAccepted():
            QApplication.sendEvent(widget, QDropEvent(QPointF(spot), copy, mime, LEFT, NO_KEYS))

    def _files_to_open(self, *_):
        files = sorted(each for each in self.folder.iterdir() if not each.name.startswith("."))
        chosen = self.random.sample(files, self.random.choice((0, 1, 1, 1, 1, 1, 2)))
        self.trail.append(f"open {[each.name for each in chosen]}")
        return list(map(str, chosen)), ""

    def _file_to_save(self, parent, title, suggestion, filters):
        name = self.random.choice(("", "absent/out", "out", "out", "out", "other"))
        kind = self.random.choice(filters.split(";;"))
        self.trail.append(f"save {name!r} as {kind}")
        return (str(self.folder / name) if name else ""), kind

    def _answer(self, parent, title, text, offered=None, default=None):
        buttons = QMessageBox.StandardButton
        answer = self.random.choice(list(offered or (buttons.Yes | buttons.No)))
        self.trail.append(f"answer {answer.name} to {title!r}")
        return answer
