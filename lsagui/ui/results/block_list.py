"""The choice of the tables and figures that exports hold."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from lsagui.report.document import Block, Chapter, Figure
from lsagui.report.export import Format
from lsagui.report.table import Table, printable
from lsagui.ui.base.text import tooltip, tr
from lsagui.ui.base.theme import icon
from lsagui.ui.widgets.basics import describe


def add_item(view: QListWidget, text: str, ticked: bool) -> QListWidgetItem:
    item = QListWidgetItem(printable(text), view)
    item.setToolTip(tooltip(text))
    item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
    return item


def is_ticked(item: QListWidgetItem) -> bool:
    return item.checkState() == Qt.CheckState.Checked


class BlockList(QListWidget):
    """One line for each kind of block. `include` has the choices that are not the default."""

    def __init__(self, include: dict[str, bool]) -> None:
        super().__init__()
        self.include = dict(include)
        self._shown: list[Block] = []
        self._details = False
        describe(self, tr("Tables and figures"), tr("What is ticked goes into the export"))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemChanged.connect(self._on_item)

    def offer(self, chapters: Sequence[Chapter], kind: Format) -> None:
        kinds: dict[str, Block] = {}
        for block in (b for each in chapters for section in each.sections for b in section.blocks):
            if isinstance(block, kind.holds):
                kinds.setdefault(block.key, block)
        self._shown, self._details = list(kinds.values()), kind.details
        self.blockSignals(True)
        self.clear()
        for block in self._shown:
            item = add_item(self, block.title, self.include.get(block.key, self._default(block)))
            image = "results" if isinstance(block, Figure) else "model"
            item.setIcon(icon("data" if isinstance(block, Table) else image))
        self.blockSignals(False)

    def _default(self, block: Block) -> bool:
        return self._details or not block.detail

    def _on_item(self, item: QListWidgetItem) -> None:
        block = self._shown[self.row(item)]
        self.include[block.key] = is_ticked(item)
        if is_ticked(item) == self._default(block):
            del self.include[block.key]
