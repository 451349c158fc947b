"""The ring and arrow that point at a control."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from lsagui.ui.base.theme import theme
from lsagui.ui.teaching.targets import Target


class Spotlight(QWidget):
    """Lies over the window, and lets every click through.

    It asks `find` for the control again and again, since pages move and rebuild their widgets. A
    new control is scrolled into view once. `ring` is where it is; if the user has scrolled it
    away, `ring` is the edge behind which it lies and `direction` is -1 for up or 1 for down.
    """

    def __init__(self, window: QWidget, find: Callable[[], Target | None]) -> None:
        super().__init__(window)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._root, self._find = window, find
        self._known: object = None
        self.ring, self.direction = QRect(), 0
        self.timer = QTimer(self, interval=80)
        self.timer.timeout.connect(self.follow)
        self.hide()

    def switch(self, on: bool) -> None:
        self._known = None
        if on:
            self.timer.start()
        else:
            self.timer.stop()
            self.hide()

    def follow(self) -> None:
        if not (target := self._find()):
            self._known = None
            self.hide()
            return
        # Its size counts too: a widget that was just made has not yet found its place.
        known = id(target.widget), target.item and target.item.row(), target.tab, target.rect.size()
        if known != self._known:
            self._known = known
            target.reveal()
        rect, area = target.place(self._root)
        is_above, is_below = rect.bottom() < area.top() + 4, rect.top() > area.bottom() - 4
        direction = -1 if is_above else 1 if is_below else 0
        if direction:
            rect = QRect(
                rect.left(), area.top() if direction < 0 else area.bottom(), rect.width(), 1
            )
        ring = rect & area
        if (ring, direction) != (self.ring, self.direction) or self.isHidden():
            self.ring, self.direction = ring, direction
            room = 2 * self.fontMetrics().height()
            self.setGeometry(ring.adjusted(-room, -room, room, room))
            self.setVisible(not ring.isEmpty())
            self.raise_()
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        ring, size = QRectF(self.ring.translated(-self.pos())), 0.5 * self.fontMetrics().height()
        color = theme().color("pointer")
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(color, 2.5 * theme().scale))
            if self.direction:
                painter.drawLine(ring.topLeft(), ring.topRight())
                tip, back = ring.top() - 3 * self.direction, -self.direction * 1.6 * size
            else:
                painter.drawRoundedRect(ring.adjusted(-2, -2, 2, 2), 7, 7)
                is_low = self.ring.bottom() > self._root.height() - 10 * size
                is_above = is_low or ring.height() > 8 * size
                tip, back = (ring.top() - 3, -size) if is_above else (ring.bottom() + 3, size)
            x = ring.center().x()
            corners = [(x, tip), (x - size, tip + back), (x + size, tip + back)]
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(color)
            painter.drawPolygon(QPolygonF([QPointF(*each) for each in corners]))
