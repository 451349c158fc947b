"""A text field and a list to tick, for the editors of tables."""

from collections.abc import Callable, Collection, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from lsagui.analyses.model.design_matrix.layout import Category
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import Dialog, button, describe, row


class TextField(QLineEdit):
    """`on_edit` hears the text when the user has changed it and leaves or presses Enter."""

    def __init__(self, name: str, tip: str, on_edit: Callable[[str], object]) -> None:
        super().__init__(maxLength=200)
        describe(self, name, tip)
        self._on_edit, self._shown = on_edit, ""
        self.editingFinished.connect(self._finish)

    def show_text(self, text: str) -> None:
        """What is being typed is left alone."""
        self._shown = text
        if not self.isModified():
            self.setText(text)

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._on_edit(self.text().strip())
            self.setText(self._shown)


class CodesDialog(Dialog):
    """Ticking some of a variable's categories. At least one must be ticked."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        categories: Sequence[Category],
        chosen: Collection[str],
        on_done: Callable[[tuple[float | str, ...]], object],
    ) -> None:
        super().__init__(parent, title)
        self._categories, self._on_done = categories, on_done
        self.list = QListWidget()
        describe(self.list, title)
        for each in categories:
            item = QListWidgetItem(each.label, self.list)
            self._tick(item, each.text in chosen)
        self.list.itemChanged.connect(self._allow)
        everything = button(tr("All"), lambda: self._tick_all(True), "link")
        nothing = button(tr("None"), lambda: self._tick_all(False), "link")
        self.set_content(self.list, row(everything, nothing, None))
        self._allow()

    def _ticked(self) -> tuple[float | str, ...]:
        states = (self.list.item(index).checkState() for index in range(self.list.count()))
        both = zip(self._categories, states, strict=True)
        return tuple(each.code for each, state in both if state == Qt.CheckState.Checked)

    def _tick(self, item: QListWidgetItem, on: bool) -> None:
        item.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)

    def _tick_all(self, on: bool) -> None:
        for index in range(self.list.count()):
            self._tick(self.list.item(index), on)

    def _allow(self) -> None:
        self.ok.setEnabled(bool(self._ticked()))

    def apply(self) -> bool:
        self._on_done(self._ticked())
        return True
