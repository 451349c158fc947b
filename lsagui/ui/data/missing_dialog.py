"""What listwise deletion will cost."""

import math
from functools import partial

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from lsagui.analyses.missingness import Cost, Loss, Missingness, missingness
from lsagui.analyses.usage import analysis_variables
from lsagui.report.table import Cell, Number, Row, Table
from lsagui.spec.model import Model
from lsagui.spec.model_edits import stage_ids
from lsagui.spec.problems import Problem, counted
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import Dialog, button, clear, column, form, label, row, scrolling
from lsagui.ui.widgets.notes import NoteList
from lsagui.ui.widgets.table_view import TableView, copy_table
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.workspace import Workspace


class MissingDialog(Dialog):
    """Starts with the variables and groups of the current analysis."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, tr("Missing data"), tr("Close"))
        assert workspace.dataset
        self._dataset = dataset = workspace.dataset
        self._style, analysis = workspace.document.report, workspace.analysis
        ids = analysis.level_ids if isinstance(analysis, Model) else stage_ids(dataset.design)
        self._level_ids = tuple(filter(dataset.find, ids))
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).hide()
        self.counting = Runner(workspace, self)
        tip = tr("A case is lost if it lacks any of these")
        self.variables = VariablePicker(
            tr("Variables"), lambda: dataset.offered, tip, ", ", placeholder=tr("Choose…")
        )
        singles = [each for each in dataset.offered if not each.members]
        tip = tr("Compare the loss between groups, such as countries or girls and boys")
        self.by = VariablePicker(tr("By group"), lambda: singles, tip, " + ")
        if analysis:
            self.variables.show_names(analysis_variables(dataset, analysis))
            self.by.show_names([name for name in analysis.by if dataset.find(name)])
        self.summary, self.notes = label("", "heading", wrap=True), NoteList()
        self._tables = column(spacing=6)
        fields = form(self.variables, self.by)
        tables = scrolling(column(self._tables, None))
        self.set_content(fields, self.summary, self.notes, (tables, 1))
        unit, screen = self.fontMetrics().height(), self.screen().availableSize()
        self.resize(min(48 * unit, screen.width() - 40), min(36 * unit, screen.height() - 80))
        for picker in (self.variables, self.by):
            picker.chosen.connect(self._count)
        self._count()

    def _count(self) -> None:
        clear(self._tables)
        self.notes.show_notes([])
        if not (names := self.variables.names):
            self.counting.cancel()
            self.summary.setText(tr("Choose the variables that an analysis would use."))
            return
        self.summary.setText(tr("Reading…"))
        work = partial(missingness, self._dataset, names, self.by.names, self._level_ids)
        self.counting.start(work, self._show, self._refuse)

    def _refuse(self, problem: Problem) -> None:
        self.summary.clear()
        self.notes.show_notes([problem.note])

    def _show(self, found: Missingness) -> None:
        self.summary.setText(self._summary(found.whole))
        self.notes.show_notes(found.notes)
        for table in [self._by_variable(found.whole), *self._by_group(found)]:
            copy = button(tr("Copy"), partial(copy_table, table, self._style), "link", "copy")
            self._tables.addLayout(row(label(table.title, "heading"), copy, None))
            self._tables.addLayout(row(TableView(table, self._style), None))
            for note in table.notes:
                self._tables.addWidget(label(note, "note", wrap=True))

    def _summary(self, cost: Cost) -> str:
        loss, noun = cost.overall, self._dataset.design.noun
        text = tr(
            "Listwise deletion leaves out {lost:,} of {cases} ({share:.1%}), and keeps {kept:,}."
        )
        text = text.format(
            lost=loss.lost,
            cases=counted(loss.cases, noun(None)),
            share=loss.share,
            kept=loss.cases - loss.lost,
        )
        for level_id, units in cost.units.items():
            if units.lost:
                whole = counted(units.cases, noun(level_id))
                text += " " + tr("Lost altogether: {:,} of {}.").format(units.lost, whole)
        return text

    @property
    def _shares(self) -> tuple[str, ...]:
        return ("%", tr("Weighted %")) if self._dataset.design.weight else ("%",)

    def _cells(self, loss: Loss) -> list[Cell]:
        shares = [Number(100 * each, "percent") for each in (loss.share, loss.weighted)]
        return [Number(loss.lost, "count"), *shares[: len(self._shares)]]

    def _by_variable(self, cost: Cost) -> Table:
        rows = []
        for name, loss in sorted(cost.variables.items(), key=lambda pair: -pair[1].lost):
            title = f"{name}  {self._dataset.variable(name).label}"[:70].strip()
            rows.append(Row((title, *self._cells(loss), Number(cost.alone[name], "count"))))
        rows.append(Row((tr("Any of them"), *self._cells(cost.overall), Number(math.nan))))
        columns = (tr("Variable"), tr("Missing"), *self._shares, tr("Only this"))
        note = tr("Only this: the cases that come back if that variable alone is dropped.")
        return Table("missing", "", tr("By variable"), columns, tuple(rows), (note,))

    def _by_group(self, found: Missingness) -> list[Table]:
        names = [name for name, loss in found.whole.variables.items() if loss.lost]
        rows = tuple(
            Row(
                (
                    group.label,
                    Number(cost.overall.cases, "count"),
                    *self._cells(cost.overall),
                    *(Number(100 * cost.variables[name].share, "percent") for name in names),
                )
            )
            for group, cost in found.groups.items()
        )
        columns = (tr("Group"), tr("Cases"), tr("Lost"), *self._shares, *(f"{n} %" for n in names))
        note = tr("Under each variable: the share of the group's cases that lack it, unweighted.")
        return [Table("groups", "", tr("By group"), columns, rows, (note,))] if rows else []
