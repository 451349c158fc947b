"""The Design step: how the sample was drawn."""

from PySide6.QtWidgets import QWidget

from lsagui.ui.design.levels_panel import LevelsPanel
from lsagui.ui.design.replicates_panel import ReplicatesPanel
from lsagui.ui.design.sets_panel import SetsPanel
from lsagui.ui.design.study_panel import StudyPanel
from lsagui.ui.widgets.basics import column, row, scrolling
from lsagui.ui.work.workspace import Workspace


class DesignPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.study = StudyPanel(workspace)
        self.levels, self.sets = LevelsPanel(workspace), SetsPanel(workspace)
        self.replicates = ReplicatesPanel(workspace)
        left = column(self.study, self.levels, None, spacing=10)
        right = column(self.sets, self.replicates, None, spacing=10)
        self.setLayout(column(scrolling(row((left, 1), (right, 1), spacing=10, margin=12))))
