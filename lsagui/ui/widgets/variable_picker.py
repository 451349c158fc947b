"""Choosing variables from a searchable pop-up list."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QPaintEvent
from PySide6.QtWidgets import (
    QFrame,
    QPushButton,
    QSizePolicy,
    QStyle,
    QStyleOptionButton,
    QStylePainter,
    QWidget,
)

from lsagui.data.variable import Variable
from lsagui.ui.base.faults import reported
from lsagui.ui.base.text import literal, tooltip, tr
from lsagui.ui.base.theme import icon
from lsagui.ui.widgets.basics import below, button, column, describe, label, restyle, row
from lsagui.ui.widgets.variable_list import Groups, VariableList, dragged_variable


class Popup(QFrame):
    def __init__(self, anchor: QWidget) -> None:
        super().__init__(anchor.window(), Qt.WindowType.Popup)
        self.setProperty("role", "popup")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def show_below(self, anchor: QWidget, width: int, height: int) -> None:
        """As far as the screen allows."""
        screen, corner = anchor.screen().availableGeometry(), below(anchor)
        left = max(screen.left(), min(corner.x(), screen.right() - width))
        height = min(height, screen.height())
        self.setGeometry(left, min(corner.y() + 2, screen.bottom() - height), width, height)
        self.show()


class VariablePopup(Popup):
    """Opens under `anchor`. With `several`, each click adds or removes one until Done."""

    def __init__(
        self,
        anchor: QWidget,
        groups: Groups,
        on_choice: Callable[[tuple[str, ...]], object],
        chosen: Sequence[str] = (),
        several: bool = False,
        optional: bool = False,
    ) -> None:
        super().__init__(anchor)
        self._on_choice, self._several = on_choice, several
        self._before = self._chosen = tuple(chosen)
        self.variables = VariableList()
        self.variables.view.setDragEnabled(False)
        self.variables.show_variables(groups)
        self.variables.view.setCurrentIndex(self.variables.index_of(chosen[0] if chosen else None))
        self.variables.clicked.connect(self._pick)
        self.variables.activated.connect(self._pick)
        self._summary = label("", "muted", wrap=True)
        self._show_chosen()
        layout = column(self.variables, margin=8)
        if several:
            layout.addWidget(self._summary)
        buttons = [button(tr("None"), self._pick_none)] if optional or several else []
        buttons += [button(tr("Done"), self.close, "primary")] if several else []
        if buttons:
            layout.addLayout(row(None, *buttons))
        self.setLayout(layout)

        unit = self.fontMetrics().height()
        self.show_below(anchor, max(anchor.width(), 24 * unit), 22 * unit)
        self.variables.search.setFocus()

    def hideEvent(self, event: object) -> None:
        if self._chosen != self._before:
            self._before = self._chosen
            with reported():
                self._on_choice(self._chosen)

    def abandon(self) -> None:
        """Closes without a choice."""
        self._chosen = self._before
        self.close()

    def _pick(self, name: str) -> None:
        others = tuple(each for each in self._chosen if each.casefold() != name.casefold())
        if self._several:
            self._chosen = others if len(others) < len(self._chosen) else (*others, name)
            self._show_chosen()
        else:
            self._chosen = (name,)
            self.close()

    def _pick_none(self) -> None:
        self._chosen = ()
        self.close()

    def _show_chosen(self) -> None:
        self.variables.mark(self._chosen)
        self._summary.setText(", ".join(self._chosen) or tr("Click each variable that you need."))


class VariablePicker(QPushButton):
    """Looks like a combo box and takes dropped variables. `chosen` gives a tuple of names.

    `offer` is asked for the variables each time the list opens. With a `joiner`, several can be
    chosen, and it stands between their names.
    """

    chosen = Signal(tuple)

    def __init__(
        self,
        name: str,
        offer: Callable[[], Sequence[Variable]],
        tip: str = "",
        joiner: str = "",
        optional: bool = True,
        placeholder: str = "",
    ) -> None:
        super().__init__(autoDefault=False)
        self._offer, self._joiner, self._optional, self._tip = offer, joiner, optional, tip
        self._placeholder = placeholder or (tr("None") if optional else tr("Choose…"))
        self.names: tuple[str, ...] = ()
        self.setProperty("role", "picker")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(90)
        self.setAcceptDrops(True)
        describe(self, name, tip)
        self.show_names(())
        self.clicked.connect(self._open)

    @property
    def name(self) -> str | None:
        return self.names[0] if self.names else None

    def show_names(self, names: Sequence[str | None]) -> None:
        self.names = tuple(filter(None, names))
        shown = self._joiner.join(self.names)
        self.setText(literal(shown or self._placeholder))
        self.setToolTip(tooltip("\n".join(filter(None, (shown, self._tip)))))
        if self.property("empty") != (not self.names):
            self.setProperty("empty", not self.names)
            restyle(self)

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionButton()
        self.initStyleOption(option)
        room = self.width() - 34
        option.text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, room)
        painter = QStylePainter(self)
        with painter:
            painter.drawControl(QStyle.ControlElement.CE_PushButton, option)
            icon("down").paint(painter, QRect(self.width() - 19, self.height() // 2 - 7, 14, 14))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        name = dragged_variable(event.mimeData())
        event.setAccepted(any(variable.name == name for variable in self._offer()))

    def dropEvent(self, event: QDropEvent) -> None:
        if name := dragged_variable(event.mimeData()):
            self._choose(tuple(dict.fromkeys((*self.names, name))) if self._joiner else (name,))
            event.accept()

    def _open(self) -> None:
        groups = [("", self._offer())]
        VariablePopup(self, groups, self._choose, self.names, bool(self._joiner), self._optional)

    def _choose(self, names: tuple[str, ...]) -> None:
        self.show_names(names)
        self.chosen.emit(names)
