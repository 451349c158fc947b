"""The manual in a window of its own, with a search. It reads the shipped pages and nothing else."""

from itertools import product
from typing import Any

from PySide6.QtCore import QEvent, QSignalBlocker, QSize, Qt, QUrl, Signal
from PySide6.QtGui import (
    QFontDatabase,
    QImage,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
    QTextTableFormat,
)
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QWidget,
)

from lsagui.report.table import printable
from lsagui.spec.problems import Note
from lsagui.teaching import manual
from lsagui.ui.base.text import tooltip, tr
from lsagui.ui.base.theme import icon, theme
from lsagui.ui.widgets.basics import column, describe, frame, icon_button, label, row
from lsagui.ui.widgets.notes import NoteList

_ADDRESS = Qt.ItemDataRole.UserRole
_Markdown = QTextDocument.MarkdownFeature


class PageView(QTextBrowser):
    """`followed` gives the address of a link that was clicked."""

    followed = Signal(QUrl)

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.document().setDocumentMargin(14)
        describe(self, tr("Page of the manual"))
        self.anchorClicked.connect(self.followed)

    def show_page(self, page: manual.Page, anchor: str) -> None:
        self.document().setMarkdown(
            page.markdown, _Markdown.MarkdownDialectGitHub | _Markdown.MarkdownNoHTML
        )
        self._style()
        found = (
            block
            for block in self._blocks()[1:]
            if block.blockFormat().headingLevel() and manual.anchor(block.text()) == anchor
        )
        block = next(found, None)
        self.setTextCursor(QTextCursor(block or self.document().begin()))
        layout = self.document().documentLayout()
        # Asking for the size lays the whole page out, which gives the scroll bar its range.
        layout.documentSize()
        top = layout.blockBoundingRect(block).top() - 8 if block else 0
        self.verticalScrollBar().setValue(round(top))

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """Pictures from the manual's own folder, no wider than the page."""
        path = (manual.folder() / QUrl(name).path()).resolve()
        is_own = QUrl(name).isRelative() and path.is_relative_to(manual.folder().resolve())
        image, ratio = QImage(str(path)) if is_own else QImage(), self.devicePixelRatioF()
        room = self.viewport().width() - 50
        if image.width() > room:
            image = image.scaledToWidth(
                round(room * ratio), Qt.TransformationMode.SmoothTransformation
            )
            image.setDevicePixelRatio(ratio)
        return image

    def _blocks(self) -> list[QTextBlock]:
        document = self.document()
        return [document.findBlockByNumber(number) for number in range(document.blockCount())]

    def _style(self) -> None:
        """Qt sets Markdown tightly, with heavy tables and code that does not wrap."""
        whole = QTextCursor(self.document())
        whole.beginEditBlock()
        for block in self._blocks():
            cursor, look = QTextCursor(block), block.blockFormat()
            if look.headingLevel():
                look.setTopMargin(20 if block.blockNumber() else 0)
                look.setBottomMargin(6)
            elif look.hasProperty(QTextFormat.Property.BlockCodeLanguage):
                look.setBackground(theme().color("window"))
                look.setNonBreakableLines(False)
            elif cursor.currentTable() or "\ufffc" in block.text():
                # A cell, or a picture, whose height the line spacing would multiply.
                look.setTopMargin(0)
                look.setBottomMargin(0)
            else:
                look.setLineHeight(112, QTextBlockFormat.LineHeightTypes.ProportionalHeight.value)
            cursor.setBlockFormat(look)
            self._style_code(block)
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                _style_table(table)
        whole.endEditBlock()

    def _style_code(self, block: QTextBlock) -> None:
        """Code would keep the system's size, whatever that of the text around it."""
        family = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
        look, cursor = QTextCharFormat(), QTextCursor(block)
        look.setFontPointSize(0.95 * self.font().pointSizeF())
        for part in block.textFormats():
            if part.format.fontFixedPitch() or part.format.font().family() == family:
                cursor.setPosition(block.position() + part.start)
                cursor.setPosition(cursor.position() + part.length, QTextCursor.MoveMode.KeepAnchor)
                cursor.mergeCharFormat(look)


def _style_table(table: QTextTable) -> None:
    look = QTextTableFormat()
    look.setBorder(0)
    look.setBorderCollapse(True)
    look.setCellPadding(5)
    look.setTopMargin(6)
    look.setBottomMargin(10)
    table.setFormat(look)
    for down, across in product(range(table.rows()), range(table.columns())):
        cell = table.cellAt(down, across)
        ruled = cell.format().toTableCellFormat()
        ruled.setRightPadding(14)
        ruled.setBottomBorder(1)
        ruled.setBottomBorderStyle(QTextTableFormat.BorderStyle.BorderStyle_Solid)
        ruled.setBottomBorderBrush(theme().color("line" if down else "muted"))
        cell.setFormat(ruled)


