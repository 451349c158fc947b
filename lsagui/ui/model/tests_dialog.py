"""Joint tests and contrasts of a model's parameters."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QHeaderView,
    QListWidget,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from lsagui.analyses.model.fitting.likelihood_ratio import why_not_valid
from lsagui.analyses.model.fitting.wald import testable, title
from lsagui.spec.model import Hypothesis, Model
from lsagui.spec.problems import Note
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import Dialog, button, check_box, column, describe, label, row, rule
from lsagui.ui.widgets.notes import NoteList
from lsagui.ui.work.variable_facts import VariableFacts
from lsagui.ui.work.workspace import Workspace


class TestsDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__(parent, tr("Tests"))
        assert isinstance(workspace.analysis, Model)
        self._workspace, model = workspace, workspace.analysis
        self._tests = list(model.tests)
        self._terms = list(testable(facts.sketcher.layout(model)))
        self.parameters = describe(QTableWidget(len(self._terms), 2), tr("Parameters"))
        self.parameters.setShowGrid(False)
        self.parameters.setTabKeyNavigation(False)
        self.parameters.setHorizontalHeaderLabels([tr("Parameter"), tr("Multiplier")])
        self.parameters.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.parameters.verticalHeader().hide()
        self._items, self._multipliers = [], []
        for index, term in enumerate(self._terms):
            item = QTableWidgetItem(term)
            item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable)
            item.setCheckState(Qt.CheckState.Unchecked)
            multiplier = QDoubleSpinBox(minimum=-1000000.0, maximum=1000000.0, value=1, decimals=3)
            multiplier.setEnabled(False)
            describe(
                multiplier, tr("Multiplier of {}").format(term), tr("Its weight in a contrast")
            )
            self.parameters.setItem(index, 0, item)
            self.parameters.setCellWidget(index, 1, multiplier)
            self._items.append(item)
            self._multipliers.append(multiplier)
        self.joint = button(
            tr("All are zero"), self._add_joint, tip=tr("Add a joint test of the ticked parameters")
        )
        self.equal = button(
            tr("All are equal"), self._add_equal, tip=tr("Add a test that they do not differ")
        )
        self.contrast = button(
            tr("Their sum is zero"),
            self._add_contrast,
            tip=tr("Add a contrast, each parameter times its multiplier"),
        )
        self.tests = describe(QListWidget(), tr("Tests"))
        self.tests.setWordWrap(True)
        self._remove = button(tr("Remove"), self._remove_current)
        self.likelihood_ratio = check_box(
            tr("Likelihood-ratio test of each term"),
            tip=tr("Refits the model without each term in turn"),
        )
        self.likelihood_ratio.setChecked(model.likelihood_ratio)
        dataset = facts.sketcher.dataset
        runs = max(
            (len(each.members) for each in map(dataset.find, model.variables) if each), default=1
        )
        notes = NoteList()
        left = column(
            label(tr("Tick parameters, then add a test"), "heading"),
            self.parameters,
            row(self.joint, self.equal, self.contrast),
        )
        right = column(label(tr("Wald tests"), "heading"), self.tests, row(None, self._remove))
        automatic = label(
            tr("A predictor with several categories is always tested jointly."), "muted"
        )
        self.set_content(
            row(left, right, spacing=14), automatic, rule(), self.likelihood_ratio, notes
        )
        if reason := why_not_valid(model, runs):
            notes.show_notes([Note(reason)])
            self.likelihood_ratio.setEnabled(model.likelihood_ratio)
        self.resize(760, 480)
        self.parameters.itemChanged.connect(self._enable)
        self.tests.currentRowChanged.connect(self._enable)
        self._show_tests()

    def apply(self) -> bool:
        on = self.likelihood_ratio.isChecked()
        self._workspace.change_analysis(tr("Set tests"), tests=self._tests, likelihood_ratio=on)
        return True

    def _ticked(self) -> dict[str, float]:
        rows = zip(self._terms, self._items, self._multipliers, strict=True)
        return {
            term: box.value()
            for term, item, box in rows
            if item.checkState() == Qt.CheckState.Checked
        }

    def _enable(self) -> None:
        ticked = self._ticked()
        for term, multiplier in zip(self._terms, self._multipliers, strict=True):
            multiplier.setEnabled(term in ticked)
        self.joint.setEnabled(bool(ticked))
        self.equal.setEnabled(len(ticked) > 1)
        self.contrast.setEnabled(len(ticked) > 1)
        self._remove.setEnabled(self.tests.currentRow() >= 0)

    def _add_joint(self) -> None:
        self._add(Hypothesis(terms=tuple(self._ticked())))

    def _add_equal(self) -> None:
        first, *others = self._ticked()
        self._add(Hypothesis(contrasts=tuple({other: 1.0, first: -1.0} for other in others)))

    def _add_contrast(self) -> None:
        self._add(Hypothesis(contrasts=(self._ticked(),)))

    def _add(self, test: Hypothesis) -> None:
        if test not in self._tests:
            self._tests.append(test)
        for item in self._items:
            item.setCheckState(Qt.CheckState.Unchecked)
        self._show_tests()

    def _remove_current(self) -> None:
        del self._tests[self.tests.currentRow()]
        self._show_tests()

    def _show_tests(self) -> None:
        self.tests.clear()
        self.tests.addItems([f"{title(test)} = 0" for test in self._tests])
        self._enable()
