"""The current model's estimates under its equations, while they are up to date."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from lsagui.analyses.model.records import ModelResult
from lsagui.report.model.sections import glance
from lsagui.report.styling import styled
from lsagui.report.table import Table
from lsagui.ui.base.text import tr
from lsagui.ui.base.theme import theme
from lsagui.ui.widgets.basics import clear, column, label, rule
from lsagui.ui.widgets.notes import note_frame
from lsagui.ui.widgets.table_view import TableView
from lsagui.ui.work.remedies import apply_remedy
from lsagui.ui.work.workspace import Workspace


class LiveEstimates(QWidget):
    row_selected = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown: object = None
        self._layout = column(spacing=6, margin=(0, 6, 0, 0))
        self.setLayout(self._layout)
        workspace.results_changed.connect(self.refresh)
        theme().changed.connect(self.refresh)

    def refresh(self) -> None:
        workspace, index = self._workspace, self._workspace.state.current
        result = None if workspace.is_outdated(index) else workspace.result(index)
        style = workspace.document.report
        section = styled(glance(result, style), style) if isinstance(result, ModelResult) else None
        # A table's columns are measured once, for one size of text.
        if (section, theme().scale) == self._shown:
            return
        self._shown = section, theme().scale
        clear(self._layout)
        if not section or not section.blocks:
            return
        [table] = section.blocks
        assert isinstance(table, Table)
        view = TableView(table, style)
        view.row_selected.connect(self.row_selected)
        notes = (note_frame(each, apply=partial(apply_remedy, workspace)) for each in section.notes)
        for widget in (rule(), label(tr("Estimates"), "heading"), *notes, view):
            self._layout.addWidget(widget)
