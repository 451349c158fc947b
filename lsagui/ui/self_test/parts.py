"""Checks that nothing is missing. Much is loaded only on first use, long after the start."""

import dis
import importlib
import pkgutil
import sys
from collections.abc import Iterator
from types import CodeType

from PySide6.QtGui import QFontInfo, QFontMetrics, QIcon
from PySide6.QtWidgets import QApplication, QListView

import lsagui
from lsagui.data.studies.presets import studies
from lsagui.locations import resource, shipped_files
from lsagui.teaching.lesson_files import built_in
from lsagui.teaching.manual import pages
from lsagui.ui.base.theme import math_font
from lsagui.ui.self_test.expect import expect
from lsagui.ui.shell.about import licences


def check_modules() -> str:
    """Carries out every import in the program, those inside functions too."""
    names = [each.name for each in pkgutil.walk_packages(lsagui.__path__, "lsagui.")]
    expect("lsagui.cli" in names, "the program's modules cannot be listed")
    for name in names:
        loader = importlib.import_module(name).__loader__
        import_all(loader.get_code(name))  # type: ignore[union-attr]
    return f"{len(names)} modules, and all that they import"


def import_all(code: CodeType) -> None:
    for module, member in _imports(code):
        # Some of the standard library exists on one system only.
        if module.partition(".")[0] not in sys.stdlib_module_names:
            found = __import__(module, fromlist=[member])
            expect(not member or hasattr(found, member), f"{module} has no {member}")


def _imports(code: CodeType) -> Iterator[tuple[str, str]]:
    """(module, member) pairs; the member is "" for the module itself."""
    module = ""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            module = instruction.argval
            yield module, ""
        # `import a.b as c` has the same instruction, for the last part of its own name.
        elif instruction.opname == "IMPORT_FROM" and instruction.argval not in module.split("."):
            yield module, instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imports(constant)


def check_fonts() -> str:
    font = QApplication.font()
    letters = all(QFontMetrics(font).inFontUcs4(ord(letter)) for letter in "Az9é–")
    expect(letters, "the window has no font with letters")
    expect(QApplication.font(QListView()) == font, "lists have another font than the window")
    equations = math_font(italic=True)
    expect(QFontInfo(equations).family() == equations.family(), "the equations' font is missing")
    return f"{QFontInfo(font).family()} and {equations.family()}"


def check_resources() -> str:
    icons = shipped_files(resource("icons"), "*.svg")
    drawn = [not QIcon(str(each)).pixmap(16).isNull() for each in icons]
    expect(drawn and all(drawn), "the icons cannot be drawn")
    expect(built_in(), "the lessons are missing")
    expect(pages(), "the help is missing")
    expect("MIT License" in licences(), "the licence is missing")
    if getattr(sys, "frozen", False):
        expect("GNU LESSER GENERAL PUBLIC LICENSE" in licences(), "Qt's licence is missing")
    return f"{len(studies())} studies, {len(built_in())} lessons, {len(pages())} pages of help"
