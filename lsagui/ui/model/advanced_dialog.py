"""The optimiser's settings, and what a run computes."""

from PySide6.QtWidgets import QSpinBox, QWidget

from lsagui.spec.model import Model, Optimizer
from lsagui.ui.base.text import tr
from lsagui.ui.widgets.basics import (
    Choice,
    Dialog,
    button,
    check_box,
    describe,
    form,
    label,
    row,
    rule,
)
from lsagui.ui.work.workspace import Workspace


class AdvancedDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, tr("Advanced settings"))
        assert isinstance(workspace.analysis, Model)
        self._workspace, self._model = workspace, workspace.analysis
        techniques = [
            ("trust-region", tr("Trust region")),
            ("ridged-newton", tr("Newton with ridging")),
            ("line-search-newton", tr("Newton with line search")),
            ("quasi-newton", tr("Quasi-Newton")),
            ("dogleg", tr("Dogleg")),
            ("conjugate-gradient", tr("Conjugate gradient")),
            ("nelder-mead", tr("Nelder–Mead")),
        ]
        self.technique = Choice(
            tr("Optimiser"),
            techniques,
            tr(
                "Trust region fits all replicates at once and is by far the fastest. All give the "
                "same estimates."
            ),
        )
        tolerances = sorted({1e-4, 1e-6, 1e-8, 1e-10, 1e-12, self._model.optimizer.tolerance})
        self.tolerance = Choice(
            tr("Convergence criterion"),
            [(value, f"{value:g}") for value in tolerances],
            tr(
                "A fit has converged when one more step would lower the deviance by less than this."
            ),
        )
        self.iterations, self.evaluations = QSpinBox(maximum=10**6), QSpinBox(maximum=10**6)
        names = {
            self.iterations: tr("Most iterations"),
            self.evaluations: tr("Most function calls"),
        }
        for box, name in names.items():
            box.setSpecialValueText(tr("Automatic"))
            describe(box, name, tr("A fit that needs more counts as failed."))
        self.warm = check_box(
            tr("Start later plausible values at the first one's estimate"),
            tip=tr(
                "Faster for non-normal outcomes. Linear models fit all plausible values at once."
            ),
        )
        self.warm_replicates = check_box(
            tr("Start replicates at the full-sample estimate"),
            tip=tr("Much faster, with the same results"),
        )
        self.explained = check_box(
            tr("Variance explained, against the empty model"),
            tip=tr("Fits the model without predictors too"),
        )
        self.descriptives = check_box(
            tr("Descriptives only"),
            tip=tr("Describe the model's variables and cases, and fit nothing"),
        )
        self.explained.setChecked(self._model.explained)
        self.descriptives.setChecked(self._model.descriptives_only)
        self._show(self._model.optimizer)
        self.set_content(
            label(tr("What to compute"), "heading"),
            self.explained,
            self.descriptives,
            rule(),
            row(
                label(tr("Optimiser"), "heading"),
                None,
                button(tr("Defaults"), lambda: self._show(Optimizer()), "link"),
            ),
            form(
                (tr("Technique"), self.technique), self.tolerance, self.iterations, self.evaluations
            ),
            self.warm,
            self.warm_replicates,
        )

    def _show(self, optimizer: Optimizer) -> None:
        self.technique.show_value(optimizer.technique)
        self.tolerance.show_value(optimizer.tolerance)
        self.iterations.setValue(optimizer.max_iterations or 0)
        self.evaluations.setValue(optimizer.max_evaluations or 0)
        self.warm.setChecked(optimizer.warm_start)
        self.warm_replicates.setChecked(optimizer.warm_start_replicates)

    def apply(self) -> bool:
        optimizer = Optimizer(
            technique=self.technique.value,
            tolerance=self.tolerance.value,
            max_iterations=self.iterations.value() or None,
            max_evaluations=self.evaluations.value() or None,
            warm_start=self.warm.isChecked(),
            warm_start_replicates=self.warm_replicates.isChecked(),
        )
        self._workspace.change_analysis(
            tr("Advanced settings"),
            optimizer=optimizer,
            explained=self.explained.isChecked(),
            descriptives_only=self.descriptives.isChecked(),
        )
        return True
