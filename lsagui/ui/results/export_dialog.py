"""Chooses the format of an export, and what goes into it."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from lsagui.report.document import Block, Chapter, Figure
from lsagui.report.export import FORMATS
from lsagui.report.table import Table, printable
from lsagui.spec.report import Style
from lsagui.ui.text import tr
from lsagui.ui.theme import icon
from lsagui.ui.widgets.basics import Choice, Dialog, column, describe, form, label, row

Export = Callable[[list[Chapter], Style, dict[str, str]], bool]


class ExportDialog(Dialog):
    def __init__(
        self, parent: QWidget, chapters: list[Chapter], style: Style, suffix: str, export: Export
    ) -> None:
        super().__init__(parent, tr("Export results"), tr("Export…"))
        self._chapters, self._style, self._export = chapters, style, export
        self._include = dict(style.include)
        self.format = Choice(
            tr("Format"), [(key, f"{text} ({key})") for key, text in FORMATS.items()]
        )
        self.format.show_value(suffix)
        self.analyses, self.blocks = QListWidget(), QListWidget()
        describe(self.analyses, tr("Analyses"))
        describe(self.blocks, tr("Tables and figures"))
        for chapter in chapters:
            title = (
                tr("{} (out of date)").format(chapter.title) if chapter.outdated else chapter.title
            )
            _add_item(self.analyses, title, True)
        self._kinds: dict[str, Block] = {}
        for block in (b for each in chapters for section in each.sections for b in section.blocks):
            self._kinds.setdefault(block.key, block)
        self._shown: list[Block] = []
        lists = row(
            column(label(tr("Analyses"), "heading"), self.analyses),
            column(label(tr("Tables and figures"), "heading"), self.blocks),
            spacing=14,
        )
        lists.setStretch(0, 2)
        lists.setStretch(1, 3)
        self.set_content(form((tr("Format"), self.format)), lists)
        self.resize(680, 540)
        self._show_blocks()
        self.format.chosen.connect(self._show_blocks)
        self.blocks.itemChanged.connect(self._on_block)
        self.analyses.itemChanged.connect(lambda: self.ok.setEnabled(bool(self._chosen_chapters())))

    def apply(self) -> bool:
        style = self._style.edited(include=self._include)
        return self._export(
            self._chosen_chapters(), style, {self.format.value: FORMATS[self.format.value]}
        )

    def _chosen_chapters(self) -> list[Chapter]:
        return [
            each for row_, each in enumerate(self._chapters) if _is_ticked(self.analyses.item(row_))
        ]

    def _by_default(self, block: Block) -> bool:
        return self.format.value == ".xlsx" or not block.detail

    def _show_blocks(self) -> None:
        tables_only = self.format.value == ".xlsx"
        self._shown = [
            each for each in self._kinds.values() if isinstance(each, Table) or not tables_only
        ]
        self.blocks.blockSignals(True)
        self.blocks.clear()
        for block in self._shown:
            item = _add_item(
                self.blocks, block.title, self._include.get(block.key, self._by_default(block))
            )
            kind = (
                "data"
                if isinstance(block, Table)
                else "results"
                if isinstance(block, Figure)
                else "model"
            )
            item.setIcon(icon(kind))
        self.blocks.blockSignals(False)

    def _on_block(self, item: QListWidgetItem) -> None:
        block = self._shown[self.blocks.row(item)]
        self._include[block.key] = _is_ticked(item)
        if _is_ticked(item) == self._by_default(block):
            del self._include[block.key]


def _add_item(view: QListWidget, text: str, ticked: bool) -> QListWidgetItem:
    item = QListWidgetItem(printable(text), view)
    item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
    return item


def _is_ticked(item: QListWidgetItem) -> bool:
    return item.checkState() == Qt.CheckState.Checked
