"""What the parts of a model's settings share."""

from typing import Any

from PySide6.QtWidgets import QWidget

from lsagui.data.variable import Variable
from lsagui.spec.model import Model
from lsagui.ui.variable_facts import VariableFacts
from lsagui.ui.workspace import Workspace


class SettingsPart(QWidget):
    """Shows some of the current model's keys in `refresh`."""

    def __init__(self, workspace: Workspace, facts: VariableFacts) -> None:
        super().__init__()
        self.workspace, self.facts = workspace, facts

    @property
    def model(self) -> Model:
        assert isinstance(self.workspace.analysis, Model)
        return self.workspace.analysis

    def refresh(self) -> None:
        raise NotImplementedError

    def change(self, text: str, **changes: Any) -> None:
        self.workspace.edit_analysis(text, self.model.edited(**changes))

    def numbers(self) -> list[Variable]:
        return [each for each in self.facts.offered() if not each.is_text]

    def singles(self) -> list[Variable]:
        return [each for each in self.facts.offered() if not each.members]
