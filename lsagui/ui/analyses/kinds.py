"""The kinds of analysis that the window can add, and the editor of each."""

from collections.abc import Callable

from lsagui.spec.analysis_file import Analysis
from lsagui.ui.base.text import tr
from lsagui.ui.editing.editor import Editor
from lsagui.ui.model.editor import ModelEditor, blank_model
from lsagui.ui.tables.editor import TABLE_EDITORS, blank_table
from lsagui.ui.work.workspace import Workspace

EDITORS: dict[str, type[Editor]] = {"model": ModelEditor, **TABLE_EDITORS}

# The entries of the New menu: a title, and what makes the analysis.
NEW_ANALYSES: list[tuple[Callable[[], str], Callable[[Workspace], Analysis]]] = [
    (lambda: tr("Multilevel model"), blank_model),
    (lambda: tr("Means and other statistics"), blank_table("statistic")),
    (lambda: tr("Percentages and cross-tables"), blank_table("percentages")),
    (lambda: tr("Correlations"), blank_table("correlation")),
    (lambda: tr("Regression"), blank_table("regression")),
    (lambda: tr("Groups against the total"), blank_table("statistic", compare="total")),
    (lambda: tr("Trend between cycles"), blank_table("statistic", trend={})),
    (lambda: tr("Relative risk"), blank_table("risk")),
    (lambda: tr("Effect size"), blank_table("effect_size")),
]
