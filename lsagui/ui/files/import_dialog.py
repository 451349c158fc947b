"""A preview of one file, with the questions about it and its read options."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QRadioButton, QTableView, QWidget

from lsagui.data.dataset import Dataset
from lsagui.data.question import USE_OPTIONS, OpenQuestion, Question
from lsagui.data.readers.data_file import DataFile
from lsagui.data.readers.kinds import FileKind
from lsagui.monitor import Monitor
from lsagui.spec.data import Data
from lsagui.spec.design import Design
from lsagui.spec.problems import Note, Problem, counted
from lsagui.spec.reading import ReadOptions
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import literal, tr
from lsagui.ui.base.theme import char_width
from lsagui.ui.files.import_fields import ImportFields
from lsagui.ui.widgets.basics import Choice, Dialog, button, card, column, label, row
from lsagui.ui.widgets.case_grid import GridModel, bare_table
from lsagui.ui.widgets.notes import NoteList

PREVIEW_ROWS = 200
_MOST_BUTTONS = 3
_CHANGE_THE_VARIABLES = ("sheet", "separator", "header_row", "control")


class _QuestionBox(QWidget):
    def __init__(
        self, question: Question, on_answer: Callable[[Any], None], browse: Callable[[], None]
    ) -> None:
        super().__init__()
        self._values = [choice.value for choice in question.choices]
        self._buttons: list[QRadioButton] = []
        self._list: Choice | None = None
        answers: list[QWidget] = []
        if len(question.choices) > _MOST_BUTTONS:
            offered = [(choice.value, choice.label) for choice in question.choices]
            self._list = Choice(tr("Answer"), offered)
            self._list.setMinimumContentsLength(40)
            self._list.chosen.connect(on_answer)
            answers.append(self._list)
        elif question.choices:
            for choice in question.choices:
                self._buttons.append(QRadioButton(literal(choice.label)))
                self._buttons[-1].clicked.connect(lambda _, value=choice.value: on_answer(value))
            answers += self._buttons
        else:
            answers.append(button(tr("Choose the file…"), browse, image="open"))
        text = label(question.text, wrap=True)
        self.setLayout(column(card(text, row(*answers, None, spacing=20), margin=12)))

    def show_answer(self, value: Any) -> None:
        if self._list:
            self._list.show_value(value)
        for each, own in zip(self._buttons, self._values, strict=False):
            each.setAutoExclusive(False)
            each.setChecked(own == value)


class ImportDialog(Dialog):
    """`on_done` receives the options. `found` has those that were worked out for the whole file."""

    def __init__(
        self,
        parent: QWidget,
        path: Path,
        kind: FileKind,
        options: ReadOptions,
        questions: Sequence[Question],
        on_done: Callable[[ReadOptions], None],
        found: ReadOptions | None = None,
    ) -> None:
        super().__init__(parent, tr("Import {}").format(path.name), tr("Import"))
        self._path, self._options, self._on_done = path, options, on_done
        self._whole = self._found = found or ReadOptions()
        self._sheets: Sequence[str] = ()
        self._boxes: dict[str, _QuestionBox] = {}
        self._reading = Runner(self)
        self._questions = column(spacing=6)
        self.fields, self.notes = ImportFields(kind), NoteList(2)
        self.fields.edited.connect(self._edit)
        self.cells = GridModel(self)
        self._grid = bare_table(QTableView(), tr("Preview"))
        self._grid.setModel(self.cells)
        self._summary = label("", "muted", wrap=True)
        unit = char_width(self.font())
        self.fields.setFixedWidth(50 * unit)
        preview = column((card(self._grid, margin=4), 1), self._summary, spacing=4)
        middle = row(column(self.fields, None), (preview, 1), spacing=16)
        self.set_content(self._questions, middle, self.notes)
        self.resize(min(150 * unit, parent.window().width() - 40), 32 * self.fontMetrics().height())
        self.finished.connect(self._reading.close)
        for question in questions:
            self._add(question)
        self._preview()

    def apply(self) -> bool:
        self.fields.commit()
        self._on_done(self._options)
        return True

    def _add(self, question: Question) -> None:
        """Starts with the likeliest answer, so that there is something to see."""
        key = question.key
        self._remove(key)
        box = _QuestionBox(question, partial(self._edit, key), partial(self._browse, key))
        self._boxes[key] = box
        self._questions.addWidget(box)
        if values := [choice.value for choice in question.choices]:
            known = getattr(self._whole, key)
            self._options = self._options.edited(**{key: known if known in values else values[0]})

    def _remove(self, key: str) -> None:
        if box := self._boxes.pop(key, None):
            box.hide()
            box.deleteLater()

    def _browse(self, key: str) -> None:
        if path := self.fields.browse(key):
            self._edit(key, path)

    def _edit(self, key: str, value: Any) -> None:
        self._options = self._options.edited(**{key: value})
        if key in _CHANGE_THE_VARIABLES and isinstance(self._options.missing, dict):
            self._options = self._options.edited(missing=None)
        self._preview()

    def _preview(self) -> None:
        path, options = self._path, self._options

        def work(monitor: Monitor) -> DataFile:
            file = DataFile(path, options, monitor, PREVIEW_ROWS)
            file.load([variable.name for variable in file.variables], monitor)
            return file

        self._show_options()
        self._summary.setText(tr("Reading…"))
        self._reading.start(work, self._show, self._refuse)

    def _show_options(self) -> None:
        self.fields.show_options(self._options, self._found, self._sheets)
        for key, box in self._boxes.items():
            box.show_answer(getattr(self._options, key))

    def _show(self, file: DataFile) -> None:
        self._found, self._sheets = file.detected, file.sheets
        self._show_options()
        self.cells.show_dataset(Dataset(file, Data(), Design(), ""))
        rows = counted(file.n_rows, "case")
        if file.n_rows == PREVIEW_ROWS:
            rows = tr("The first {}").format(rows)
        summary = tr("{} and {}. Missing values are grey.")
        self._summary.setText(summary.format(rows, counted(len(file.variables), "variable")))
        self._say([*file.notes, *file.column_notes])
        self.ok.setEnabled(True)

    def _refuse(self, problem: Problem) -> None:
        if isinstance(problem, OpenQuestion):
            before = self._options
            self._add(problem.question)
            if self._options != before:
                self._preview()
                return
        self.cells.show_dataset(None)
        self._summary.setText("")
        self._say([] if isinstance(problem, OpenQuestion) else [problem.note])
        self.ok.setEnabled(False)

    def _say(self, notes: Sequence[Note]) -> None:
        texts = ((note.text.removesuffix(USE_OPTIONS).strip(), note.severity) for note in notes)
        self.notes.show_notes([Note(*each) for each in texts])
