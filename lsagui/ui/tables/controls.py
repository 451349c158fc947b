"""A text field and a list to tick, for the editors of tables."""

from collections.abc import Callable, Collection, Sequence

from PySide6.QtWidgets import QLineEdit, QWidget

from lsagui.analyses.model.design_matrix.layout import Category
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import Dialog, button, describe, row
from lsagui.ui.widgets.tick_list import TickList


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
        self.list = TickList(title)
        for each in categories:
            self.list.add(each.label, each.text in chosen)
        self.list.itemChanged.connect(self._allow)
        everything = button(tr("All"), lambda: self.list.tick_all(True), "link")
        nothing = button(tr("None"), lambda: self.list.tick_all(False), "link")
        self.set_content(self.list, row(everything, nothing, None))
        self._allow()

    def _allow(self) -> None:
        self.ok.setEnabled(bool(self.list.ticked))

    def apply(self) -> bool:
        self._on_done(tuple(self._categories[place].code for place in self.list.ticked))
        return True
