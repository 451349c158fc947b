"""From results to a report."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from lsagui import __version__
from lsagui.analyses.result import Result
from lsagui.report.document import Chapter, Report, Section
from lsagui.report.model.sections import model_sections
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.problems import listed
from lsagui.spec.report import Style

_SECTIONS: dict[str, Callable[[Any, Style], list[Section]]] = {"model": model_sections}


def chapter(title: str, result: Result, style: Style, outdated: bool = False) -> Chapter:
    return Chapter(title, tuple(_SECTIONS[result.origin.analysis.kind](result, style)), outdated)


def report(document: AnalysisFile, chapters: Sequence[Chapter]) -> Report:
    files = listed(Path(path).name for path in document.data.paths)
    about = f"Data: {files}. Computed with lsagui {__version__}."
    return Report("Results", about, tuple(chapters), document.report)
