"""A report's figure on screen, drawn when it is first shown."""

from typing import Any

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QCursor, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from lsagui.report.document import Figure
from lsagui.report.drawing import draw, names_of
from lsagui.ui.base.text import tooltip
from lsagui.ui.base.theme import theme
from lsagui.ui.widgets.basics import column

_PIXELS_PER_INCH = 115


class FigureView(QWidget):
    def __init__(self, figure: Figure) -> None:
        super().__init__()
        self.figure = figure
        self.canvas: QWidget | None = None
        self._asked = False
        self.setAccessibleName(figure.title)
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self._layout = column()
        self.setLayout(self._layout)
        self.setFixedHeight(self.sizeHint().height())

    def sizeHint(self) -> QSize:
        width, height = (inches * _PIXELS_PER_INCH * theme().scale for inches in self.figure.size)
        return QSize(round(width * 1.15), round(height * 0.92))

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._asked:
            self._asked = True
            QTimer.singleShot(0, self, self._draw)

    def _draw(self) -> None:
        from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg

        class Canvas(FigureCanvasQTAgg):
            def wheelEvent(self, event: QWheelEvent) -> None:
                event.ignore()

            def sizeHint(canvas) -> QSize:
                return self.sizeHint()

        # On a scaled screen the canvas forgets any resolution but the one that a figure began with.
        drawn = draw(self.figure, theme().plot_colors, 100 * theme().scale)
        self.canvas = Canvas(drawn)
        drawn.canvas.mpl_connect("motion_notify_event", self._on_motion)
        self._layout.addWidget(self.canvas)

    def _on_motion(self, event: Any) -> None:
        """Names the unit under the pointer."""
        for artist in reversed(event.inaxes.get_children()) if event.inaxes else ():
            if names := names_of(artist):
                hit, details = artist.contains(event)
                if hit:
                    name = names[details.get("ind", [0])[0]]
                    QToolTip.showText(QCursor.pos(), tooltip(name), self)
                    return
        QToolTip.hideText()
