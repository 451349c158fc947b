"""F1, the viewer, and the manual that it shows."""

import ast
import re
import tomllib
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, QUrl
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from lsagui.teaching import manual
from lsagui.teaching.lesson_files import open_lesson
from lsagui.ui.teaching import help_topics
from lsagui.ui.teaching.help_viewer import HelpViewer
from tests.ui.test_keyboard import Typist

ROOT = Path(__file__).parents[2]


@pytest.fixture
def keys(user):
    return Typist(user)


def named_topics():
    every = map(help_topics.named_topics, help_topics.PLACE_TOPICS)
    return {name: address for topics in every for name, address in topics.items()}


def addresses():
    pages = manual.pages()
    return {*pages, *(each.address for page in pages.values() for each in page.sections)}


def test_every_section_that_help_points_to_exists(qapp):
    topics = {*named_topics().values(), *help_topics.PLACE_TOPICS.values()}
    assert {*topics, help_topics.KEYBOARD} - addresses() == set()


def test_every_name_that_help_knows_is_used_in_the_window(qapp):
    sources = (p for p in (ROOT / "lsagui/ui").rglob("*.py") if p.stem != "help_topics")
    nodes = (node for path in sources for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    texts = {str(node.value).rstrip("…") for node in nodes if isinstance(node, ast.Constant)}
    assert set(named_topics()) - texts == set()


def test_every_page_and_heading_that_the_manual_links_to_exists():
    links = {
        manual.linked_page(page.name, path) + anchor
        for page in manual.pages().values()
        for path, anchor in re.findall(r"\]\(([\w./-]+\.md|(?=#))(#[^)]+)?\)", page.markdown)
    }
    assert links
    assert links - addresses() == set()


def test_the_wheel_has_the_manual_beside_the_resources():
    build = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]
    included = build["targets"]["wheel"]["force-include"]
    assert Path(included["docs"]) == Path(included["resources"]).with_name(manual.folder().name)


def test_the_manuals_example_is_a_lesson(tmp_path):
    example = re.search(r"```toml\n(.*?)```", manual.pages()["teaching"].markdown, re.S)[1]
    (tmp_path / "example.toml").write_text(example, encoding="utf-8")
    assert open_lesson(tmp_path / "example.toml").lesson.conditions(1).predictors == ("ESCS",)


def top_line(viewer):
    return viewer.view.cursorForPosition(QPoint(30, 16)).block().text()


def test_f1_explains_the_control_and_then_the_dialog(user, keys):
    user.click("TIMSS-like example")
    keys.tab_to("Family")
    tip = keys.focus.accessibleDescription()
    keys.press("F1")
    viewer = user.showing(HelpViewer)
    assert (viewer.name.text(), viewer.description.text()) == ("Family", tip)
    assert top_line(viewer) == "Outcome"
    keys.press("Esc")
    assert not user.showing(HelpViewer)

    user.click("Advanced")
    dialog = user.dialog
    keys.press("F1")
    viewer = user.showing(HelpViewer)
    assert viewer.parent() is dialog
    assert top_line(viewer) == "Advanced"


def test_one_name_leads_to_the_page_of_its_place(qapp):
    assert help_topics.topic_of(["", "Level 2 weight"], "model") == "models#weights"
    assert help_topics.topic_of(["", "Level 2 weight"], "design") == "design"


def test_search_links_and_back(user, keys):
    user.menu("Help", "Keyboard")
    viewer = user.showing(HelpViewer)
    assert top_line(viewer) == "Keyboard"
    keys.press("Ctrl+F")
    keys.type("PROJECTOR presentation")
    keys.press("Return")
    assert top_line(viewer) == "Presentation mode"
    assert "projector" in {each.cursor.selectedText() for each in viewer.view.extraSelections()}
    viewer.view.anchorClicked.emit(QUrl("families.md#quadrature"))
    assert top_line(viewer) == "Quadrature"
    user.click("Back")
    assert top_line(viewer) == "Presentation mode"
    keys.press("Ctrl+F", "Ctrl+A")
    keys.type("xylophone")
    assert viewer.contents.item(0).text().startswith("No section")


def test_links_lead_into_a_subfolder_and_out_of_it(user):
    user.menu("Help", "Manual")
    viewer = user.showing(HelpViewer)
    viewer.view.anchorClicked.emit(QUrl("dev/notation.md#the-gradient"))
    assert top_line(viewer) == "The gradient"
    viewer.view.anchorClicked.emit(QUrl("../methods.md"))
    assert viewer.address == "methods"


def test_nothing_outside_the_manual_is_opened(user, tmp_path):
    user.menu("Help", "Keyboard")
    viewer = user.showing(HelpViewer)
    QImage(4, 4, QImage.Format.Format_RGB32).save(str(tmp_path / "picture.png"))
    assert viewer.view.loadResource(2, QUrl(str(tmp_path / "picture.png"))).isNull()
    link = QUrl.fromLocalFile(tmp_path / "families.md")
    viewer.view.anchorClicked.emit(link)
    assert viewer.address == help_topics.KEYBOARD
    assert QApplication.clipboard().text() == link.toString()
    assert "not part of the manual" in viewer.notes.notes[0].text
