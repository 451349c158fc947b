"""Help > About, and what an unexpected error does."""

import faulthandler
import sys
import threading
from pathlib import Path

import pytest
from PySide6.QtWidgets import QApplication, QPlainTextEdit

from lsagui import __version__, cli
from lsagui.locations import user_folder
from lsagui.ui.base.tasks import Runner
from lsagui.ui.shell.errors import ErrorDialog, ErrorReporter, details, log_path

PUPIL = "Zoë Example"


def fail(*_):
    try:
        float(PUPIL)
    except ValueError as error:
        raise KeyError(PUPIL) from error


@pytest.fixture
def install(user, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    monkeypatch.setattr(faulthandler, "enable", lambda _: None)
    return lambda: ErrorReporter(user.window).install()


def in_background(user, work):
    Runner(user.workspace).start(work, print, print)
    user.wait()


def test_about_gives_the_version_the_citation_and_the_licence(user):
    user.menu("Help", "About")
    user.click("Copy citation")
    assert f"(Version {__version__}) [Computer software]" in QApplication.clipboard().text()
    user.click("Copy as BibTeX")
    entry = QApplication.clipboard().text()
    assert entry.startswith("@misc{lsagui,")
    assert entry.count("{") == entry.count("}")
    user.click("Licences…")
    assert "MIT License" in user.find("Licences", QPlainTextEdit).toPlainText()
    user.click("Close")
    user.click("Close")
    assert not user.dialog


def test_details_say_where_but_hold_no_data_or_folders():
    with pytest.raises(KeyError) as caught:
        fail()
    text = details(caught.value)
    assert f"\nKeyError\n  {__name__}:" in text
    assert "while handling ValueError" in text
    assert "in fail" in text
    assert "Zo" not in text
    assert str(Path(__file__).parent) not in text


def test_errors_give_one_dialog_and_keep_the_work(user, install, tmp_path):
    (tmp_path / "scores.csv").write_text("SCORE,ID\n1,1\n2,2\n6,3\n")
    user.open(tmp_path / "scores.csv")
    state = user.workspace.state
    install()
    in_background(user, fail)
    thread = threading.Thread(target=lambda: 1 / 0)
    thread.start()
    thread.join()
    user.wait()
    assert len(user.window.findChildren(ErrorDialog)) == 1
    user.click("Copy details")
    copied, logged = QApplication.clipboard().text(), log_path().read_text(encoding="utf-8")
    assert f"lsagui {__version__}" in copied
    assert "KeyError" in copied
    assert copied in logged
    assert "ZeroDivisionError" in logged
    assert "Zo" not in logged
    user.click("Close")
    assert user.workspace.state is state
    assert not user.dialog
    in_background(user, fail)
    assert isinstance(user.dialog, ErrorDialog)


def test_an_error_that_repeats_at_once_is_told_once(user, install, monkeypatch):
    monkeypatch.setattr("lsagui.ui.shell.errors._QUIET_SECONDS", 1e6)
    install()
    in_background(user, fail)
    user.click("Close")
    in_background(user, fail)
    assert not user.dialog
    assert log_path().read_text(encoding="utf-8").count("KeyError") == 1


def test_an_error_is_shown_where_no_log_can_be_written(user, install):
    user_folder("log").write_text("a file in the folder's place")
    install()
    in_background(user, fail)
    assert isinstance(user.dialog, ErrorDialog)


def test_a_long_log_is_set_aside(user, install):
    user_folder("log").mkdir()
    log_path().write_text("old\n" * 300_000)
    install()
    assert log_path().stat().st_size == 0
    assert log_path().with_name("lsagui.old.log").stat().st_size > 1_000_000


def test_an_error_before_the_window_is_logged(monkeypatch):
    monkeypatch.setattr("lsagui.ui.shell.application.start", fail)
    with pytest.raises(KeyError):
        cli.main([])
    assert "in fail" in log_path().read_text(encoding="utf-8")
