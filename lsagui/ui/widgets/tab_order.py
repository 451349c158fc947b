"""Tab follows the layout. Qt's own order is that of creation, and pages rebuild their parts."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QFrame, QLayout, QScrollArea, QSplitter, QWidget


class InLayoutOrder(QFrame):
    """Tab moves through what it holds in the order of the layouts."""

    def focusNextPrevChild(self, forwards: bool) -> bool:
        order_tabs(self)
        return super().focusNextPrevChild(forwards)


def order_tabs(root: QWidget) -> None:
    for before, after in pairwise(_stops(root)):
        QWidget.setTabOrder(before, after)


def _stops(parent: QWidget) -> Iterator[QWidget]:
    for widget in _children(parent):
        if widget.isVisible():
            if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
                yield widget
            yield from _stops(widget)


def _children(parent: QWidget) -> Iterator[QWidget]:
    if isinstance(parent, QScrollArea):
        yield from filter(None, [parent.widget()])
    elif isinstance(parent, QSplitter):
        yield from filter(None, map(parent.widget, range(parent.count())))
    elif layout := parent.layout():
        yield from _laid_out(layout)


def _laid_out(layout: QLayout) -> Iterator[QWidget]:
    items = [layout.itemAt(index) for index in range(layout.count())]
    if isinstance(layout, QFormLayout):
        # A row that was inserted later comes last among the items.
        items.sort(key=lambda item: item.geometry().top() if item else 0)
    for item in filter(None, items):
        if widget := item.widget():
            yield widget
        elif inner := item.layout():
            yield from _laid_out(inner)
