"""Writes a report in the format that the file's name asks for."""

import io
from dataclasses import dataclass
from pathlib import Path

from lsagui.files import replacing
from lsagui.monitor import Monitor
from lsagui.report.document import Equations, Figure, Passage, Report
from lsagui.report.table import Table
from lsagui.spec.problems import UnwritableFile, listed


@dataclass(frozen=True)
class Format:
    """`holds` are the kinds of block that it can show; `details` puts those in by default."""

    name: str
    holds: tuple[type, ...] = (Table, Figure, Equations, Passage)
    details: bool = False


FORMATS = {
    ".docx": Format("Word document"),
    ".xlsx": Format("Excel workbook", (Table, Passage), details=True),
}


def check_target(path: Path) -> None:
    """Refuse before a long run what would be refused after it."""
    if path.suffix.lower() not in FORMATS:
        raise UnwritableFile(
            f"{path.name} is not a kind of file that a report can be written to.",
            f"End its name in {listed(FORMATS, joiner='or')}.",
        )
    if not path.parent.is_dir():
        raise UnwritableFile.from_error(path, FileNotFoundError())


def export(report: Report, path: Path, monitor: Monitor) -> None:
    check_target(path)
    suffix = path.suffix.lower()
    sections = [section for chapter in report.chapters for section in chapter.sections]
    blocks = sum(len(report.shown(section, details=suffix == ".xlsx")) for section in sections)
    monitor.begin(f"Writing {path.name}", blocks)
    buffer = io.BytesIO()
    # The writers' libraries are slow to import, so each is loaded when it is needed.
    if suffix == ".docx":
        from lsagui.report.writers.word import write_word

        write_word(report, buffer, monitor)
    else:
        from lsagui.report.writers.excel import write_excel

        write_excel(report, buffer, monitor)
    save_bytes(buffer.getvalue(), path)


def save_bytes(content: bytes, path: Path) -> None:
    try:
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    except OSError as error:
        raise UnwritableFile.from_error(path, error) from None
