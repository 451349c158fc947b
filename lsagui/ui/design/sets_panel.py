"""The sets of plausible values."""

from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem

from lsagui.data.studies.plausible_values import find_sets
from lsagui.spec.problems import Note, Problem
from lsagui.ui.base.text import tooltip, tr
from lsagui.ui.design.panel import DesignPanel
from lsagui.ui.design.reasons import Reasons
from lsagui.ui.widgets.basics import Dialog, button, check_box, describe, form, label, row
from lsagui.ui.widgets.notes import NoteList
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.workspace import Workspace


class SetsPanel(DesignPanel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.sets = QTreeWidget()
        self.sets.setRootIsDecorated(False)
        self.sets.setUniformRowHeights(True)
        self.sets.setHeaderLabels([tr("Set"), tr("Values"), tr("Variables"), tr("Label")])
        self.sets.setFixedHeight(self.fontMetrics().height() * 8)
        describe(self.sets, tr("Plausible-value sets"))
        self._edit = button(tr("Edit…"), self._edit_current)
        self._remove = button(tr("Remove"), self._remove_current)
        self._find = button(
            tr("Find by name"), self._find_sets, tip=tr("Add sets such as PV1MATH, PV2MATH …")
        )
        self.first_only = check_box(
            tr("Sampling variance from the first plausible value only"),
            lambda on: self.change(tr("Set plausible values"), first_pv_only=on),
            tr(
                "The shortcut of TIMSS and PIRLS until 2011. Estimates still use every plausible "
                "value."
            ),
        )
        self.reasons = Reasons(
            workspace, tr("plausible values"), "plausible_values", "first_pv_only"
        )
        self.set_content(
            tr("Plausible values"),
            tr(
                "A set is used like one variable. Each of its values is fitted, and the fits are "
                "pooled."
            ),
            self.sets,
            row(
                button(tr("Add a set…"), lambda: _SetDialog(self, None).open()),
                self._edit,
                self._remove,
                self._find,
                None,
            ),
            self.first_only,
            self.reasons,
        )
        self.sets.itemSelectionChanged.connect(self._enable_buttons)
        self.sets.itemActivated.connect(self._edit_current)

    @property
    def _current(self) -> str | None:
        return next((item.text(0) for item in self.sets.selectedItems()), None)

    def refresh(self) -> None:
        self.sets.clear()
        dataset = self.workspace.dataset
        for name, members in self.design.plausible_values.items():
            title = dataset.variable(name).label if dataset else ""
            item = QTreeWidgetItem(
                [name, str(len(members)), f"{members[0]} … {members[-1]}", title]
            )
            item.setToolTip(2, tooltip(", ".join(members)))
            self.sets.addTopLevelItem(item)
        for index in range(3):
            self.sets.resizeColumnToContents(index)
            self.sets.setColumnWidth(index, self.sets.columnWidth(index) + 12)
        self.first_only.setChecked(self.design.first_pv_only)
        self._enable_buttons()

    def _enable_buttons(self) -> None:
        self._edit.setEnabled(self._current is not None)
        self._remove.setEnabled(self._current is not None)
        self._find.setEnabled(bool(find_sets(self.variables())))

    def _find_sets(self) -> None:
        sets = find_sets(self.variables()) | self.design.plausible_values
        self.change(tr("Add plausible values"), plausible_values=sets)

    def _edit_current(self) -> None:
        if self._current:
            _SetDialog(self, self._current).open()

    def _remove_current(self) -> None:
        kept = _without(self.design.plausible_values, self._current)
        self.change(tr("Remove plausible values"), plausible_values=kept)


def _without(sets: dict[str, tuple[str, ...]], name: str | None) -> dict[str, tuple[str, ...]]:
    return {key: members for key, members in sets.items() if key != name}


class _SetDialog(Dialog):
    def __init__(self, panel: SetsPanel, name: str | None) -> None:
        super().__init__(panel, tr("Plausible-value set"))
        self._panel, self._old = panel, name
        dataset = panel.workspace.dataset
        members = panel.design.plausible_values[name] if name else ()
        own = [dataset.variable(member) for member in members] if dataset else []
        self._name = QLineEdit(name or "", maxLength=64)
        describe(
            self._name, tr("Name of the set"), tr("What the set is called in lists and equations")
        )
        self._members = VariablePicker(
            tr("Members"),
            lambda: own + panel.variables(),
            tr("The plausible values, in order"),
            joiner=", ",
            placeholder=tr("Choose…"),
        )
        self._members.show_names(members)
        self._members.chosen.connect(self._suggest_name)
        self._notes = NoteList()
        self.set_content(
            label(
                tr("Choose the variables in their order, the first plausible value first."),
                wrap=True,
            ),
            form((tr("Variables"), self._members), (tr("Name"), self._name)),
            self._notes,
        )
        self.setMinimumWidth(480)

    def _suggest_name(self, members: tuple[str, ...]) -> None:
        if members and not self._name.text():
            self._name.setText(members[0].rstrip("0123456789_"))

    def apply(self) -> bool:
        name, members = self._name.text().strip(), self._members.names
        dataset = self._panel.workspace.dataset
        if not name or len(members) < 2 or not dataset:
            self._notes.show_notes(
                [Note(tr("A set needs a name and at least two variables."), "error")]
            )
            return False
        sets = _without(self._panel.design.plausible_values, self._old)
        if name in sets:
            self._notes.show_notes([Note(tr("Another set has this name."), "error")])
            return False
        sets[name] = members
        try:
            dataset.with_design(self._panel.design.edited(plausible_values=sets))
        except Problem as problem:
            self._notes.show_notes([problem.note])
            return False
        self._panel.change(tr("Set plausible values"), plausible_values=sets)
        return True
