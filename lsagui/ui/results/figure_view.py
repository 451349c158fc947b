"""A report's figure on screen, drawn when it is first shown."""

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from lsagui.report.document import Figure
from lsagui.report.drawing import draw
from lsagui.ui.theme import theme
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

        drawn = draw(self.figure, theme().plot_colors)
        drawn.set_dpi(100 * theme().scale)
        self.canvas = Canvas(drawn)
        self._layout.addWidget(self.canvas)
