"""What the buttons beside the notes on the data do. Those notes are made in data/remedies.py."""

from collections.abc import Callable
from typing import Any

from lsagui.spec.data import Data, Declare
from lsagui.spec.tables import TableSpec, Trend
from lsagui.ui.base.text import tr
from lsagui.ui.data.declare_dialog import DeclareDialog
from lsagui.ui.data.recode_dialog import RecodeDialog
from lsagui.ui.widgets.basics import Dialog, form, label
from lsagui.ui.widgets.variable_picker import VariablePicker
from lsagui.ui.work.remedies import remedy_action
from lsagui.ui.work.workspace import Workspace


def _trend(workspace: Workspace) -> Trend:
    analysis = workspace.analysis
    if not isinstance(analysis, TableSpec) or not analysis.trend:
        raise ValueError("there is no trend")
    return analysis.trend


def _edit_data(
    workspace: Workspace, text: str, other_cycle: bool, change: Callable[[Data], Data]
) -> None:
    if other_cycle:
        trend = _trend(workspace)
        workspace.change_analysis(text, trend=trend.edited(data=change(trend.data or Data())))
    else:
        document = workspace.document
        workspace.edit_data(text, document.edited(data=change(document.data)))


@remedy_action("declare")
def _declare(
    workspace: Workspace, text: str, /, place: int | None, other_cycle: bool = False, **keys: Any
) -> None:
    """The step goes in at `place`, or else last."""

    def change(data: Data) -> Data:
        at = len(data.derive) if place is None else place
        step = Declare(op="declare", **keys)
        return data.edited(derive=(*data.derive[:at], step, *data.derive[at:]))

    _edit_data(workspace, text, other_cycle, change)


@remedy_action("propose")
def _propose(workspace: Workspace, text: str, /, place: int, **keys: Any) -> None:
    if workspace.dataset:
        proposal = Declare(op="declare", **keys)
        DeclareDialog(workspace.window, workspace, place, None, proposal).open()


@remedy_action("recode")
def _recode(workspace: Workspace, text: str, /, name: str) -> None:
    if workspace.dataset:
        RecodeDialog(workspace.window, workspace, len(workspace.document.data.derive), name).open()


@remedy_action("keep_case")
def _keep_case(workspace: Workspace, text: str, /, name: str, other_cycle: bool = False) -> None:
    def change(data: Data) -> Data:
        return data.edited(read={path: data.options(path).keeping(name) for path in data.paths})

    _edit_data(workspace, text, other_cycle, change)


@remedy_action("match")
def _match(
    workspace: Workspace,
    text: str,
    /,
    name: str,
    by: str,
    other_cycle: bool = False,
    between_cycles: bool = False,
) -> None:
    if between_cycles:
        trend = _trend(workspace)
        workspace.change_analysis(text, trend=trend.edited(match={**trend.match, name: by}))
    else:
        _edit_data(workspace, text, other_cycle, lambda d: d.edited(match={**d.match, name: by}))


@remedy_action("same_units")
def _same_units(workspace: Workspace, text: str, /, same: bool, other_cycle: bool = False) -> None:
    _edit_data(workspace, text, other_cycle, lambda data: data.edited(same_units=same))


@remedy_action("link_errors")
def _link_errors(workspace: Workspace, text: str, /, errors: dict[str, float]) -> None:
    keys = {"link_errors": errors} if len(errors) > 1 else {"link_error": min(errors.values())}
    workspace.change_analysis(text, trend=_trend(workspace).edited(**keys))


@remedy_action("other_cycle")
def _other_cycle(workspace: Workspace, text: str, /, when: str) -> None:
    workspace.change_analysis(text, trend=_trend(workspace).edited(other=when))


@remedy_action("cycle_id")
def _ask_for_the_cycle(workspace: Workspace, text: str, /) -> None:
    if workspace.dataset:
        CycleDialog(workspace).open()


class CycleDialog(Dialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.window, tr("Several cycles in one file"))
        assert workspace.dataset
        self._workspace = workspace
        singles = [each for each in workspace.dataset.offered if not each.members]
        self.cycle = VariablePicker(tr("Cycle variable"), lambda: singles, tr("Such as the year"))
        text = tr("Schools with the same id in different cycles are different schools.")
        self.set_content(label(text, wrap=True), form(self.cycle))

    def apply(self) -> bool:
        design = self._workspace.design.edited(cycle_id=self.cycle.name or "")
        self._workspace.edit_design(tr("Set the cycle variable"), design)
        return True
