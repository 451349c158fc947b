"""Which schools carry a result: each one's influence on an effect, and a refit without some."""

from collections.abc import Callable

from PySide6.QtWidgets import QAbstractItemView, QWidget

from lsagui.analyses.model.records import GroupResult
from lsagui.report.document import Figure
from lsagui.report.model.influence import EffectInfluence
from lsagui.spec.model import Model
from lsagui.spec.problems import counted, plural
from lsagui.ui.base.text import tr
from lsagui.ui.results.blocks import BlockCard
from lsagui.ui.widgets.basics import Choice, Dialog, clear, column, form, label, scrolling
from lsagui.ui.widgets.table_view import TableView
from lsagui.ui.work.running import Running
from lsagui.ui.work.workspace import Workspace

_LISTED = 500


class InfluenceDialog(Dialog):
    """The refit is a new model beside the old one, so that the two can be compared."""

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        running: Running,
        group: GroupResult,
        save_figure: Callable[[Figure], None],
    ) -> None:
        self._noun = group.errors.noun
        super().__init__(parent, tr("Which {} carry this result?").format(plural(self._noun)))
        assert group.fitted
        self._workspace, self._running, self._group = workspace, running, group
        self._save_figure, self._style = save_figure, workspace.document.report
        effects, estimates = group.layout.fixed, group.fitted.estimates
        names = (each.full_label(self._style) for each in effects)
        self.effect = Choice(tr("Effect"), enumerate(names), tr("The fixed effect to look at"))
        fragile = (place for place, each in enumerate(effects) if estimates[each].fragile)
        self.effect.show_value(next(fragile, min(1, len(effects) - 1)))
        self._cards, self._order = column(spacing=10), list[int]()
        self._chosen: set[int] = set()
        hint = tr("Click rows to choose {} to leave out.").format(plural(self._noun))
        self.set_content(
            form(self.effect), (scrolling(column(self._cards, None)), 1), label(hint, "muted")
        )
        self.effect.chosen.connect(self._show)
        self._show()
        self.resize(900, 700)

    def apply(self) -> bool:
        workspace, fitted = self._workspace, self._group.fitted
        model, count = workspace.analysis, len(workspace.document.analyses)
        assert isinstance(model, Model)
        assert fitted
        assert fitted.influence
        keys = fitted.influence.keys
        units = [{name: values[j] for name, values in keys.items()} for j in sorted(self._chosen)]
        title = workspace.document.title(workspace.state.current)
        name = tr("{} without {}").format(title, counted(len(units), self._noun))
        copy = model.edited(name=name, leave_out=(*model.leave_out, *units))
        workspace.arrange(tr("Refit without some units"), [*range(count), copy], count)
        self._running.run_current()
        return True

    def _show(self) -> None:
        clear(self._cards)
        found = EffectInfluence(
            self._group, self._group.layout.fixed[self.effect.value], self._style
        )
        self._order = found.order.tolist()
        for block in (found.figure(), found.table(_LISTED)):
            card = BlockCard(block, self._style, self._save_figure)
            self._cards.addWidget(card)
        view = card.findChild(TableView)
        assert view
        self.table = view
        view.setSelectionMode(QAbstractItemView.SelectionMode.MultiSelection)
        view.selectionModel().selectionChanged.connect(self._on_selection)
        self._on_selection()

    def _on_selection(self) -> None:
        self._chosen = {
            self._order[each.row()] for each in self.table.selectionModel().selectedRows()
        }
        self.ok.setEnabled(bool(self._chosen))
        some = counted(len(self._chosen), self._noun) if self._chosen else tr("the chosen ones")
        self.ok.setText(tr("Refit without {}").format(some))
