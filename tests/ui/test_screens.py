"""Small screens, scaled screens, narrow fonts, and the way that a Mac keeps the program."""

from contextlib import suppress

import pytest
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QScreen
from PySide6.QtWidgets import QToolButton

from lsagui import locations
from lsagui.report.document import Figure
from lsagui.teaching.lesson_files import built_in
from lsagui.ui.base.theme import theme
from lsagui.ui.results.figure_view import FigureView
from lsagui.ui.shell.window_layout import restore_layout
from lsagui.ui.teaching.lessons import Lessons
from lsagui.ui.widgets.basics import Dialog, check_box, column, frame

# A screen of 1366 × 768 less Windows's task bar, at 100%, 125% and 150%.
ROOMS = [QRect(0, 0, 1366, 720), QRect(0, 0, 1093, 566), QRect(0, 0, 911, 464)]
TITLE_BAR = 31


def test_the_steps_show_their_names(user):
    tabs = [e for e in user.window.findChildren(QToolButton) if e.property("role") == "step"]
    assert [each.text() for each in tabs] == ["Data", "Design", "Model", "Results"]
    assert {each.toolButtonStyle() for each in tabs} == {
        Qt.ToolButtonStyle.ToolButtonTextBesideIcon
    }


@pytest.mark.parametrize("room", ROOMS, ids=["100%", "125%", "150%"])
def test_the_first_window_and_a_large_dialog_fit_a_small_screen(user, monkeypatch, room):
    monkeypatch.setattr(QScreen, "availableGeometry", lambda _: room)
    restore_layout(user.window, {})
    user.click("TIMSS-like example")
    dialog = Dialog(user.window, "Large")
    dialog.resize(1500, 900)
    dialog.open()
    for window in (user.window, dialog):
        assert room.contains(QRect(window.pos(), window.size()).adjusted(0, 0, 0, TITLE_BAR))


@pytest.mark.parametrize("ratio", [1.0, 1.5])
def test_presentation_mode_enlarges_a_chart_s_text_on_a_scaled_screen(qtbot, monkeypatch, ratio):
    monkeypatch.setattr(FigureCanvasQTAgg, "devicePixelRatioF", lambda _: ratio)
    monkeypatch.setattr(theme(), "scale", 1.4)
    view = FigureView(Figure("key", "Topic", "Title", lambda drawn, colors: drawn.subplots()))
    qtbot.addWidget(view)
    view.show()
    qtbot.waitUntil(lambda: bool(view.canvas and view.canvas.isVisible()))
    assert view.canvas.figure.dpi == pytest.approx(140 * ratio)


def test_a_check_box_takes_two_lines_where_one_does_not_fit(qtbot, themed):
    box = check_box("Each weight includes the levels above")
    pane, one_line = frame(column(box, None)), box.sizeHint()
    qtbot.addWidget(pane)
    pane.resize(one_line.width() * 3 // 4, 200)
    pane.show()
    qtbot.waitUntil(lambda: box.height() >= 2 * box.fontMetrics().height())
    assert pane.width() < one_line.width()
    pane.resize(2 * one_line.width(), 200)
    qtbot.waitUntil(lambda: box.height() == box.sizeHint().height())


def test_a_lesson_starts_where_a_link_leads_to_the_resources(user, tmp_path, monkeypatch):
    package = tmp_path / "Frameworks/lsagui"
    package.mkdir(parents=True)
    with suppress(OSError):
        (package / "resources").symlink_to(locations.resource(), target_is_directory=True)
    if not (package / "resources").is_dir():
        pytest.skip("Windows lets few users make links.")
    monkeypatch.setattr(locations, "__file__", str(package / "locations.py"))
    lessons = user.window.findChild(Lessons)
    lessons.start(built_in.__wrapped__()[0])
    user.wait()
    assert lessons.panel.isVisible()
    # Or Save would write over the example.
    assert user.window.workspace.path is None
