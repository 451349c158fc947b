"""The window's menus and its bar of steps."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QWidget

from lsagui.project.examples import EXAMPLES
from lsagui.ui.base.text import tr
from lsagui.ui.base.theme import icon, theme
from lsagui.ui.base.user_settings import settings
from lsagui.ui.shell.about import AboutDialog
from lsagui.ui.shell.project_commands import ProjectCommands
from lsagui.ui.teaching.help import Help
from lsagui.ui.teaching.lessons import Lessons
from lsagui.ui.widgets.basics import describe

if TYPE_CHECKING:
    from lsagui.ui.shell.main_window import MainWindow

Key = QKeySequence.StandardKey
_PRESENTATION_SCALE = 1.4


class Commands(QObject):
    """`menus` are by name: "file", "edit", "analysis", "view" and "help"."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._needing_data: list[QAction] = []
        titles = {
            "file": tr("&File"),
            "edit": tr("&Edit"),
            "analysis": tr("&Analysis"),
            "view": tr("&View"),
            "help": tr("&Help"),
        }
        self.menus = {name: window.menuBar().addMenu(title) for name, title in titles.items()}
        self.toolbar = QToolBar(tr("Steps"), movable=False)
        self.toolbar.setObjectName("steps")
        self.toolbar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        window.addToolBar(self.toolbar)
        self._add_steps()
        self._add_file_menu()
        self._add_edit_menu()
        self._add_analysis_menu()
        self._add_view_menu()
        for action in self.toolbar.actions()[len(self.steps) + 1 :]:
            self.toolbar.widgetForAction(action).setAccessibleName(action.iconText())
        self.help = Help(window, self.menus["help"])
        self.lessons = Lessons(window, self)
        self.menus["help"].addSeparator()
        self.add(self.menus["help"], tr("&About lsagui"), lambda: AboutDialog(window).open())
        window.workspace.changed.connect(self._refresh)
        window.step_changed.connect(self._refresh)
        theme().changed.connect(self._follow_scale)
        self._follow_scale()
        self._refresh()

    def add(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[], object],
        shortcut: str | QKeySequence.StandardKey = "",
        image: str = "",
        needs_data: bool = False,
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcut(QKeySequence(shortcut))
        action.triggered.connect(lambda: act())
        if image:
            action.setIcon(icon(image))
        if needs_data:
            self._needing_data.append(action)
        return action

    def _add_steps(self) -> None:
        titles = {
            "data": tr("Data"),
            "design": tr("Design"),
            "model": tr("Model"),
            "results": tr("Results"),
        }
        self.steps = {}
        for number, (name, title) in enumerate(titles.items(), 1):
            show = partial(self._window.show_step, name)
            action = self.add(
                self.menus["view"], title, show, f"Ctrl+{number}", name, needs_data=True
            )
            action.setCheckable(True)
            action.setIconVisibleInMenu(False)
            self.steps[name] = action
            self.toolbar.addAction(action)
            tab = self.toolbar.widgetForAction(action)
            tab.setProperty("role", "step")
            tab.setProperty("toolButtonStyle", Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            describe(tab, title, f"{title} ({_keys(action)})")
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.toolbar.addWidget(spacer)

    def _add_file_menu(self) -> None:
        window, menu = self._window, self.menus["file"]
        self.toolbar.addAction(self.add(menu, tr("&Open…"), window.opening.ask, Key.Open, "open"))
        self.add(menu, tr("Open a &folder of IEA files…"), window.opening.ask_for_folder)
        projects = ProjectCommands(window, self)
        menu.addMenu(projects.recent_menu)
        examples = menu.addMenu(tr("Open an e&xample"))
        for example in EXAMPLES:
            self.add(examples, example.title, partial(window.saving.open, example.path))
        menu.addSeparator()
        self.toolbar.addAction(
            self.add(menu, tr("&Save"), window.saving.save, Key.Save, "save", True)
        )
        self.add(menu, tr("Save &as…"), window.saving.save_as, "Ctrl+Shift+S", needs_data=True)
        projects.add_data_commands(menu)
        self.add(menu, tr("&Export results…"), window.exporting.ask, "Ctrl+E", "export", True)
        menu.addSeparator()
        window.opening.add_commands(menu)
        menu.addSeparator()
        self.add(menu, tr("&Quit"), window.close, "Ctrl+Q")

    def _add_edit_menu(self) -> None:
        history = self._window.workspace.history
        self.undo = history.createUndoAction(self, tr("&Undo"))
        self.redo = history.createRedoAction(self, tr("&Redo"))
        for action, keys, image in ((self.undo, Key.Undo, "undo"), (self.redo, Key.Redo, "redo")):
            action.setShortcuts(keys)
            action.setIcon(icon(image))
            self.menus["edit"].addAction(action)
            self.toolbar.addAction(action)

    def _add_analysis_menu(self) -> None:
        window, menu = self._window, self.menus["analysis"]
        self.add(menu, tr("&Run"), window.analysis_page.run_current, "Ctrl+R", "run", True)
        self.add(menu, tr("Run &all"), self._run_all, "Ctrl+Shift+R", needs_data=True)

    def _add_view_menu(self) -> None:
        menu = self.menus["view"]
        menu.addSeparator()
        group = QActionGroup(self)
        modes = {"system": tr("Colours of the system"), "light": tr("Light"), "dark": tr("Dark")}
        for mode, title in modes.items():
            action = group.addAction(self.add(menu, title, partial(_set_theme, mode)))
            action.setCheckable(True)
            action.setChecked(mode == theme().mode)
        menu.addSeparator()
        self.presenting = self.add(menu, tr("&Presentation mode"), _switch_presentation, "F5")
        self.presenting.setCheckable(True)

    def _follow_scale(self) -> None:
        self.presenting.setChecked(theme().scale > 1)
        self.toolbar.setIconSize(QSize(19, 19) * theme().scale)

    def _run_all(self) -> None:
        self._window.running.run(range(len(self._window.workspace.document.analyses)))

    def _refresh(self) -> None:
        for action in self._needing_data:
            # A project whose data are gone can still be read, saved and exported.
            action.setEnabled(bool(self._window.workspace.document.data.files))
        for name, action in self.steps.items():
            action.setChecked(name == self._window.step)


def _set_theme(mode: str) -> None:
    settings().setValue("theme", mode)
    theme().apply(mode)


def restore_presentation() -> None:
    """Call it once the window is built, so that its panes have the widths of the usual size."""
    if settings().value("presenting", False, bool):
        theme().apply(scale=_PRESENTATION_SCALE)


def _switch_presentation() -> None:
    presenting = theme().scale == 1
    settings().setValue("presenting", presenting)
    theme().apply(scale=_PRESENTATION_SCALE if presenting else 1.0)


def _keys(action: QAction) -> str:
    return action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
