"""The report as a Word document."""

from collections import Counter
from datetime import UTC, datetime
from typing import IO, Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Mm, Pt, RGBColor

from lsagui.monitor import Monitor
from lsagui.report.document import OUTDATED, Block, Equations, Passage, Report
from lsagui.report.drawing import image
from lsagui.report.table import Table, printable
from lsagui.report.writers.word_math import equation_lines
from lsagui.report.writers.word_table import table_element

_FONT = "Times New Roman"
_TEXT_WIDTH = Mm(160)
# Size, bold, italic, space before and after, and whether it stays with what follows.
_STYLES = {
    "Normal": (11, False, False, 0, 6, False),
    "Title": (18, True, False, 0, 6, True),
    "Heading 1": (14, True, False, 18, 6, True),
    "Heading 2": (12, True, False, 16, 4, True),
    "Caption": (11, True, False, 16, 2, True),
    "Table Title": (11, False, True, 0, 5, True),
    "Table Text": (10, False, False, 2, 2, False),
    "Table Note": (9, False, False, 4, 6, False),
    "Equation": (11, False, False, 0, 3, False),
}


def write_word(report: Report, file: IO[bytes], monitor: Monitor) -> None:
    document = _blank_document(report.title)
    document.add_paragraph(printable(report.title), "Title")
    document.add_paragraph(printable(report.about))
    numbers: Counter[str] = Counter()
    for index, chapter in enumerate(report.chapters):
        title = document.add_heading(printable(chapter.title), 1)
        title.paragraph_format.page_break_before = index > 0
        if chapter.outdated:
            document.add_paragraph().add_run(OUTDATED).bold = True
        for section in chapter.sections:
            if section.title:
                document.add_heading(printable(section.title), 2)
            for note in section.notes:
                paragraph = document.add_paragraph()
                paragraph.add_run(
                    "Note. " if note.severity == "info" else "Warning. "
                ).italic = True
                paragraph.add_run(printable(note.text))
            for block in report.shown(section):
                monitor.advance()
                _add_block(document, block, report, numbers)
    document.save(file)


def _add_block(document: Any, block: Block, report: Report, numbers: Counter[str]) -> None:
    if isinstance(block, Equations):
        _add_equations(document, block)
        return
    if isinstance(block, Passage):
        document.add_paragraph(printable(block.text))
        return
    kind = "Table" if isinstance(block, Table) else "Figure"
    numbers[kind] += 1
    caption = document.add_paragraph(f"{kind} ", "Caption")
    caption._p.append(_field(f"SEQ {kind} \\* ARABIC", numbers[kind]))
    title = document.add_paragraph(printable(block.title), "Table Title")
    if isinstance(block, Table):
        title._p.addnext(table_element(block, report.style, _TEXT_WIDTH.twips))
    else:
        paragraph = document.add_paragraph()
        paragraph.paragraph_format.keep_with_next = bool(block.notes)
        width = min(
            Inches(block.size[0]), _TEXT_WIDTH, int(Mm(205) * block.size[0] / block.size[1])
        )
        picture = paragraph.add_run().add_picture(image(block), width=width)
        picture._inline.docPr.set("descr", printable(block.title))
    note = document.add_paragraph(style="Table Note")
    if block.notes:
        note.add_run("Note. ").italic = True
        note.add_run(printable(" ".join(block.notes)))


def _add_equations(document: Any, block: Equations) -> None:
    for group in block.groups:
        equations = [lines for each in group.equations if (lines := equation_lines(each))]
        if equations:
            document.add_paragraph(group.title, "Table Title").paragraph_format.space_before = Pt(6)
        for lines in equations:
            for index, line in enumerate(lines):
                paragraph = document.add_paragraph(style="Equation")
                paragraph.paragraph_format.left_indent = Mm(22 if index else 8)
                # Alone in its paragraph, Word would centre the equation.
                paragraph.add_run("\u2009")
                paragraph._p.append(line)


def _field(instruction: str, shown: int) -> Any:
    return parse_xml(
        f'<w:fldSimple {nsdecls("w")} w:instr="{instruction}"><w:r><w:t>{shown}</w:t></w:r>'
        "</w:fldSimple>"
    )


def _blank_document(title: str) -> Any:
    document: Any = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = printable(title), "", ""
    properties.created = properties.modified = datetime.now(UTC)
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(25)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(_field("PAGE", 1))
    for name, (size, bold, italic, before, after, keep) in _STYLES.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style = document.styles[name]
        # The template's theme fonts and its rule under the title would override what is set here.
        for element in style.element.xpath("w:rPr | w:pPr/w:pBdr"):
            element.getparent().remove(element)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold, font.italic = _FONT, Pt(size), bold, italic
        font.color.rgb = RGBColor(0, 0, 0)
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.keep_with_next, spacing.line_spacing = keep, 1.0
    return document
