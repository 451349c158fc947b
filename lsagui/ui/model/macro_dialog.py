"""Sets up a model from a pasted `%surveyhlm(...)` call."""

from functools import partial

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from lsagui.analyses.model.surveyhlm import Translation, translate
from lsagui.spec.problems import Note, Problem
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import Dialog, column, describe, label, scrolling
from lsagui.ui.widgets.notes import NoteList
from lsagui.ui.work.workspace import Workspace


class MacroDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, tr("From a SURVEYHLM call"), tr("Add the model"))
        self._workspace, self._reading = workspace, Runner(workspace, self)
        self._translation: Translation | None = None
        self.call = QPlainTextEdit(placeholderText="%surveyhlm(DATN = …, ROOTPV = …, NPV = 5, …);")
        self.call.setTabChangesFocus(True)
        self.call.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        describe(self.call, tr("SAS call"))
        self.notes = NoteList(most=50)
        text = tr(
            "Paste the call from your SAS program. Its variables are taken from the open data."
        )
        self.set_content(
            label(text, wrap=True), self.call, scrolling(column(self.notes, None, spacing=0))
        )
        self.ok.setEnabled(False)
        self.resize(780, 560)
        self.call.textChanged.connect(self._read)

    def apply(self) -> bool:
        workspace, found = self._workspace, self._translation
        if not found or not workspace.dataset:
            return False
        total, text = len(workspace.document.analyses), tr("Add a SURVEYHLM model")
        workspace.history.beginMacro(text)
        workspace.edit_design(text, found.design)
        workspace.arrange(text, [*range(total), found.model], total)
        workspace.history.endMacro()
        return True

    def _read(self) -> None:
        self.ok.setEnabled(False)
        if dataset := self._workspace.dataset:
            work = partial(translate, self.call.toPlainText(), dataset)
            self._reading.start(work, self._show, self._show)

    def _show(self, found: Translation | Problem) -> None:
        self._translation = found if isinstance(found, Translation) else None
        self.ok.setEnabled(self._translation is not None)
        notes: tuple[Note, ...] = found.notes if isinstance(found, Translation) else (found.note,)
        self.notes.show_notes(notes if self.call.toPlainText().strip() else ())
