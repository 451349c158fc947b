"""The real window, and a user who drives it."""

import gc

import pytest
from PySide6.QtCore import QEvent, QThread
from PySide6.QtWidgets import QApplication, QMessageBox

from lsagui.ui.base.theme import theme
from lsagui.ui.shell.main_window import MainWindow
from tests.ui.user import User


@pytest.fixture(scope="session")
def themed(qapp):
    theme().apply("light")


@pytest.fixture
def user(qtbot, themed, monkeypatch):
    # As in the program, garbage is collected in the window's thread only.
    gc.disable()
    # A question that a test does not expect would wait for ever.
    monkeypatch.setattr(QMessageBox, "question", lambda *given: pytest.fail(f"asked: {given[2]}"))
    monkeypatch.setattr(QMessageBox, "exec", lambda box: pytest.fail(f"asked: {box.text()}"))
    window = MainWindow()
    window.analysis_page.live.click()  # Results then come only when a test asks for them.
    window.resize(1366, 730)
    window.show()
    yield User(window, monkeypatch)
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Discard)
    for each in QApplication.topLevelWidgets():
        each.close()
    assert not any(thread.isRunning() for thread in window.findChildren(QThread))
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()