class HelpViewer(QDialog):
    """`address` is that of the section on show: "page#anchor"."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("lsagui help"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._history: list[str] = []
        self.search = QLineEdit(placeholderText=tr("Search the manual"), clearButtonEnabled=True)
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        describe(self.search, tr("Search the manual"), tr("Finds the sections with all the words"))
        self.back = icon_button("back", tr("Back"), self._go_back)
        self.contents = describe(QListWidget(), tr("Contents"))
        self.contents.setWordWrap(True)
        self.contents.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.contents.setProperty("role", "wrapping")
        self.contents.setSpacing(4)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.name, self.description = label("", "heading", wrap=True), label("", wrap=True)
        self._control = frame(column(self.name, self.description, spacing=2, margin=10), "info")
        self.notes, self.view = NoteList(), PageView()
        left = column(row(self.back, self.search, spacing=2), self.contents)
        right = column(self._control, self.notes, self.view)
        self.setLayout(row((left, 2), (right, 5), spacing=10, margin=12))
        unit = self.fontMetrics().height()
        self.resize(self.screen().availableSize().boundedTo(QSize(58 * unit, 38 * unit)) * 0.92)
        self._list()

        self.search.textChanged.connect(self._list)
        self.search.returnPressed.connect(self._open_first)
        self.contents.currentItemChanged.connect(self._on_item)
        self.contents.itemClicked.connect(self._on_item)
        self.view.followed.connect(self._follow)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        QShortcut(QKeySequence.StandardKey.Back, self, self._go_back)
        theme().changed.connect(self._show)

    @property
    def address(self) -> str:
        return self._history[-1] if self._history else ""

    def go_to(self, address: str, name: str = "", description: str = "") -> None:
        """A control's `name` and `description` stand above the page."""
        if address != self.address:
            self._history.append(address)
        self.name.setText(printable(name))
        self.description.setText(printable(description))
        self._control.setVisible(bool(description))
        QApplication.sendPostedEvents(self, QEvent.Type.LayoutRequest)
        self._show()

    def _show(self) -> None:
        name, _, anchor = self.address.partition("#")
        pages = manual.pages()
        self.back.setEnabled(len(self._history) > 1)
        self.notes.show_notes([])
        if page := pages.get(name) or next(iter(pages.values()), None):
            self.view.show_page(page, anchor)
        if not self.search.text().strip() and name in pages:
            with QSignalBlocker(self.contents):
                self.contents.setCurrentRow(list(pages).index(name))

    def _go_back(self) -> None:
        if len(self._history) > 1:
            self._history.pop()
            self.go_to(self.address)

    def _list(self) -> None:
        query, pages = self.search.text().strip(), manual.pages()
        entries = [(page.title, page.name, "") for page in pages.values()]
        if query:
            entries = []
            for each in manual.search(query):
                title = " › ".join(dict.fromkeys((pages[each.page].title, each.heading)))
                entries.append((title, each.address, each.excerpt(query)))
        with QSignalBlocker(self.contents):
            self.contents.clear()
        for title, address, excerpt in entries:
            item = QListWidgetItem(title, self.contents)
            item.setData(_ADDRESS, address)
            item.setToolTip(tooltip(excerpt))
        if not entries:
            item = QListWidgetItem(tr("No section has all of these words."), self.contents)
            item.setFlags(Qt.ItemFlag.NoItemFlags)

    def _open_first(self) -> None:
        self.contents.setCurrentRow(0)
        self.contents.setFocus()

    def _on_item(self, item: QListWidgetItem | None) -> None:
        if item and (address := item.data(_ADDRESS)):
            self.go_to(address)
            self._mark(self.search.text().split())

    def _mark(self, words: list[str]) -> None:
        marks = []
        for word in (each for each in words if len(each) > 1):
            cursor = self.view.document().find(word)
            while not cursor.isNull():
                mark: Any = QTextBrowser.ExtraSelection()
                mark.cursor = cursor
                mark.format.setBackground(theme().color("selection"))
                marks.append(mark)
                cursor = self.view.document().find(word, cursor)
        self.view.setExtraSelections(marks)

    def _follow(self, link: QUrl) -> None:
        name = manual.linked_page(self.address.partition("#")[0], link.path())
        if link.isRelative() and name in manual.pages():
            self.go_to(f"{name}#{link.fragment()}".rstrip("#"))
        else:
            QApplication.clipboard().setText(link.toString())
            text = tr("{} is not part of the manual. Its address is on the clipboard.")
            self.notes.show_notes([Note(text.format(link.toString()))])
