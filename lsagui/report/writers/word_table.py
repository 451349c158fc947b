"""A table as a real Word table in APA style: horizontal rules only, and a repeating header."""

from typing import Any
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from lsagui.report.table import Formatter, Table, printable
from lsagui.spec.report import Style

_SYMBOLS = {"SE", "SD", "df", "df₁", "df₂", "t", "p", "F", "n", "R²"}
# Lengths are in twentieths of a point.
_MARGIN = 70
_INDENT = 200
_KEPT_TOGETHER = 30


def table_element(table: Table, style: Style, page_width: int) -> Any:
    """A `w:tbl`, written as XML because python-docx takes seconds for a few hundred rows."""
    formatter, numeric = Formatter(table, style), table.numeric
    grid = [formatter.texts(row) for row in table.rows]
    size, widths = _measure(table, grid, page_width)
    keep = len(grid) <= _KEPT_TOGETHER

    def cell(
        text: str, column: int, rules: str, italic: bool, indent: int = 0, span: int = 1
    ) -> str:
        borders = "".join(f'<w:{side} w:val="single" w:sz="6"/>' for side in rules.split())
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{sum(widths[column : column + span])}" w:type="dxa"/>'
            f'<w:gridSpan w:val="{span}"/><w:tcBorders>{borders}</w:tcBorders>'
            f'<w:vAlign w:val="bottom"/></w:tcPr><w:p><w:pPr><w:pStyle w:val="TableText"/>'
            f'{"<w:keepNext/>" * keep}<w:ind w:left="{indent}"/>'
            f'<w:jc w:val="{"right" if numeric[column] else "left"}"/></w:pPr>'
            f'<w:r><w:rPr>{"<w:i/>" * italic}<w:sz w:val="{2 * size}"/></w:rPr>'
            f'<w:t xml:space="preserve">{escape(text)}</w:t></w:r></w:p></w:tc>'
        )

    titles = enumerate(map(printable, table.columns))
    header = "".join(cell(title, i, "top bottom", title in _SYMBOLS) for i, title in titles)
    rows = [f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{header}</w:tr>"]
    for number, (row, texts) in enumerate(zip(table.rows, grid, strict=True), 1):
        rules = "bottom" if number == len(grid) else ""
        if len(row.cells) == 1:
            cells = cell(texts[0], 0, rules, row.heading, span=len(widths))
        else:
            cells = "".join(
                cell(text, i, rules, False, _INDENT * (row.indented and not i))
                for i, text in enumerate(texts)
            )
        rows.append(f"<w:tr><w:trPr><w:cantSplit/></w:trPr>{cells}</w:tr>")
    margins = "".join(f'<w:{side} w:w="{_MARGIN}" w:type="dxa"/>' for side in ("left", "right"))
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return parse_xml(
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>'
        f"<w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _measure(table: Table, grid: list[list[str]], page_width: int) -> tuple[int, list[int]]:
    """The largest font size at which no number has to wrap, and the columns' widths."""
    body = [texts for row, texts in zip(table.rows, grid, strict=True) if len(row.cells) > 1]
    least, wanted = [], []
    for column, (title, numeric) in enumerate(zip(table.columns, table.numeric, strict=True)):
        longest = max((len(texts[column]) for texts in body), default=0)
        words = max((1.15 * len(word) for word in title.split()), default=0)
        least.append(max(words, longest if numeric else min(longest, 18), 1))
        wanted.append(max(least[-1], min(len(title), 16), longest + (0 if numeric else 2)))

    def lengths(letters: list[float], size: int) -> list[float]:
        return [each * size * 10.4 + 2 * _MARGIN + 20 for each in letters]

    size = next((size for size in (10, 9, 8, 7) if sum(lengths(least, size)) <= page_width), 6)
    low, high = lengths(least, size), lengths(wanted, size)
    share = min(1.0, max(0.0, page_width - sum(low)) / max(sum(high) - sum(low), 1))
    widths = [a + share * (b - a) for a, b in zip(low, high, strict=True)]
    # A table that nearly fills the page looks best filling it; a small one only gets some air.
    stretch = min(page_width / sum(widths), 1.45)
    return size, [int(width * stretch) for width in widths]
