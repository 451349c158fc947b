"""Short ways to make plain widgets, so that every page has the same look and spacing.

A `role` picks a look from resources/style.qss. A control's `name` is its accessible name.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QMargins, QPoint, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QIcon, QKeySequence, QWheelEvent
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
    QSplitter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from lsagui.ui.base.text import literal, tooltip, tr
from lsagui.ui.base.theme import char_width, icon
from lsagui.ui.widgets.tab_order import order_tabs
from lsagui.ui.widgets.wrapping_check_box import WrappingCheckBox

HELP = "help"
# What borders and a title bar add to a window. The system tells only once it is on screen.
_FRAME = QMargins(0, 0, 16, 40)
W = TypeVar("W", bound=QWidget)
# In a layout, None stands for empty room, and a pair for an item and its share of the spare room.
Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
# One for all sides, or left, top, right and bottom.
Margin = int | tuple[int, int, int, int]
# A control by itself has its name as its caption.
FormRow = QWidget | tuple[str, QWidget | QLayout]


def describe(widget: W, name: str, tip: str = "") -> W:
    widget.setAccessibleName(name)
    widget.setAccessibleDescription(tip)
    widget.setToolTip(tooltip(tip))
    return widget


def label(text: str, role: str = "", wrap: bool = False, selectable: bool = False) -> QLabel:
    """Never interprets its text as markup."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if selectable:
        widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setProperty("role", role)
    return widget


def button(
    text: str, on_click: Callable[[], object], role: str = "", image: str = "", tip: str = ""
) -> QPushButton:
    widget = QPushButton(literal(text), autoDefault=False)
    widget.setProperty("role", role)
    if image:
        widget.setIcon(icon(image, {"primary": "on_accent", "link": "link"}.get(role, "muted")))
    widget.clicked.connect(lambda: on_click())
    return describe(widget, text.rstrip("…"), tip)


def copy_button(
    text: str, copy: Callable[[], object], role: str = "", tip: str = ""
) -> QPushButton:
    """Says for a moment that it has copied."""

    def clicked() -> None:
        copy()
        widget.setMinimumWidth(widget.width())
        widget.setText(tr("Copied"))
        QTimer.singleShot(1500, widget, lambda: widget.setText(text))

    widget = button(text, clicked, role, "copy", tip)
    return widget


def icon_button(image: str, name: str, on_click: Callable[[], object]) -> QToolButton:
    widget = QToolButton()
    widget.setIcon(icon(image))
    widget.clicked.connect(lambda: on_click())
    return describe(widget, name, name)


def check_box(
    text: str, on_click: Callable[[bool], object] | None = None, tip: str = ""
) -> QCheckBox:
    """`on_click` hears the user, and not `setChecked`."""
    widget = WrappingCheckBox(literal(text))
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


def _filled(layout: QBoxLayout, items: Iterable[Item], spacing: int, margin: Margin) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(*(margin if isinstance(margin, tuple) else [margin] * 4))
    for each in items:
        item, share = each if isinstance(each, tuple) else (each, 0)
        if isinstance(item, QWidget):
            layout.addWidget(item, share)
        elif item is not None:
            layout.addLayout(item, share)
        else:
            layout.addStretch(1)
    return layout


def row(*items: Item, spacing: int = 8, margin: Margin = 0) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, spacing, margin)


def column(*items: Item, spacing: int = 8, margin: Margin = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, spacing, margin)


def panes(name: str, *sized: tuple[QWidget, int], gap: int = 10) -> QSplitter:
    """Side by side, each with its first width. The middle one of three takes the spare room."""
    splitter = QSplitter(childrenCollapsible=False, handleWidth=gap)
    splitter.setObjectName(name)
    for widget, _ in sized:
        splitter.addWidget(widget)
    if len(sized) == 3:
        splitter.setStretchFactor(1, 1)
    splitter.setSizes([width for _, width in sized])
    return splitter


def form(*rows: FormRow) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(10)
    layout.setVerticalSpacing(6)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    for each in rows:
        add_row(layout, *(each if isinstance(each, tuple) else (each.accessibleName(), each)))
    return layout


def add_row(layout: QFormLayout, text: str, field: QWidget | QLayout) -> None:
    caption = label(text)
    caption.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
    # Forms above one another line up as long as their captions are short.
    caption.setMinimumWidth(8 * char_width(caption.font()))
    layout.addRow(caption, field)


def frame(layout: QLayout, role: str = "") -> QFrame:
    widget = QFrame()
    widget.setProperty("role", role)
    widget.setLayout(layout)
    return widget


def card(*items: Item, margin: Margin = 14) -> QFrame:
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


def add_action(
    menu: QMenu,
    text: str,
    act: Callable[[], object],
    shortcut: str | QKeySequence.StandardKey = "",
    image: str = "",
) -> QAction:
    action = menu.addAction(icon(image) if image else QIcon(), text, lambda: act())
    action.setShortcut(QKeySequence(shortcut))
    return action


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


def centre_on_screen(window: QWidget) -> None:
    """Shrinks a window that its screen cannot hold with a frame, and puts it in the middle."""
    room = window.screen().availableGeometry().marginsRemoved(_FRAME)
    window.resize(window.size().boundedTo(room.size()))
    spare = (room.size() - window.size()).expandedTo(QSize(0, 0)) / 2
    window.move(room.topLeft() + QPoint(spare.width(), spare.height()))


class Dialog(QDialog):
    """Shown with `open`, and deleted when it closes. `apply` runs on OK, and may refuse.

    `withdraw` gives up what OK has set off in the background, and is called on closing.
    """

    def __init__(self, parent: QWidget, title: str, ok_text: str = "") -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        self.ok = self.buttons.button(standard.Ok)
        self.ok.setDefault(True)
        # The style makes a default button bold, but only a role makes room for that.
        self.ok.setProperty("role", "primary")
        if ok_text:
            self.ok.setText(ok_text)
        self.buttons.accepted.connect(self._on_ok)
        self.buttons.rejected.connect(self.reject)
        self.withdraw: Callable[[], None] = lambda: None
        # A dialog keeps the keys from its window, and F1 must still work.
        self.addActions([each for each in parent.window().actions() if each.objectName() == HELP])

    def set_content(self, *items: Item) -> None:
        self.setLayout(column(*items, self.buttons, spacing=10, margin=16))

    def apply(self) -> bool:
        """False keeps the dialog open."""
        return True

    def done(self, result: int) -> None:
        self.withdraw()
        self.withdraw = lambda: None
        super().done(result)

    def event(self, event: QEvent) -> bool:
        # Wrapped text that appears later must make the dialog grow, not overlap what is there.
        if event.type() == QEvent.Type.LayoutRequest and (layout := self.layout()):
            needed = layout.minimumHeightForWidth(self.width())
            self.resize(self.width(), max(self.height(), needed))
        if event.type() == QEvent.Type.Show:
            room = self.screen().availableGeometry().marginsRemoved(_FRAME)
            if self.width() > room.width() or self.height() > room.height():
                centre_on_screen(self)
        return super().event(event)

    def focusNextPrevChild(self, forwards: bool) -> bool:
        order_tabs(self)
        return super().focusNextPrevChild(forwards)

    def _on_ok(self) -> None:
        if self.apply():
            self.accept()
