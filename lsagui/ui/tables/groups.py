"""A table's breakdown."""

from typing import Any

from lsagui.data.keys import COUNTRY_NAMES
from lsagui.spec.base import same_name
from lsagui.ui.base.text import tr
from lsagui.ui.editing.compare import CompareSettings
from lsagui.ui.editing.table_part import TablePart
from lsagui.ui.widgets.basics import column, form, label
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.variable_facts import VariableFacts
from lsagui.ui.work.workspace import Workspace


class GroupsPart(TablePart):
    def __init__(self, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__(workspace, facts)
        self.by = VariablePicker(
            tr("Break down by"),
            facts.offered,
            tr("A row for each combination, such as each country and gender"),
            ", ",
        )
        self.quarters = VariablePicker(
            tr("Quarters of"),
            self.numbers,
            tr("A row for each national quarter of an index, such as socio-economic status"),
        )
        self.compare = CompareSettings(workspace, facts)
        rows = form(self.by, self.quarters)
        self.setLayout(column(label(tr("Groups"), "heading"), rows, self.compare, spacing=6))
        self.by.chosen.connect(lambda names: self.regroup(names, self.spec.quarters))
        self.quarters.chosen.connect(lambda _: self.regroup(self.spec.by, self.quarters.name))

    def refresh(self) -> None:
        self.by.show_names(self.spec.by)
        self.quarters.show_names([self.spec.quarters])
        self.compare.refresh()

    def regroup(self, by: tuple[str, ...], quarters: str | None) -> None:
        """What depended on a variable that is gone goes with it."""
        spec, changes = self.spec, dict[str, Any](by=by, quarters=quarters)
        if spec.compare:
            within = tuple(name for name in spec.within if any(same_name(name, n) for n in by))
            before = (*spec.by, spec.quarters) if spec.quarters else spec.by
            now = (*by, quarters) if quarters else by
            if len(before) < 2 or len(within) == len(now):
                within = self.usual_within(by, bool(quarters))
            changes |= {"within": within, "reference": ()}
            if not now:
                changes["compare"] = None
        countries = (name.upper() in COUNTRY_NAMES or same_name(name, self.country) for name in by)
        if spec.aggregates and not any(countries):
            changes["aggregates"] = ()
        self.change(tr("Set groups"), **changes)
