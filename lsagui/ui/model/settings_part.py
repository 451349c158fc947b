"""What the parts of a model's settings share."""

from lsagui.spec.model import Model
from lsagui.ui.editing.editor import EditorPart


class SettingsPart(EditorPart):
    @property
    def model(self) -> Model:
        assert isinstance(self.workspace.analysis, Model)
        return self.workspace.analysis
