"""The side panel of a lesson: one step's text, what it still lacks, and the way on."""

import re
from html import escape

from PySide6.QtCore import QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractSlider,
    QFrame,
    QLabel,
    QProgressBar,
    QSizePolicy,
    QWidget,
)

from lsagui.report.table import printable
from lsagui.spec.report import Style
from lsagui.teaching.progress import Progress
from lsagui.teaching.quotes import UNKNOWN
from lsagui.ui.base.text import literal, tr
from lsagui.ui.base.theme import theme
from lsagui.ui.widgets.basics import (
    button,
    column,
    describe,
    frame,
    icon_button,
    label,
    restyle,
    row,
    scrolling,
)

_WIDTH = 312
_SCROLLING = {
    Qt.Key.Key_Up: QAbstractSlider.SliderAction.SliderSingleStepSub,
    Qt.Key.Key_Down: QAbstractSlider.SliderAction.SliderSingleStepAdd,
    Qt.Key.Key_PageUp: QAbstractSlider.SliderAction.SliderPageStepSub,
    Qt.Key.Key_PageDown: QAbstractSlider.SliderAction.SliderPageStepAdd,
}


def marked_up(text: str) -> str:
    """Paragraphs, **bold** and *italics*. All else is text: a lesson loads and links nothing."""
    paragraphs = (escape(printable(each).strip()) for each in re.split(r"\n\s*\n", text.strip()))
    html = "".join(f"<p>{each}</p>" for each in paragraphs)
    html = re.sub(r"\*\*(\S[^*]*?)\*\*", r"<b>\1</b>", html)
    return re.sub(r"(?<!\w)\*([^*\s](?:[^*]*[^*\s])?)\*(?!\w)", r"<i>\1</i>", html)


def _prose() -> QLabel:
    widget = label("", wrap=True, selectable=True)
    widget.setTextFormat(Qt.TextFormat.RichText)
    return widget


class LessonPanel(QFrame):
    """`moved` is -1 for Back and 1 for Next or Skip."""

    moved = Signal(int)
    show_me_clicked = Signal()
    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(tr("Lesson"))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self._place: object = None
        self._lesson, self.title = label("", "muted", wrap=True), label("", "step", wrap=True)
        self._count = label("", "note")
        self._bar = describe(QProgressBar(textVisible=False), tr("Progress of the lesson"))
        self.text, self.tasks, self.then = _prose(), _prose(), _prose()
        self.remark = label("", "note", wrap=True)
        for widget in (self._lesson, self.title, self.text, self.tasks, self.then):
            # One very long word must not make the panel wider.
            widget.setMinimumWidth(1)
        tip = tr("Go to the control that the lesson points at (F6)")
        self.show_me = button(tr("Show me"), self.show_me_clicked.emit, "link", "target", tip)
        to_do = row(label(tr("To do"), "heading"), None, self.show_me)
        self._to_do = frame(column(to_do, self.tasks, spacing=2, margin=9), "info")
        done = label("✓ " + tr("Done"), "heading")
        self._done = frame(column(done, self.then, spacing=6, margin=9), "success")
        tip = tr("The step before (Shift+F7)")
        self.back = button(tr("Back"), lambda: self.moved.emit(-1), tip=tip)
        self.onward = button(tr("Next"), lambda: self.moved.emit(1))

        close = icon_button("close", tr("Close the lesson"), self.closed.emit)
        head = row((self._lesson, 1), close)
        top = column(head, row(self._bar, self._count), spacing=2, margin=(14, 8, 10, 0))
        parts = self.title, self.text, self._to_do, self._done, self.remark
        body = column(*parts, None, spacing=9, margin=(14, 4, 10, 4))
        self.area = scrolling(body)
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        foot = row(self.back, None, self.onward, margin=(14, 0, 14, 12))
        self.setLayout(column(top, self.area, foot))

    def sizeHint(self) -> QSize:
        # On a projector it grows less than its text does, to leave the pages their room.
        return QSize(round(_WIDTH * theme().scale ** 0.3), 400)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.StyleChange):
            self.updateGeometry()
        super().changeEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if action := _SCROLLING.get(Qt.Key(event.key())):
            self.area.verticalScrollBar().triggerAction(action)
        else:
            super().keyPressEvent(event)

    def show_progress(self, progress: Progress, tasks: list[str], style: Style) -> None:
        lesson, step, passed = progress.lesson, progress.step, progress.is_passed
        self._lesson.setText(printable(lesson.title))
        self._count.setText(tr("{} of {}").format(progress.index + 1, len(lesson.steps)))
        self._bar.setRange(0, len(lesson.steps))
        self._bar.setValue(progress.index + 1 if passed else progress.index)
        self.title.setText(printable(step.title))
        text, text_is_whole = progress.filled(step.text, style)
        then, then_is_whole = progress.filled(step.then if passed else "", style)
        self.text.setText(marked_up(text))
        self.then.setText(marked_up(then))
        self.then.setVisible(bool(then))
        lines = [escape(printable(task)) for task in tasks]
        if lines:
            lines[0] = f"<b>{lines[0]}</b>"
        self.tasks.setText("".join(f'<p style="margin: 3px 0">{line}</p>' for line in lines))
        self._to_do.setVisible(not passed)
        self._done.setVisible(passed and bool(step.check or then))
        remark = ""
        if not (text_is_whole and then_is_whole):
            remark = tr(
                "{} stands for a number from a step that was skipped, or that your result "
                "does not have."
            ).format(UNKNOWN)
        elif passed and progress.has_moved_on and then != step.then:
            remark = tr("The model has changed since. These numbers are from this step's model.")
        self.remark.setText(remark)
        self.remark.setVisible(bool(remark))
        self._show_buttons(progress)
        self._scroll(progress)

    def _show_buttons(self, progress: Progress) -> None:
        text, tip = tr("Skip"), tr("Go on without doing this step (F7)")
        if progress.is_passed:
            text, tip = tr("Finish") if progress.is_last else tr("Next"), tr("Go on (F7)")
        self.back.setEnabled(progress.index > 0)
        self.onward.setText(literal(text))
        describe(self.onward, text, tip)
        self.onward.setProperty("role", "primary" if progress.is_passed else "")
        restyle(self.onward)

    def _scroll(self, progress: Progress) -> None:
        """To the top of a new step, and to the explanation when that appears."""
        before, self._place = self._place, (progress, progress.index, progress.is_passed)
        if before == (progress, progress.index, False) and progress.is_passed:
            QTimer.singleShot(30, self, lambda: self._bring_up(self._done))
        elif before != self._place:
            self.area.verticalScrollBar().setValue(0)

    def _bring_up(self, widget: QWidget) -> None:
        for y in (widget.geometry().bottom(), widget.y()):
            self.area.ensureVisible(0, y, 0, 4)
