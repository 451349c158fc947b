"""Writes reports, figures and saved estimates, in a thread."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from lsagui.files import protect_sources, save_bytes
from lsagui.monitor import Monitor
from lsagui.report.comparison import TITLE
from lsagui.report.compose import report
from lsagui.report.document import Chapter, Figure
from lsagui.report.drawing import image
from lsagui.report.export import export
from lsagui.spec.compared import comparing
from lsagui.spec.problems import Problem, listed
from lsagui.spec.report import Style
from lsagui.ui.base.tasks import Runner
from lsagui.ui.base.text import tr
from lsagui.ui.results.chapters import all_chapters, compared_entries
from lsagui.ui.results.export_dialog import ExportDialog
from lsagui.ui.widgets.file_dialogs import ask_to_save
from lsagui.ui.work.workspace import Workspace

Work = Callable[[Monitor], list[str] | None]
_FIGURE_KINDS = {".png": "PNG picture", ".svg": "SVG drawing", ".pdf": "PDF drawing"}


class Exporting(QObject):
    written = Signal(object)

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self.writing = Runner(workspace)
        self.writing.busy_changed.connect(self._forget_if_idle)
        self._waiting: list[tuple[Path, Work]] = []

    def ask(self, suffix: str = ".docx", only_comparison: bool = False) -> None:
        self._workspace.look_at_files()
        if chapters := all_chapters(self._workspace):
            ticked = chapters[:1] if only_comparison else chapters
            style = self._workspace.document.report
            ExportDialog(self._window, chapters, ticked, style, suffix, self._export).open()
        else:
            self._workspace.problem.emit(
                Problem(tr("There are no results to export."), tr("Run an analysis first."))
            )

    def save_figure(self, figure: Figure) -> None:
        if path := ask_to_save(self._window, tr("Save figure"), figure.title, _FIGURE_KINDS):
            kind = path.suffix[1:].lower()
            self.write(path, lambda _: save_bytes(image(figure, kind).getvalue(), path))

    def may_stop(self) -> bool:
        """Asks, if a file is still being written."""
        if not self.writing.busy:
            return True
        choice, text = QMessageBox.StandardButton, tr("A file is still being written. Discard it?")
        offered = choice.Discard | choice.Cancel
        answer = QMessageBox.question(self._window, tr("Export"), text, offered, choice.Cancel)
        return answer == choice.Discard

    def write(self, path: Path, work: Work) -> None:
        """After any earlier file. `work` may return remarks on what the file could not hold."""
        if self.writing.busy:
            self._waiting.append((path, work))
            return

        def done(remarks: list[str] | None) -> None:
            self.written.emit(path)
            if remarks:
                text = tr("Saved {}, but not every label is right.").format(path.name)
                remedy = tr("A Word document or a web page shows every script.")
                self._workspace.problem.emit(Problem(" ".join([text, *remarks]), remedy))
            if self._waiting:
                self.write(*self._waiting.pop(0))

        def failed(problem: Problem) -> None:
            # News of a later file would take the place of this message.
            if left := listed(each.name for each, _ in self._waiting):
                text = tr("{} Also not written: {}.").format(problem.message, left)
                problem = Problem(text, problem.remedy)
            self._workspace.problem.emit(problem)

        sources = self._workspace.sources

        def guarded(monitor: Monitor) -> list[str] | None:
            protect_sources(path, sources)
            return work(monitor)

        self.writing.start(guarded, done, failed)

    def _forget_if_idle(self) -> None:
        if not self.writing.busy:
            self._waiting = []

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
            document = comparing(document, compared_entries(workspace))
        workspace.edit(tr("Choose what to export"), document)
        whole = report(workspace.document, chapters)
        self.write(path, lambda monitor: export(whole, path, monitor))
        return True
