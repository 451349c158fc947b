"""Chooses the format of an export, and what goes into it."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QWidget

from lsagui.report.document import Chapter
from lsagui.report.export import FORMATS
from lsagui.spec.report import Style
from lsagui.ui.base.text import tr
from lsagui.ui.results.block_list import BlockList, add_item, is_ticked
from lsagui.ui.results.style_button import page_choice
from lsagui.ui.widgets.basics import Choice, Dialog, column, describe, label, row

Export = Callable[[list[Chapter], Style, dict[str, str]], bool]


class ExportDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        chapters: list[Chapter],
        ticked: list[Chapter],
        style: Style,
        suffix: str,
        export: Export,
    ) -> None:
        super().__init__(parent, tr("Export results"), tr("Export…"))
        self._chapters, self._style, self._export = chapters, style, export
        formats = [(key, f"{kind.name} ({key})") for key, kind in FORMATS.items()]
        self.format = Choice(tr("Format"), formats, tr("The kind of file to write"))
        self.format.show_value(suffix)
        self.page = page_choice()
        self.page.show_value(style.page)
        self.analyses, self.blocks = QListWidget(), BlockList(style.include)
        describe(self.analyses, tr("Analyses"), tr("What is ticked goes into the export"))
        self.analyses.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for each in chapters:
            title = tr("{} (out of date)").format(each.title) if each.outdated else each.title
            add_item(self.analyses, title, any(each is other for other in ticked))
        lists = row(
            column(label(tr("Analyses"), "heading"), self.analyses),
            column(label(tr("Tables and figures"), "heading"), self.blocks),
            spacing=14,
        )
        lists.setStretch(0, 2)
        lists.setStretch(1, 3)
        settings = row(label(tr("Format")), self.format, label(tr("Page size")), self.page)
        settings.setStretchFactor(self.format, 3)
        settings.setStretchFactor(self.page, 1)
        self.set_content(settings, lists)
        self.resize(720, 540)
        self._show_blocks()
        self.format.chosen.connect(self._show_blocks)
        self.analyses.itemChanged.connect(self._show_blocks)
        self.blocks.itemChanged.connect(self._enable)

    def apply(self) -> bool:
        style, suffix = self._style, self.format.value
        for key, value in (("include", self.blocks.include), ("page", self.page.value)):
            style = style if getattr(style, key) == value else style.edited(**{key: value})
        return self._export(self._chosen_chapters(), style, {suffix: FORMATS[suffix].name})

    def _chosen_chapters(self) -> list[Chapter]:
        numbered = enumerate(self._chapters)
        return [each for index, each in numbered if is_ticked(self.analyses.item(index))]

    def _show_blocks(self) -> None:
        self.blocks.offer(self._chosen_chapters(), FORMATS[self.format.value])
        self._enable()

    def _enable(self) -> None:
        self.ok.setEnabled(any(is_ticked(self.blocks.item(i)) for i in range(self.blocks.count())))
