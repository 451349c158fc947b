"""Remembers the window's place and size, and where its splitters were dragged."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QByteArray, QSize
from PySide6.QtWidgets import QSplitter, QWidget

from lsagui.ui.base.user_settings import settings
from lsagui.ui.widgets.basics import centre_on_screen

_PREFERRED = QSize(1366, 820)


def restore_layout(window: QWidget, pages: Mapping[str, QWidget]) -> None:
    """Qt brings a window whose screen has gone, or has shrunk, back onto one that is there."""
    if not window.restoreGeometry(_stored("geometry")):
        window.resize(_PREFERRED)
        centre_on_screen(window)
    for name, page in pages.items():
        for number, splitter in enumerate(page.findChildren(QSplitter)):
            key = f"{name}-{splitter.objectName() or number}-{splitter.count()}"
            splitter.restoreState(_stored(key))
            splitter.splitterMoved.connect(partial(_mark_moved, splitter, key))


def remember_layout(window: QWidget) -> None:
    """A splitter that was never dragged goes on following the size of the text."""
    stored = settings()
    stored.setValue("layout/geometry", window.saveGeometry())
    for splitter in window.findChildren(QSplitter):
        if key := splitter.property("moved"):
            stored.setValue(f"layout/{key}", splitter.saveState())


def _mark_moved(splitter: QSplitter, key: str, *_: int) -> None:
    splitter.setProperty("moved", key)


def _stored(key: str) -> QByteArray:
    value = settings().value(f"layout/{key}")
    return value if isinstance(value, QByteArray) else QByteArray()
