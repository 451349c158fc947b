"""The Results step: the current analysis's tables and figures, by group and topic."""

from functools import partial
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabBar, QWidget

from lsagui.report.document import OUTDATED, Chapter, Section
from lsagui.spec.problems import Note, counted
from lsagui.ui.analysis_bar import AnalysisBar
from lsagui.ui.results.blocks import BlockCard
from lsagui.ui.results.exporting import Exporting
from lsagui.ui.running import Running
from lsagui.ui.text import literal, tr
from lsagui.ui.theme import theme
from lsagui.ui.widgets.basics import (
    Choice,
    button,
    check_box,
    clear,
    column,
    describe,
    frame,
    row,
    scrolling,
)
from lsagui.ui.widgets.notes import NoteList, note_frame
from lsagui.ui.workspace import Workspace


class ResultsPage(QWidget):
    """Builds its tables only while it is visible. `tools` is the row of the export buttons."""

    def __init__(self, workspace: Workspace, running: Running, exporting: Exporting) -> None:
        super().__init__()
        self._workspace, self._running, self._exporting = workspace, running, exporting
        self._chapter: Chapter | None = None
        self._shown: object = None
        self._topic = ""
        self.cards: list[BlockCard] = []
        self.group = Choice(
            tr("Group"), tip=tr("Show one group's full results, or all groups side by side")
        )
        self.group.setMinimumContentsLength(20)
        self.topics = QTabBar(expanding=False)
        describe(self.topics, tr("Topics"))
        self.labels = check_box(
            tr("Labels"),
            lambda on: self._restyle(labels=on),
            tr("Show variables by their labels, not their names"),
        )
        decimals = [
            (None, tr("Automatic decimals")),
            *((n, counted(n, "decimal")) for n in range(7)),
        ]
        self.decimals = Choice(
            tr("Decimals"), decimals, tr("For estimates and their errors, here and in exports")
        )
        self.decimals.setMinimumContentsLength(15)
        self.word = button(
            tr("Export to Word…"), partial(exporting.ask, ".docx"), "primary", "export"
        )
        self.excel = button(
            tr("Excel…"), partial(exporting.ask, ".xlsx"), tip=tr("Export to Excel")
        )
        self.tools = row(self.word, self.excel)
        self._controls = frame(row(self.group, self.topics, None, self.labels, self.decimals))
        self.notes = NoteList(2)
        self._status, self._blocks = column(), column(spacing=10)
        self._area = scrolling(column(self.notes, self._blocks, None, spacing=10))
        bar = AnalysisBar(workspace, can_add=False)
        top = row(bar, self.tools)
        top.setStretchFactor(bar, 1)
        self.setLayout(column(top, self._status, self._controls, self._area, margin=12))

        self.group.chosen.connect(self._show_section)
        self.topics.tabBarClicked.connect(self.topics.setCurrentIndex)
        self.topics.currentChanged.connect(self._on_topic)
        self.decimals.chosen.connect(lambda value: self._restyle(decimals=value))
        for signal in (workspace.changed, workspace.results_changed, theme().changed):
            signal.connect(self._refresh)

    @property
    def section(self) -> Section | None:
        return self._chapter.sections[self.group.value or 0] if self._chapter else None

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _restyle(self, **changes: Any) -> None:
        document = self._workspace.document
        self._workspace.edit(
            tr("Change the tables' style"),
            document.edited(report=document.report.edited(**changes)),
        )

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        workspace, index = self._workspace, self._workspace.state.current
        result, style = workspace.result(index), workspace.document.report
        self._show_status(result is not None, workspace.is_outdated(index))
        self.labels.setChecked(style.labels)
        self.decimals.show_value(style.decimals)
        has_any = any(map(workspace.result, range(len(workspace.state.keys))))
        self.word.setEnabled(has_any)
        self.excel.setEnabled(has_any)
        self._controls.setVisible(result is not None)
        shown = (id(result), style.edited(include={}), theme().palette, theme().scale)
        if shown == self._shown:
            return
        # The result is kept with its id, which could otherwise pass to another.
        self._shown, self._result, self._chapter = shown, result, self._exporting.chapter(index)
        before = self.group.currentText()
        titles = (
            [each.title or tr("All groups") for each in self._chapter.sections]
            if self._chapter
            else []
        )
        self.group.offer(enumerate(titles))
        self.group.show_value(titles.index(before) if before in titles else 0)
        self.group.setVisible(len(titles) > 1)
        self._show_section()

    def _show_status(self, has_result: bool, outdated: bool) -> None:
        clear(self._status)
        if self._workspace.analysis and (outdated or not has_result):
            note = (
                Note(OUTDATED, "warning")
                if outdated
                else Note(tr("This analysis has not been run yet."))
            )
            run = button(
                tr("Run"), lambda: self._running.run([self._workspace.state.current]), image="run"
            )
            self._status.addWidget(note_frame(note, run))

    def _show_section(self) -> None:
        section = self.section
        topics = list(dict.fromkeys(block.topic for block in section.blocks)) if section else []
        self.topics.blockSignals(True)
        while self.topics.count():
            self.topics.removeTab(0)
        for topic in topics:
            self.topics.setTabData(self.topics.addTab(literal(topic)), topic)
        self.topics.setCurrentIndex(topics.index(self._topic) if self._topic in topics else 0)
        self.topics.blockSignals(False)
        self._show_blocks()

    def _on_topic(self, index: int) -> None:
        self._topic = self.topics.tabData(index)
        self._show_blocks()
        self._area.verticalScrollBar().setValue(0)

    def _show_blocks(self) -> None:
        clear(self._blocks)
        section, topic = self.section, self.topics.tabData(self.topics.currentIndex())
        self.notes.show_notes(section.notes if section and self.topics.currentIndex() < 1 else ())
        blocks = [block for block in section.blocks if block.topic == topic] if section else []
        style = self._workspace.document.report
        self.cards = [BlockCard(block, style, self._exporting.save_figure) for block in blocks]
        for card in self.cards:
            card.row_selected.connect(self._light_term)
            self._blocks.addWidget(card)

    def _light_term(self, term: str) -> None:
        for line in (line for card in self.cards for line in card.equations):
            line.light_terms([term])
