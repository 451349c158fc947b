"""The Data step: the files, their variables and the cases."""

from functools import partial

from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QSplitter, QTableView, QWidget

from lsagui.ui.data.files_panel import FilesPanel
from lsagui.ui.data.grid import GridModel
from lsagui.ui.tasks import Runner
from lsagui.ui.text import tr
from lsagui.ui.widgets.basics import card, check_box, column, describe, frame, row
from lsagui.ui.widgets.notes import NoteList
from lsagui.ui.widgets.variable_list import VariableList
from lsagui.ui.workspace import Workspace

# One pass over a large file takes as long for a few dozen columns as for one.
_COLUMNS_AHEAD = 24


class DataPage(QWidget):
    """`tools` is the row above the grid."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.fetching = Runner(workspace)
        self._refused = False
        self.files, self.variables, self.notes = FilesPanel(workspace), VariableList(), NoteList(2)
        self.variables.view.setDragEnabled(False)
        self.cells = GridModel(self)
        self.grid = QTableView(wordWrap=False)
        self.grid.setTabKeyNavigation(False)
        self.grid.setProperty("role", "bare")
        self.grid.setModel(self.cells)
        self.grid.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.grid.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.grid.setCornerButtonEnabled(False)
        describe(self.grid, tr("Cases"))
        unit = self.fontMetrics().averageCharWidth()
        self.grid.horizontalHeader().setDefaultSectionSize(17 * unit)
        self.grid.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.grid.verticalHeader().setDefaultSectionSize(round(self.fontMetrics().height() * 1.5))
        labels = check_box(
            tr("Value labels"),
            self.cells.show_labels,
            tr("Show labels in place of codes. Missing values are grey."),
        )
        labels.setChecked(True)
        self.tools = row(None, labels)

        left = column(card(self.files, margin=12), card(self.variables, margin=10), spacing=10)
        left.setStretch(1, 1)
        right = column(self.tools, self.notes, card(self.grid, margin=4))
        right.setStretch(2, 1)
        splitter = QSplitter(childrenCollapsible=False, handleWidth=10)
        splitter.setObjectName("data")
        splitter.addWidget(frame(left))
        splitter.addWidget(frame(right))
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([56 * unit, 130 * unit])
        self.setLayout(column(splitter, margin=12))

        self.variables.highlighted.connect(self._scroll_to)
        self.grid.horizontalScrollBar().valueChanged.connect(self._allow_reading)
        self.cells.columns_wanted.connect(self._read_visible)
        workspace.dataset_changed.connect(self._refresh)

    def _refresh(self) -> None:
        dataset = self._workspace.dataset
        self.fetching.cancel()
        self._refused = False
        self.cells.show_dataset(dataset)
        self.variables.show_variables([("", dataset.offered if dataset else [])])
        self.notes.show_notes(dataset.notes if dataset else [])

    def _scroll_to(self, name: str) -> None:
        dataset = self._workspace.dataset
        variable = dataset.find(name) if dataset else None
        names = [each.name for each in self.cells.variables]
        if variable and (first := (*variable.members, variable.name)[0]) in names:
            self.grid.setCurrentIndex(
                self.cells.index(max(self.grid.rowAt(0), 0), names.index(first))
            )

    def _allow_reading(self) -> None:
        self._refused = False

    def _read_visible(self) -> None:
        dataset = self._workspace.dataset
        if not dataset or self.fetching.busy or self._refused or not self.isVisible():
            return
        first = max(self.grid.columnAt(0), 0)
        last = max(self.grid.columnAt(self.grid.viewport().width()), first + _COLUMNS_AHEAD)
        names = [each.name for each in self.cells.variables[first : last + 1]]
        # After Cancel or a problem the same read must not start again by itself.
        self._refused = True
        self.fetching.start(
            partial(dataset.load, names), self._on_read, self._workspace.problem.emit
        )

    def _on_read(self, _: None) -> None:
        self._refused = False
        self.cells.redraw()
        self.notes.show_notes(self._workspace.dataset.notes if self._workspace.dataset else [])
        self._workspace.columns_loaded.emit()
