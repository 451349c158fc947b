"""The editors of the kinds of table, which differ only in their subject."""

from functools import partial

from PySide6.QtWidgets import QFormLayout, QLabel, QMenu

from lsagui.spec.base import same_name
from lsagui.spec.tables import Trend
from lsagui.ui.base.text import tr
from lsagui.ui.editing.editor import Editor
from lsagui.ui.tables.groups import GroupsPart
from lsagui.ui.tables.settings import TableSettings
from lsagui.ui.tables.subjects import Subject
from lsagui.ui.tables.trend import TrendPart
from lsagui.ui.widgets.basics import column, rule
from lsagui.ui.work.running import Running
from lsagui.ui.work.variable_facts import VariableFacts
from lsagui.ui.work.workspace import Workspace

_MOST_UNLABELLED = 20


class TableEditor(Editor):
    def __init__(
        self, subject: type[Subject], workspace: Workspace, facts: VariableFacts, running: Running
    ) -> None:
        super().__init__(workspace, facts, running)
        self.settings: TableSettings = TableSettings(workspace, facts)
        self.subject = subject(workspace, facts)
        self.groups, self.trend = GroupsPart(workspace, facts), TrendPart(workspace, facts)
        self.setLayout(column(self.subject, rule(), self.groups, rule(), self.trend, spacing=10))

    def refresh(self) -> None:
        for part in (self.subject, self.groups, self.trend, self.settings):
            part.refresh()
        self._line_up_captions()

    def _line_up_captions(self) -> None:
        role = QFormLayout.ItemRole.LabelRole
        forms = self.findChildren(QFormLayout)
        items = (each.itemAt(index, role) for each in forms for index in range(each.rowCount()))
        captions = [w for item in items if item and isinstance(w := item.widget(), QLabel)]
        width = max(each.fontMetrics().horizontalAdvance(each.text()) for each in captions)
        for each in captions:
            each.setMinimumWidth(width + 4)

    def variables_in_use(self) -> tuple[str, ...]:
        return self.subject.spec.variables

    def hint(self) -> str:
        spec = self.subject.spec
        if spec.lacking:
            return self.subject.hint()
        if spec.compare and not spec.by and not spec.quarters:
            return tr("Double-click the variable whose groups are to be compared.")
        if spec.trend == Trend():
            return tr("Under Trend, say where the other cycles are.")
        return ""

    def add_variable(self, name: str) -> None:
        def add() -> None:
            has_few = 0 < len(self.subject.categories(name)) <= _MOST_UNLABELLED
            if use := self.subject.use_of(name):
                use[1]()
            elif self._is_among(name, self.variables_in_use()):
                return
            elif has_few or self.subject.is_categorical(name):
                self._group_by(name)
            elif self.subject.spec.kind == "statistic" and self._is_set(name):
                self.subject.uses(name)[0][1]()
            else:
                self._take_quarters(name)

        self.facts.when_known([name], add)

    def fill_variable_menu(self, menu: QMenu, name: str) -> None:
        spec = self.subject.spec
        for text, use in self.subject.uses(name):
            menu.addAction(text, use)
        menu.addSeparator()
        if self._is_among(name, spec.by):
            others = tuple(each for each in spec.by if not same_name(each, name))
            menu.addAction(
                tr("Stop breaking down by it"), partial(self.groups.regroup, others, spec.quarters)
            )
        else:
            menu.addAction(tr("Break down by it"), partial(self._group_by, name))
        menu.addAction(tr("Break down by its quarters"), partial(self._take_quarters, name))

    def _is_among(self, name: str, names: tuple[str, ...]) -> bool:
        return any(same_name(name, each) for each in names)

    def _is_set(self, name: str) -> bool:
        return len(self.facts.sketcher.dataset.variable(name).members) > 1

    def _group_by(self, name: str) -> None:
        self.groups.regroup((*self.subject.spec.by, name), self.subject.spec.quarters)

    def _take_quarters(self, name: str) -> None:
        self.groups.regroup(self.subject.spec.by, name)
