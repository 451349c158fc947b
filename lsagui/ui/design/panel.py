"""What the Design step's panels share."""

from typing import Any

from PySide6.QtWidgets import QFrame

from lsagui.data.variable import Variable
from lsagui.spec.design import Design
from lsagui.ui.widgets.basics import Item, column, label
from lsagui.ui.work.workspace import Workspace


class DesignPanel(QFrame):
    """A card that shows one part of the design in `refresh`, and changes it with `change`."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.setProperty("role", "card")
        workspace.dataset_changed.connect(self.refresh)

    @property
    def design(self) -> Design:
        return self.workspace.design

    def set_content(self, title: str, explanation: str, *items: Item) -> None:
        head = column(label(title, "heading"), label(explanation, "muted", wrap=True), spacing=2)
        self.setLayout(column(head, *items, spacing=10, margin=14))

    def refresh(self) -> None:
        raise NotImplementedError

    def change(self, text: str, **changes: Any) -> None:
        self.workspace.edit_design(text, self.design.edited(**changes))
        # A change that was refused must not stay in the controls.
        self.refresh()

    def variables(self) -> list[Variable]:
        dataset = self.workspace.dataset
        return [each for each in dataset.offered if not each.members] if dataset else []

    def numbers(self) -> list[Variable]:
        return [each for each in self.variables() if not each.is_text]
