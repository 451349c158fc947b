"""Asks where the data files of saved work are now."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QLineEdit, QWidget

from lsagui.files import named
from lsagui.project.linking import is_file
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.problems import Note
from lsagui.ui.base.text import tr
from lsagui.ui.base.theme import char_width
from lsagui.ui.widgets.basics import Dialog, button, column, describe, label, row, scrolling
from lsagui.ui.widgets.file_dialogs import ask_to_open
from lsagui.ui.widgets.notes import NoteList


class RelinkDialog(Dialog):
    """`on_done` gets the new paths by the old ones. `without` opens the work without its data."""

    def __init__(
        self,
        parent: QWidget,
        document: AnalysisFile,
        on_done: Callable[[dict[str, str]], None],
        notes: Sequence[Note] = (),
        without: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(parent, tr("Locate data files"))
        self._on_done, self._given = on_done, list(notes)
        # Another cycle's files hold up only the analysis that reads them.
        paths, self._needed = named(document), set(named(document.data))
        self._paths = {path: path for path in paths}
        self._names = {path: label("") for path in paths}
        self._places = {path: QLineEdit(readOnly=True) for path in paths}
        self.notes = NoteList()
        files = column(spacing=12)
        for path, place in self._places.items():
            name = Path(path).name
            describe(place, tr("Place of {}").format(name))
            locate = button(tr("Locate…"), partial(self._locate, path))
            describe(locate, tr("Locate {}").format(name), tr("Choose the file where it is now"))
            files.addLayout(column(self._names[path], row(place, locate), spacing=3))
        if without:
            skip = button(
                tr("Open without the data"),
                partial(self._skip, without),
                tip=tr("See and export the stored results; nothing can be run"),
            )
            self.buttons.addButton(skip, QDialogButtonBox.ButtonRole.ResetRole)
        about = tr("Results stay up to date if the files hold the same data as before.")
        area = scrolling(column(files, None))
        area.setMinimumHeight(min(len(paths), 4) * (4 * self.fontMetrics().height() + 4))
        self.set_content(self.notes, label(about, "muted", wrap=True), area)
        self.setMinimumWidth(95 * char_width(self.font()))
        self._refresh()

    def apply(self) -> bool:
        self._on_done({old: new for old, new in self._paths.items() if new != old})
        return True

    def _skip(self, without: Callable[[], None]) -> None:
        self.reject()
        without()

    def _locate(self, path: str) -> None:
        if not (chosen := ask_to_open(self, tr("Locate {}").format(Path(path).name), [])):
            return
        new = chosen[0].resolve()
        self._paths[path] = str(new)
        # Files mostly move together.
        for old, now in self._paths.items():
            if not is_file(now) and is_file(beside := str(new.parent / Path(old).name)):
                self._paths[old] = beside
        self._refresh()

    def _refresh(self) -> None:
        lost = [old for old, now in self._paths.items() if not is_file(now)]
        for old, now in self._paths.items():
            name = Path(old).name
            self._names[old].setText(tr("{} (not found)").format(name) if old in lost else name)
            self._places[old].setText(now)
        text = tr("Some of the data are no longer where they were. Show where they are now.")
        self.notes.show_notes([*self._given, *([Note(text, "warning")] if lost else [])])
        self.ok.setEnabled(self._needed.isdisjoint(lost))
