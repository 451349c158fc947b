"""What the window shows before a file is open."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtSvgWidgets import QSvgWidget
from PySide6.QtWidgets import QSizePolicy, QWidget

from lsagui.locations import resource
from lsagui.project.examples import EXAMPLES
from lsagui.ui.base.text import tr
from lsagui.ui.base.theme import char_width
from lsagui.ui.files.folder_dialog import folder_tip
from lsagui.ui.widgets.basics import button, card, clear, column, frame, label, row, scrolling

_MOST_RECENT = 5


class StartPage(QWidget):
    """`extras` is a layout under the examples, for further ways to begin."""

    def __init__(
        self,
        ask: Callable[[], None],
        ask_for_folder: Callable[[], None],
        open_saved: Callable[[Path], None],
    ) -> None:
        super().__init__()
        logo = QSvgWidget(str(resource("icons", "app.svg")))
        logo.setFixedSize(52, 52)
        heading = column(
            label("lsagui", "title"),
            label(tr("Multilevel analysis of large-scale assessments"), "muted"),
            spacing=0,
        )
        self.open_buttons = row(
            button(tr("Open a file…"), ask, "primary", "open"),
            button(tr("Open a folder of IEA files…"), ask_for_folder, tip=folder_tip()),
            None,
        )
        self._recent = column(spacing=0)
        kinds = tr(
            "Open an SPSS, SAS, Stata, R, Excel or CSV file, or your saved work, or drop it here."
        )
        own = card(
            label(tr("Your own data"), "heading"),
            label(kinds, "muted", wrap=True),
            self.open_buttons,
            self._recent,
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
        middle.setMaximumWidth(char_width(self.font()) * 125)
        page = column(None, row(None, (middle, 100), None), None, None, margin=16)
        self.setLayout(column(scrolling(page)))

    def show_recent(self, paths: Sequence[Path], open_file: Callable[[Path], None]) -> None:
        clear(self._recent)
        if paths:
            caption = label(tr("Recent"), "muted")
            caption.setContentsMargins(0, 6, 0, 2)
            self._recent.addWidget(caption)
        unit = char_width(self.font())
        for path in paths[:_MOST_RECENT]:
            name, folder = (
                self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 50 * unit)
                for text in (path.name, str(path.parent))
            )
            opener = button(name, partial(open_file, path), "link", tip=str(path))
            place = label(folder, "muted")
            place.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            self._recent.addLayout(row(opener, (place, 1)))
