"""Asks where the data files of saved work are now."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QLineEdit, QWidget

from lsagui.files import named
from lsagui.project.linking import is_file
from lsagui.project.project import Project
from lsagui.spec.problems import Note
from lsagui.ui.base.text import tooltip, tr
from lsagui.ui.base.theme import char_width
from lsagui.ui.widgets.basics import Dialog, button, column, describe, label, row, scrolling
from lsagui.ui.widgets.file_dialogs import allow_advice, ask_to_open
from lsagui.ui.widgets.notes import NoteList


class RelinkDialog(Dialog):
    """`on_done` gets the new paths by the old ones. `without` opens the work without its data.

    `allow` lets it look in the places that were withheld. Until then, nothing here touches them.
    """

    def __init__(
        self,
        parent: QWidget,
        project: Project,
        on_done: Callable[[dict[str, str]], None],
        allow: Callable[[], None],
        notes: Sequence[Note] = (),
        without: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(parent, tr("Locate data files"))
        self._on_done, self._given = on_done, list(notes)
        # Another cycle's files hold up only the analysis that reads them.
        paths, self._withheld = named(project.document), dict(project.withheld)
        self._needed = {*named(project.document.data), *project.withheld}
        self._located: set[str] = set()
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
            lines = column(self._names[path], row(place, locate), spacing=3)
            for other in self._withheld.get(path, ()):
                if other != path:
                    lines.addWidget(label(tr("or {}").format(other), "note", wrap=True))
            files.addLayout(lines)
        tip = tr("Read the files in the places shown, now and whenever this work is opened")
        self.allow = button(tr("Allow and open"), partial(self._skip, allow), "primary", tip=tip)
        self.buttons.addButton(self.allow, QDialogButtonBox.ButtonRole.ActionRole)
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
        self._on_done({old: self._paths[old] for old in self._located})
        return True

    def _skip(self, instead: Callable[[], None]) -> None:
        self.reject()
        instead()

    def _locate(self, path: str) -> None:
        if not (chosen := ask_to_open(self, tr("Locate {}").format(Path(path).name), [])):
            return
        new = chosen[0].resolve()
        self._move(path, str(new))
        # Files mostly move together.
        for old in self._lost():
            if is_file(beside := str(new.parent / Path(old).name)):
                self._move(old, beside)
        self._refresh()

    def _move(self, old: str, new: str) -> None:
        self._paths[old] = new
        if new != old or old in self._withheld:
            self._located.add(old)
        self._withheld.pop(old, None)

    def _lost(self) -> list[str]:
        return [
            old for old, now in self._paths.items() if old in self._withheld or not is_file(now)
        ]

    def _refresh(self) -> None:
        lost, notes = self._lost(), list(self._given)
        for old, now in self._paths.items():
            name = Path(old).name
            if old in self._withheld:
                name = tr("{} (not looked for yet)").format(name)
            elif old in lost:
                name = tr("{} (not found)").format(name)
            self._names[old].setText(name)
            self._places[old].setText(now)
            # Its beginning tells which disk or computer it is on.
            self._places[old].setCursorPosition(0)
            self._places[old].setToolTip(tooltip(now))
        if self._withheld:
            text = tr("This work wants to read outside its own folder, in the places below.")
            notes.append(Note(f"{text} {allow_advice()}", "warning"))
        elif lost:
            text = tr("Some of the data are no longer where they were. Show where they are now.")
            notes.append(Note(text, "warning"))
        self.notes.show_notes(notes)
        self.allow.setVisible(bool(self._withheld) and not self._located)
        self.ok.setVisible(self.allow.isHidden())
        self.ok.setEnabled(self._needed.isdisjoint(lost))
