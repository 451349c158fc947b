"""A check box that never decides how wide its pane must be."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QCheckBox, QSizePolicy, QStyle, QStyleOptionButton


class WrappingCheckBox(QCheckBox):
    """Sets its text in two lines where a wide font or presentation mode leaves no room for one."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def minimumSizeHint(self) -> QSize:
        saved = self._width_of(self.text()) - self._width_of(self._in_two_lines())
        return self.sizeHint() - QSize(saved, 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        taller = self.sizeHint().height() + self.fontMetrics().lineSpacing()
        self.setMinimumHeight(taller if self._is_narrow() else 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionButton()
        self.initStyleOption(option)
        if self._is_narrow():
            option.text = self._in_two_lines()
        with QPainter(self) as painter:
            self.style().drawControl(QStyle.ControlElement.CE_CheckBox, option, painter, self)

    def _is_narrow(self) -> bool:
        return self.width() < self.sizeHint().width()

    def _in_two_lines(self) -> str:
        text = self.text()
        broken = (f"{text[:at]}\n{text[at + 1 :]}" for at, each in enumerate(text) if each == " ")
        return min(broken, key=self._width_of, default=text)

    def _width_of(self, text: str) -> int:
        return max(map(self.fontMetrics().horizontalAdvance, text.split("\n")))
