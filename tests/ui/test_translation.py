"""From the source to a .ts file, through Qt's lrelease, and into the window."""

import runpy
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import PySide6
import pytest
from PySide6.QtWidgets import QDialogButtonBox

from lsagui.locations import user_folder
from lsagui.ui.shell.main_window import MainWindow
from lsagui.ui.shell.translation import translate

update = runpy.run_path(str(Path(__file__).parents[2] / "scripts/extract_texts.py"))["update"]


def fill_in(file, translations):
    tree = ElementTree.parse(file)
    for message in tree.iter("message"):
        if text := translations.get(message.findtext("source")):
            message.find("translation").text = text
            message.find("translation").attrib.clear()
    tree.write(file, "utf-8")


def test_the_round_trip(qapp, themed, monkeypatch):
    file = user_folder("config") / "translations" / "lsagui_de.ts"
    assert update(file) == []
    german = {"&File": "&Datei", "Open a file…": "Datei öffnen…", "Lessons": "Übungen"}
    fill_in(file, german)
    lrelease = Path(PySide6.__file__).with_name("lrelease")
    done = subprocess.run([lrelease, "-nounfinished", file], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Generated 3 translation(s)" in done.stdout

    monkeypatch.setenv("LSAGUI_LANGUAGE", "fr_FR")
    assert translate(qapp) == []
    monkeypatch.setenv("LSAGUI_LANGUAGE", "de_AT")
    translators = translate(qapp)
    try:
        window = MainWindow()
        menus = [each.text() for each in window.menuBar().actions()]
        opener = window.start_page.open_buttons.itemAt(0).widget().text()
        cancel = (
            QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, parent=window)
            .buttons()[0]
            .text()
        )
        window.close()
        window.deleteLater()
    finally:
        for each in translators:
            qapp.removeTranslator(each)
    assert (menus[:2], opener) == (["&Datei", "&Edit"], "Datei öffnen…")
    assert cancel.replace("&", "") == "Abbrechen"


@pytest.fixture
def package(tmp_path):
    def write(source):
        (tmp_path / "code.py").write_text(source)
        return update(tmp_path / "lsagui_nl.ts", tmp_path)

    return write


def test_an_update_keeps_translations_and_holds_back_broken_ones(package, tmp_path):
    file = tmp_path / "lsagui_nl.ts"
    package('def f(): tr("Old"), tr("{} of {}"), tr("A < {:,}"), tr("Gone, untranslated")')
    fill_in(file, {"Old": "Oud", "{} of {}": "{1}: {0}", "A < {:,}": "A < {"})
    (complaint,) = package('def f(): tr("New"), tr("{} of {}"), tr("A < {:,}")')
    assert "placeholders" in complaint
    states = {
        each.findtext("source"): (
            each.find("translation").text,
            each.find("translation").get("type"),
        )
        for each in ElementTree.parse(file).iter("message")
    }
    assert states == {
        "New": (None, "unfinished"),
        "{} of {}": ("{1}: {0}", None),
        "A < {:,}": ("A < {", "unfinished"),
        "Old": ("Oud", "vanished"),
    }


def test_calls_that_could_never_be_translated_are_reported(package):
    found = package('TITLE = tr("Early")\ndef f(x): return tr(f"{x} late")')
    assert [each.split(": ", 1)[1] for each in sorted(found)] == [
        "tr runs on import, before a translation is loaded.",
        "tr needs a literal.",
    ]
