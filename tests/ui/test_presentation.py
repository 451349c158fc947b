"""Presentation mode."""

import pytest
from PySide6.QtWidgets import QAbstractButton, QScrollArea, QSplitter

from lsagui.ui.base.theme import theme
from lsagui.ui.shell.commands import restore_presentation
from lsagui.ui.widgets.table_view import TableView
from lsagui.ui.widgets.variable_picker import VariablePicker


@pytest.fixture(autouse=True)
def usual_size():
    yield
    if theme().scale != 1:
        theme().apply(scale=1.0)


def clipped(user):
    window = user.window
    for step in ("data", "design", "model", "results"):
        window.show_step(step)
        user.wait()
        if (window.width(), window.height()) != (1366, 730):
            yield f"{step}: the window has grown"
        for area in window.findChildren(QScrollArea):
            if area.isVisible() and area.horizontalScrollBar().maximum():
                yield f"{step}: a pane is too narrow"
        for button in window.findChildren(QAbstractButton):
            is_squeezed = button.width() < button.minimumSizeHint().width()
            if button.isVisible() and button.text() and is_squeezed:
                yield from [f"{step}: {button.text()}"] * (not isinstance(button, VariablePicker))


def test_it_enlarges_everything_keeps_the_window_whole_and_is_remembered(user):
    user.menu("Help", "Lessons", "2")
    user.wait()
    user.click("Run")
    user.click("Model")
    page, tabs = user.window.analysis_page, user.window.toolbar

    def sizes():
        user.click("Model")
        parts = (page.run.fontMetrics(), page.run.iconSize(), tabs.iconSize())
        heights = [each.height() for each in (*parts, user.piece(1, "outcome").sizeHint())]
        (estimates,) = (each for each in page.findChildren(TableView) if each.isVisible())
        return [*heights, estimates.columnWidth(1)]

    usual = sizes()
    user.menu("View", "Presentation mode")
    assert all(now > 1.15 * before for now, before in zip(sizes(), usual, strict=True))
    assert list(clipped(user)) == []

    theme().scale = 1.0
    restore_presentation()
    assert user.window.commands.presenting.isChecked()
    user.menu("View", "Presentation mode")
    assert sizes() == usual
    restore_presentation()
    assert theme().scale == 1


def test_panes_get_their_widths_back_after_a_lesson(user):
    user.click("TIMSS-like example")
    splitter = user.window.analysis_page.findChild(QSplitter)
    before = splitter.sizes()
    user.menu("Help", "Lessons", "5")
    user.wait()
    assert splitter.sizes()[0] < before[0]
    assert splitter.sizes()[1] >= 400
    user.click("Close the lesson")
    assert splitter.sizes() == before
