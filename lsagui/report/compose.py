"""From results to a report."""

from collections.abc import Sequence
from pathlib import Path

from lsagui import __version__
from lsagui.analyses.result import Result
from lsagui.report.document import Chapter, Report
from lsagui.report.kinds import SECTIONS
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.problems import listed
from lsagui.spec.report import Style


def chapter(title: str, result: Result, style: Style, outdated: bool = False) -> Chapter:
    return Chapter(title, tuple(SECTIONS[result.origin.analysis.kind](result, style)), outdated)


def report(document: AnalysisFile, chapters: Sequence[Chapter]) -> Report:
    files = listed(Path(path).name for path in document.data.paths)
    about = f"Data: {files}. Computed with lsagui {__version__}."
    return Report("Results", about, tuple(chapters), document.report)
