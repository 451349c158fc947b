"""Writes reports, figures and saved estimates, in a thread."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from lsagui.analyses.comparison import Entry
from lsagui.analyses.model.records import ModelResult
from lsagui.monitor import Monitor
from lsagui.report.comparison import TITLE
from lsagui.report.compose import chapter, comparison_chapter, report
from lsagui.report.document import Chapter, Figure
from lsagui.report.drawing import image
from lsagui.report.export import export, save_bytes
from lsagui.spec.compared import compared, comparing
from lsagui.spec.problems import Problem
from lsagui.spec.report import Style
from lsagui.ui.results.export_dialog import ExportDialog
from lsagui.ui.tasks import Runner
from lsagui.ui.text import tr
from lsagui.ui.widgets.file_dialogs import ask_to_save
from lsagui.ui.workspace import Workspace

_FIGURE_KINDS = {".png": "PNG picture", ".svg": "SVG drawing", ".pdf": "PDF drawing"}


class Exporting(QObject):
    written = Signal(object)

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self.writing = Runner(workspace)

    def chapter(self, index: int) -> Chapter | None:
        """What the screen shows and the exports hold of one analysis."""
        workspace = self._workspace
        if not (result := workspace.result(index)):
            return None
        title, style = workspace.document.title(index), workspace.document.report
        return chapter(title, result, style, workspace.is_outdated(index), workspace.dataset)

    def compared(self) -> dict[int, Entry]:
        """By place: the compared models that have a result."""
        workspace, entries = self._workspace, {}
        for index in compared(workspace.document):
            if isinstance(result := workspace.result(index), ModelResult):
                title = workspace.document.title(index)
                entries[index] = Entry(title, result, workspace.is_outdated(index))
        return entries

    def comparison(self) -> Chapter | None:
        """None until two of the compared models have a result."""
        entries = list(self.compared().values())
        style = self._workspace.document.report
        return comparison_chapter(entries, style) if len(entries) > 1 else None

    def chapters(self) -> list[Chapter]:
        """All that can be exported, the comparison first."""
        every = map(self.chapter, range(len(self._workspace.document.analyses)))
        return [each for each in (self.comparison(), *every) if each]

    def ask(self, suffix: str = ".docx", only_comparison: bool = False) -> None:
        if chapters := self.chapters():
            ticked = chapters[:1] if only_comparison else chapters
            style = self._workspace.document.report
            ExportDialog(self._window, chapters, ticked, style, suffix, self._export).open()
        else:
            self._workspace.problem.emit(
                Problem(tr("There are no results to export."), tr("Run an analysis first."))
            )

    def save_figure(self, figure: Figure) -> None:
        if path := ask_to_save(self._window, tr("Save figure"), figure.title, _FIGURE_KINDS):
            self.write(
                path,
                lambda monitor: save_bytes(image(figure, path.suffix[1:].lower()).getvalue(), path),
            )

    def write(self, path: Path, work: Callable[[Monitor], list[str] | None]) -> None:
        """`work` may return remarks on what the file could not hold."""

        def done(remarks: list[str] | None) -> None:
            self.written.emit(path)
            if remarks:
                text = tr("Saved {}, but not every label is right.").format(path.name)
                remedy = tr("A Word document or a web page shows every script.")
                self._workspace.problem.emit(Problem(" ".join([text, *remarks]), remedy))

        self.writing.start(work, done, self._workspace.problem.emit)

    def _export(self, chapters: list[Chapter], style: Style, kinds: dict[str, str]) -> bool:
        workspace = self._workspace
        source = workspace.path or Path(workspace.document.data.files[0])
        path = ask_to_save(
            self._window, tr("Export results"), tr("{} results").format(source.stem), kinds
        )
        if not path:
            return False
        document = workspace.document.edited(report=style)
        if style.compare is None and chapters[0].title == TITLE:
            # So that `lsagui run` gives the same report.
            document = comparing(document, self.compared())
        workspace.edit(tr("Choose what to export"), document)
        whole = report(workspace.document, chapters)
        self.write(path, lambda monitor: export(whole, path, monitor))
        return True
