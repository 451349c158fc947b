"""The kinds of analysis that the window can add, and the editor of each."""

from collections.abc import Callable

from lsagui.spec.analysis_file import Analysis
from lsagui.ui.editor import Editor
from lsagui.ui.model.editor import ModelEditor, blank_model
from lsagui.ui.text import tr
from lsagui.ui.workspace import Workspace

EDITORS: dict[str, type[Editor]] = {"model": ModelEditor}

# The entries of the New menu: a title, and what makes the analysis.
NEW_ANALYSES: list[tuple[Callable[[], str], Callable[[Workspace], Analysis]]] = [
    (lambda: tr("Multilevel model"), blank_model),
]
