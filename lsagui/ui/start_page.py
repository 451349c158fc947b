"""What the window shows before a file is open."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtSvgWidgets import QSvgWidget
from PySide6.QtWidgets import QWidget

from lsagui.locations import resource
from lsagui.project.examples import EXAMPLES
from lsagui.ui.text import tr
from lsagui.ui.widgets.basics import button, card, column, frame, label, row, scrolling


class StartPage(QWidget):
    """`extras` is a layout under the examples, for further ways to begin."""

    def __init__(self, ask: Callable[[], None], open_saved: Callable[[Path], None]) -> None:
        super().__init__()
        logo = QSvgWidget(str(resource("icons", "app.svg")))
        logo.setFixedSize(52, 52)
        heading = column(
            label("lsagui", "title"),
            label(tr("Multilevel analysis of large-scale assessments"), "muted"),
            spacing=0,
        )
        self.open_buttons = row(button(tr("Open a file…"), ask, "primary", "open"), None)
        own = card(
            label(tr("Your own data"), "heading"),
            label(
                tr(
                    "Open an SPSS, SAS or Stata file or your saved work, or drop it on this window."
                ),
                "muted",
                wrap=True,
            ),
            self.open_buttons,
            margin=18,
        )
        examples = row(spacing=12)
        for each in EXAMPLES:
            opener = button(tr("Open the example"), partial(open_saved, each.path))
            opener.setAccessibleName(each.title)
            description = label(each.description, "muted", wrap=True)
            description.setAlignment(Qt.AlignmentFlag.AlignTop)
            title = label(each.title, "heading")
            examples.addWidget(card(title, description, row(opener, None), margin=18), 1)
        self.extras = column(spacing=12)
        middle = frame(
            column(row(logo, heading, None, spacing=14), own, examples, self.extras, spacing=12)
        )
        middle.setMaximumWidth(self.fontMetrics().averageCharWidth() * 125)
        centred = row(None, middle, None)
        centred.setStretchFactor(middle, 100)
        page = column(None, centred, None, None, margin=16)
        self.setLayout(column(scrolling(page)))
