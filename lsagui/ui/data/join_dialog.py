"""Adds a school or class file to the cases, by key."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from lsagui.data.dataset import COUNTRY_NAMES, Dataset
from lsagui.data.table import Table
from lsagui.spec.data import Data
from lsagui.spec.design import usual_noun
from lsagui.spec.merge import Merge
from lsagui.spec.problems import Problem, counted, listed
from lsagui.ui.text import tr
from lsagui.ui.widgets.basics import Dialog, form, label
from lsagui.ui.widgets.notes import NoteList
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.workspace import Workspace


class JoinDialog(Dialog):
    """Stays open, with the reason, if the join is refused."""

    def __init__(self, parent: QWidget, workspace: Workspace, added: Data, table: Table) -> None:
        super().__init__(parent, tr("Add variables by key"), tr("Add"))
        assert workspace.dataset
        self._workspace, self._added = workspace, added
        shared = [each for each in table.variables if workspace.dataset.find(each.name)]
        tip = tr("The variables that name the same school or class in both files")
        self.keys = VariablePicker(
            tr("Keys"), lambda: shared, tip, " + ", placeholder=tr("Choose…")
        )
        self.keys.show_names(_likely_keys([each.name for each in shared]))
        self.keys.chosen.connect(lambda names: self.ok.setEnabled(bool(names)))
        self.ok.setEnabled(bool(self.keys.names))
        self.notes = NoteList()
        text = tr("{file} has {rows} and {variables}. Each case gets the row with the same keys.")
        if not shared:
            text = tr(
                "{file} has no variable with the same name as one in your data, so there is no key."
            )
        files = listed(Path(name).name for name in added.files)
        sizes = {
            "rows": counted(table.n_rows, "row"),
            "variables": counted(len(table.variables), "variable"),
        }
        self.set_content(
            label(text.format(file=files, **sizes), wrap=True),
            form((tr("Keys"), self.keys)),
            self.notes,
        )
        self.setMinimumWidth(480)
        self.rejected.connect(workspace.reading.cancel)

    def apply(self) -> bool:
        document = self._workspace.document
        merge = Merge(files=self._added.files, on=self.keys.names)
        data = document.data.edited(
            merge=(*document.data.merge, merge), read=document.data.read | self._added.read
        )
        document = document.edited(data=data)

        def done(dataset: Dataset) -> None:
            self._workspace.edit(tr("Add variables"), document, dataset)
            self.accept()

        self._workspace.read(document, done, self._refuse)
        return False

    def _refuse(self, problem: Problem) -> None:
        self.notes.show_notes([problem.note])


def _likely_keys(names: list[str]) -> list[str]:
    country = [name for name in names if name.upper() in COUNTRY_NAMES][:1]
    ids = [name for name in names if "id" in name.casefold() and name.upper() not in COUNTRY_NAMES]
    units = [name for name in ids if usual_noun(name) in ("school", "class")]
    return country + (units or ids[:1] or names[: len(names) == 1])
