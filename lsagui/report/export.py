"""Writes a report in the format that the file's name asks for."""

import errno
import io
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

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
    ".pdf": Format("PDF document"),
    ".html": Format("Web page"),
    ".tex": Format("LaTeX tables", (Table, Equations, Passage)),
}


def check_target(path: Path) -> None:
    """Refuse before a long run what would be refused after it."""
    if path.suffix.lower() not in FORMATS:
        raise UnwritableFile(
            f"{path.name} is not a kind of file that a report can be written to.",
            f"End its name in {listed(FORMATS, joiner='or')}.",
        )
    try:
        if not path.parent.is_dir():
            raise FileNotFoundError
        if path.is_dir():
            raise OSError(errno.EISDIR, "It is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "It is read-only")
    except OSError as error:
        raise UnwritableFile.from_error(path, error) from None


def export(report: Report, path: Path, monitor: Monitor) -> list[str]:
    """Returns remarks on what the format could not show. An earlier file is replaced last."""
    check_target(path)
    suffix = path.suffix.lower()
    report = _holding(report, FORMATS[suffix])
    sections = [section for chapter in report.chapters for section in chapter.sections]
    blocks = sum(len(report.shown(section, FORMATS[suffix].details)) for section in sections)
    monitor.begin(f"Writing {path.name}", blocks)
    buffer = io.BytesIO()
    remarks = _write(suffix, report, buffer, monitor)
    monitor.check()
    save_bytes(buffer.getvalue(), path)
    return remarks


def _holding(report: Report, kind: Format) -> Report:
    chapters = []
    for chapter in report.chapters:
        sections = (
            replace(each, blocks=tuple(b for b in each.blocks if isinstance(b, kind.holds)))
            for each in chapter.sections
        )
        chapters.append(replace(chapter, sections=tuple(sections)))
    return replace(report, chapters=tuple(chapters))


def _write(suffix: str, report: Report, file: IO[bytes], monitor: Monitor) -> list[str]:
    # The writers' libraries are slow to import, so each is loaded when it is needed.
    if suffix == ".docx":
        from lsagui.report.writers.word import write_word

        write_word(report, file, monitor)
    elif suffix == ".xlsx":
        from lsagui.report.writers.excel import write_excel

        write_excel(report, file, monitor)
    elif suffix == ".html":
        from lsagui.report.writers.html import write_html

        write_html(report, file, monitor)
    elif suffix == ".pdf":
        from lsagui.report.writers.pdf import write_pdf

        return write_pdf(report, file, monitor)
    else:
        from lsagui.report.writers.latex import write_latex

        return write_latex(report, file, monitor)
    return []


def save_bytes(content: bytes, path: Path) -> None:
    try:
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    except OSError as error:
        raise UnwritableFile.from_error(path, error) from None
