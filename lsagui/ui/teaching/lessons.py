"""Starts lessons, and watches the window for what their steps ask."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QGridLayout, QMenu, QWidget

from lsagui.data.dataset import Dataset
from lsagui.project.examples import is_example
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.problems import Note, Problem
from lsagui.teaching.checks import Situation, Task
from lsagui.teaching.lesson_files import SUFFIX, LessonFile, built_in, open_lesson, read_lesson
from lsagui.teaching.progress import Progress
from lsagui.ui.base.text import literal, tr
from lsagui.ui.base.theme import theme
from lsagui.ui.step_window import StepWindow
from lsagui.ui.teaching.lesson_panel import LessonPanel
from lsagui.ui.teaching.pane_widths import PaneWidths
from lsagui.ui.teaching.spotlight import Spotlight
from lsagui.ui.teaching.targets import Target, blocks_showing, locate, page_of
from lsagui.ui.teaching.task_texts import task_text
from lsagui.ui.widgets.basics import add_action, button, card, column, frame, label, row
from lsagui.ui.widgets.file_dialogs import ask_to_open, may_read_outside, name_filter
from lsagui.ui.widgets.tab_order import InLayoutOrder


class Lessons(QObject):
    """`progress` is None while no lesson is open. Opening other work closes the lesson."""

    def __init__(self, window: StepWindow, help_menu: QMenu) -> None:
        super().__init__(window)
        self._window, self._workspace = window, window.workspace
        self.progress: Progress | None = None
        self._file: LessonFile | None = None
        self._awaited: LessonFile | None = None
        self._showing: frozenset[str] = frozenset()
        self.panel = LessonPanel()
        self._side = frame(column(self.panel, margin=(0, 12, 12, 12)))
        pages, both = window.takeCentralWidget(), InLayoutOrder()
        assert pages
        both.setLayout(row((pages, 1), self._side, spacing=0))
        window.setCentralWidget(both)
        self.spotlight = Spotlight(window, self.target)
        self._pane_widths = PaneWidths(window)
        self._add_menu(help_menu)
        window.start_page.extras.addWidget(self._start_card())

        window.opening.lesson_chosen.connect(self.open)
        self.panel.moved.connect(self._move)
        self.panel.show_me_clicked.connect(self._show_me)
        self.panel.closed.connect(self.close)
        self.spotlight.timer.timeout.connect(self._look_at_results)
        for signal in (self._workspace.changed, self._workspace.results_changed):
            signal.connect(self._observe)
        window.step_changed.connect(self._observe)
        theme().changed.connect(self._make_room)
        # Queued, so that the window has first shown what was opened in its own way.
        for opened in (window.saving.opened, window.opening.data_opened):
            opened.connect(self._on_opened, Qt.ConnectionType.QueuedConnection)

    def ask(self) -> None:
        kinds = [name_filter(tr("Lessons"), [SUFFIX])]
        if paths := ask_to_open(self._window, tr("Open a lesson"), kinds):
            self.open(paths[0])

    def open(self, path: Path) -> None:
        try:
            if may_read_outside(self._window, path, read_lesson(path).paths):
                self.start(open_lesson(path))
        except Problem as problem:
            self._workspace.problem.emit(problem)

    def start(self, file: LessonFile) -> None:
        """Its data open as any file does, and the user may first save their work, or refuse."""
        self._awaited = file
        self._window.opening.open([file.source])
        if not self._workspace.opening.busy:
            self._awaited = None

    def close(self) -> None:
        self.progress = None
        self._show_panel(False)

    def target(self) -> Target | None:
        pointer = self.progress.pointer if self.progress else None
        return locate(self._window, pointer) if pointer else None

    def _add_menu(self, help_menu: QMenu) -> None:
        menu = help_menu.addMenu(tr("&Lessons"))
        for number, file in enumerate(built_in(), 1):
            add_action(menu, f"&{number} {literal(file.lesson.title)}", partial(self.start, file))
        menu.addSeparator()
        add_action(menu, tr("&Open a lesson file…"), self.ask)
        menu.addSeparator()
        self._actions = [
            add_action(menu, tr("&Show me"), self._switch_focus, "F6"),
            add_action(menu, tr("&Next step"), partial(self._move, 1), "F7"),
            add_action(menu, tr("&Previous step"), partial(self._move, -1), "Shift+F7"),
        ]
        self.close()

    def _start_card(self) -> QWidget:
        grid, files = QGridLayout(), built_in()
        grid.setSpacing(0)
        for index, file in enumerate(files):
            title, start = f"{index + 1}. {file.lesson.title}", partial(self.start, file)
            across, down = divmod(index, (len(files) + 1) // 2)
            grid.addWidget(button(title, start, "entry", tip=file.lesson.summary), down, across)
        own = button(
            tr("Open a lesson file…"), self.ask, "link", tip=tr("Such as your instructor's")
        )
        about = label(tr("Learn by doing, on the examples"), "muted")
        return card(row(label(tr("Lessons"), "heading"), about, None, own), grid, margin=18)

    def _on_opened(self) -> None:
        file, self._awaited = self._awaited, None
        self.close()
        workspace = self._workspace
        if not file or not workspace.dataset or not self._is_open(file.source):
            return
        data = file.data(workspace.document.data)
        if data == workspace.document.data:
            self._begin(file, workspace.document, workspace.dataset)
        else:
            document = workspace.document.edited(data=data)
            workspace.read(document, partial(self._begin_if_free, file, document))

    def _begin_if_free(self, file: LessonFile, document: AnalysisFile, dataset: Dataset) -> None:
        """What was opened may have been edited while the lesson's data were being read."""
        if not self._workspace.history.count() or self._window.saving.may_discard():
            self._begin(file, document, dataset)

    def _is_open(self, source: Path) -> bool:
        """The opening may have failed or been given up, and this is then some other file."""
        path, files = self._workspace.path, self._workspace.document.data.files
        if is_example(source):
            return path is None and Path(files[0]).parent == source.parent
        return source == (path.resolve() if path else Path(files[0]))

    def _begin(self, file: LessonFile, document: AnalysisFile, dataset: Dataset) -> None:
        if file.lesson.data or file.lesson.model is not None:
            # As new work, so that Save does not replace the instructor's own analyses.
            self._workspace.begin(file.start(document, dataset.design), dataset)
        self._file, self.progress = file, Progress(file.lesson)
        self._show_panel(True)
        self._window.show_step("model")
        self.panel.onward.setFocus()

    def _show_panel(self, shown: bool) -> None:
        self._side.setVisible(shown)
        self.spotlight.switch(shown)
        for action in self._actions:
            action.setEnabled(shown)
        self._make_room()

    def _make_room(self) -> None:
        self._pane_widths.take(self.panel.sizeHint().width() if self.progress else 0)

    def _look_at_results(self) -> None:
        """The Results step does not tell when another topic is chosen."""
        if frozenset(blocks_showing(self._window)) != self._showing:
            self._observe()

    def _observe(self) -> None:
        if not self.progress:
            return
        workspace, current = self._workspace, self._workspace.state.current
        result = None if workspace.is_outdated(current) else workspace.result(current)
        self._showing = frozenset(blocks_showing(self._window))
        situation = Situation(
            workspace.document,
            workspace.analysis,
            workspace.design,
            result is not None,
            self._window.step,
            self._showing,
            workspace.dataset.country if workspace.dataset else None,
        )
        self.progress.observe(situation, result)
        tasks = self.progress.tasks
        if tasks and tasks[0].action not in ("run", "see", "page"):
            page = page_of(tasks[0].pointer.control)
            if page != self._window.step:
                tasks = [Task("page", tasks[0].pointer, value=page), *tasks]
        texts = [task_text(task, workspace.design) for task in tasks]
        self.panel.show_progress(self.progress, texts, workspace.document.report)

    def _move(self, by: int) -> None:
        if not self.progress:
            return
        if by > 0 and self.progress.is_last:
            self._finish(self.progress)
            return
        self.progress.index = max(0, self.progress.index + by)
        self._observe()
        self.spotlight.switch(True)

    def _finish(self, progress: Progress) -> None:
        self.close()
        files = built_in()
        later = files[files.index(self._file) + 1 :] if self._file in files else ()
        text = tr("That was the lesson “{}”. Its models stay open for you to try things out.")
        onward = [(tr("Next lesson"), partial(self.start, later[0]))] if later else []
        self._window.banner.show_note(Note(text.format(progress.lesson.title)), *onward)

    def _show_me(self) -> None:
        pointer = self.progress.pointer if self.progress else None
        if not pointer:
            return
        self._window.show_step(page_of(pointer.control))
        if pointer.control == "variable":
            self._window.analysis_page.variables.search.clear()
        if target := self.target():
            target.reveal()
            target.focus()

    def _switch_focus(self) -> None:
        """To the control that is pointed at, and from there to the panel."""
        target = self.target()
        if not target or target.has_focus:
            self.panel.onward.setFocus()
        else:
            self._show_me()
