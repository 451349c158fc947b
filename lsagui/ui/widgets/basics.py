"""Short ways to make plain widgets, so that every page has the same look and spacing.

A `role` picks a look from resources/style.qss. A control's `name` is its accessible name.
"""

from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from lsagui.ui.base.text import literal, tooltip
from lsagui.ui.base.theme import icon
from lsagui.ui.widgets.tab_order import order_tabs

HELP = "help"
# In a layout, None stands for a stretch.
Item = QWidget | QLayout | None


def describe(widget: QWidget, name: str, tip: str = "") -> None:
    widget.setAccessibleName(name)
    widget.setAccessibleDescription(tip)
    widget.setToolTip(tooltip(tip))


def label(text: str, role: str = "", wrap: bool = False) -> QLabel:
    """Never interprets its text as markup."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    return widget


def button(
    text: str, on_click: Callable[[], object], role: str = "", image: str = "", tip: str = ""
) -> QPushButton:
    widget = QPushButton(literal(text), autoDefault=False)
    widget.setProperty("role", role)
    if image:
        widget.setIcon(icon(image, {"primary": "on_accent", "link": "link"}.get(role, "muted")))
    describe(widget, text.rstrip("…"), tip)
    widget.clicked.connect(lambda: on_click())
    return widget


def icon_button(image: str, name: str, on_click: Callable[[], object]) -> QToolButton:
    widget = QToolButton()
    widget.setIcon(icon(image))
    describe(widget, name, name)
    widget.clicked.connect(lambda: on_click())
    return widget


def check_box(
    text: str, on_click: Callable[[bool], object] | None = None, tip: str = ""
) -> QCheckBox:
    """`on_click` hears the user, and not `setChecked`."""
    widget = QCheckBox(literal(text))
    describe(widget, text, tip)
    if on_click:
        widget.clicked.connect(lambda: on_click(widget.isChecked()))
    return widget


class Choice(QComboBox):
    """A combo box of values. `chosen` hears the user, and not `offer` or `show_value`."""

    chosen = Signal(object)

    def __init__(self, name: str, options: Iterable[tuple[Any, str]] = (), tip: str = "") -> None:
        super().__init__()
        self._values: list[Any] = []
        describe(self, name, tip)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(24)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.offer(options)
        self.activated.connect(lambda index: self.chosen.emit(self._values[index]))

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def offer(self, options: Iterable[tuple[Any, str]]) -> None:
        """(value, text) pairs."""
        options = list(options)
        texts = [self.itemText(index) for index in range(self.count())]
        if options != list(zip(self._values, texts, strict=True)):
            self._values = [value for value, _ in options]
            self.clear()
            self.addItems([text for _, text in options])

    def show_value(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling a page must not change the settings that pass under the pointer.
        event.ignore()


def _fill(layout: QBoxLayout, items: Iterable[Item], spacing: int, margin: int) -> None:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if isinstance(item, QWidget):
            layout.addWidget(item)
        elif item is not None:
            layout.addLayout(item)
        else:
            layout.addStretch(1)


def row(*items: Item, spacing: int = 8, margin: int = 0) -> QHBoxLayout:
    layout = QHBoxLayout()
    _fill(layout, items, spacing, margin)
    return layout


def column(*items: Item, spacing: int = 8, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, items, spacing, margin)
    return layout


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(10)
    layout.setVerticalSpacing(6)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    for text, field in rows:
        add_row(layout, text, field)
    return layout


def add_row(layout: QFormLayout, text: str, field: QWidget | QLayout) -> None:
    caption = label(text)
    caption.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
    # Forms above one another line up as long as their captions are short.
    caption.setMinimumWidth(8 * caption.fontMetrics().averageCharWidth())
    layout.addRow(caption, field)


def frame(layout: QLayout, role: str = "") -> QFrame:
    widget = QFrame()
    widget.setProperty("role", role)
    widget.setLayout(layout)
    return widget


def card(*items: Item, margin: int = 14) -> QFrame:
    return frame(column(*items, margin=margin), "card")


def rule() -> QFrame:
    return frame(row(), "rule")


def scrolling(layout: QLayout) -> QScrollArea:
    content = QWidget()
    content.setObjectName("content")
    content.setLayout(layout)
    area = QScrollArea(widgetResizable=True)
    area.setWidget(content)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def popup_menu(parent: QWidget) -> QMenu:
    """Shown with `popup`, and deleted when it closes."""
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


def below(widget: QWidget) -> QPoint:
    """Where on the screen its menu or list opens."""
    return widget.mapToGlobal(widget.rect().bottomLeft())


def clear(layout: QLayout) -> None:
    """Removes and deletes all that it holds."""
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)
            inner.deleteLater()


def restyle(widget: QWidget) -> None:
    """After a change to a property that the style sheet selects on."""
    widget.style().unpolish(widget)
    widget.style().polish(widget)


class Dialog(QDialog):
    """Shown with `open`, and deleted when it closes. `apply` runs on OK, and may refuse."""

    def __init__(self, parent: QWidget, title: str, ok_text: str = "") -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        self.ok = self.buttons.button(standard.Ok)
        self.ok.setDefault(True)
        if ok_text:
            self.ok.setText(ok_text)
        self.buttons.accepted.connect(self._on_ok)
        self.buttons.rejected.connect(self.reject)
        # A dialog keeps the keys from its window, and F1 must still work.
        self.addActions([each for each in parent.window().actions() if each.objectName() == HELP])

    def set_content(self, *items: Item) -> None:
        self.setLayout(column(*items, self.buttons, spacing=10, margin=16))

    def apply(self) -> bool:
        """False keeps the dialog open."""
        return True

    def event(self, event: QEvent) -> bool:
        # Wrapped text that appears later must make the dialog grow, not overlap what is there.
        if event.type() == QEvent.Type.LayoutRequest and (layout := self.layout()):
            needed = layout.minimumHeightForWidth(self.width())
            self.resize(self.width(), max(self.height(), needed))
        return super().event(event)

    def focusNextPrevChild(self, forwards: bool) -> bool:
        order_tabs(self)
        return super().focusNextPrevChild(forwards)

    def _on_ok(self) -> None:
        if self.apply():
            self.accept()
