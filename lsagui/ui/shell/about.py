"""Help > About: the version, how to cite the program, and the licences."""

import platform
from importlib import metadata

from PySide6.QtCore import QSize, qVersion
from PySide6.QtGui import QFontDatabase, QIcon
from PySide6.QtWidgets import (
    QApplication,
    QDialogButtonBox,
    QLabel,
    QPlainTextEdit,
    QPushButton,
    QWidget,
)

from lsagui import __version__
from lsagui.locations import resource
from lsagui.ui.base.text import tr
from lsagui.ui.base.theme import theme
from lsagui.ui.widgets.basics import (
    Dialog,
    Item,
    button,
    card,
    column,
    copy_button,
    describe,
    label,
    row,
)

RELEASE_YEAR = 2026
CITATION = (
    f"The lsagui developers. ({RELEASE_YEAR}). lsagui: Multilevel analysis of large-scale "
    f"assessments (Version {__version__}) [Computer software]."
)
BIBTEX = f"""\
@misc{{lsagui,
  author = {{{{The lsagui developers}}}},
  title = {{{{lsagui}}: Multilevel analysis of large-scale assessments}},
  year = {{{RELEASE_YEAR}}},
  note = {{Computer software, version {__version__}}}
}}
"""


def versions() -> str:
    return (
        f"lsagui {__version__}, Python {platform.python_version()}, Qt {qVersion()}, "
        f"{platform.system()} {platform.release()} ({platform.machine()})"
    )


def licences() -> str:
    """The packaged program has a file of them. Otherwise each library has brought its own."""
    if (file := resource("licences.txt")).exists():
        return file.read_text(encoding="utf-8")
    if (file := resource().with_name("LICENSE")).exists():
        own = file.read_text(encoding="utf-8")
    else:
        own = metadata.distribution("lsagui").read_text("licenses/LICENSE") or ""
    others = tr("The libraries that lsagui uses were installed separately, each with its licence.")
    return f"{own}\n{others}"


class Notice(Dialog):
    """A dialog that asks nothing."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent, title)
        self.buttons.setStandardButtons(QDialogButtonBox.StandardButton.Close)
        self.ok = self.buttons.button(QDialogButtonBox.StandardButton.Close)
        self.ok.setDefault(True)
        self.ok.setIcon(QIcon())

    def set_content(self, *items: Item) -> None:
        super().set_content(*items)
        self.ok.setFocus()


def copy_text_button(title: str, text: str) -> QPushButton:
    return copy_button(title, lambda: QApplication.clipboard().setText(text))


def fixed_text(name: str, text: str) -> QPlainTextEdit:
    view = QPlainTextEdit(text, readOnly=True, tabChangesFocus=True)
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setPointSizeF(QApplication.font().pointSizeF() * 0.92)
    view.setFont(font)
    return describe(view, name)


class AboutDialog(Notice):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, tr("About lsagui"))
        logo = QLabel()
        size = QSize(56, 56) * theme().scale
        logo.setPixmap(QIcon(str(resource("icons", "app.svg"))).pixmap(size))
        name = column(
            label(f"lsagui {__version__}", "title"),
            label(tr("Multilevel analysis of large-scale assessments")),
            spacing=2,
        )
        copying = row(
            copy_text_button(tr("Copy citation"), CITATION),
            copy_text_button(tr("Copy as BibTeX"), BIBTEX),
            None,
        )
        terms = tr(
            "Free software under the MIT licence, with no warranty. It uses Qt under the GNU "
            "LGPL, version 3. It never uses the network: your data stay on this computer."
        )
        self.buttons.addButton(
            button(tr("Licences…"), self._show_licences), QDialogButtonBox.ButtonRole.ActionRole
        )
        self.set_content(
            row(logo, name, None, spacing=14),
            card(label(tr("How to cite"), "heading"), label(CITATION, wrap=True), copying),
            label(terms, wrap=True),
            label(versions(), "note", wrap=True),
        )
        self.setMinimumWidth(round(500 * theme().scale))

    def _show_licences(self) -> None:
        dialog = Notice(self, tr("Licences"))
        dialog.set_content(fixed_text(tr("Licences"), licences()))
        dialog.resize((QSize(800, 520) * theme().scale).boundedTo(self.screen().size() * 0.85))
        dialog.open()
