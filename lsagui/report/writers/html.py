"""A table as HTML, which Word and Excel paste as a table."""

from html import escape

from lsagui.report.table import Formatter, Table, inert, printable
from lsagui.spec.report import Style

_RULE = "1px solid black"


def clipboard_html(table: Table, style: Style) -> str:
    formatter, numeric = Formatter(table, style), table.numeric

    def cell(tag: str, text: str, column: int, extra: str, span: int = 1) -> str:
        align = "right" if numeric[column] else "left"
        styles = f"text-align:{align};padding:2px 8px;{extra}"
        return f'<{tag} colspan="{span}" style="{styles}">{escape(text)}</{tag}>'

    ruled = f"border-top:{_RULE};border-bottom:{_RULE};font-weight:normal"
    titles = (inert(printable(title)) for title in table.columns)
    lines = ["".join(cell("th", title, i, ruled) for i, title in enumerate(titles))]
    for row in table.rows:
        last = f"border-bottom:{_RULE};" if row is table.rows[-1] else ""
        texts = [formatter.pasteable(each) for each in row.cells]
        if len(texts) == 1:
            font = "font-style:italic" if row.heading else ""
            lines.append(cell("td", texts[0], 0, last + font, len(numeric)))
            continue
        texts += [""] * (len(numeric) - len(texts))
        indents = ["padding-left:22px" if row.indented else "", *[""] * len(texts)]
        lines.append("".join(cell("td", t, i, last + indents[i]) for i, t in enumerate(texts)))
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    notes = escape(printable(" ".join(table.notes)))
    return (
        '<html><head><meta charset="utf-8"></head><body>'
        f"<p><i>{escape(inert(printable(table.title)))}</i></p>"
        f'<table style="border-collapse:collapse">{body}</table>'
        + (f"<p><i>Note.</i> {notes}</p>" if notes else "")
        + "</body></html>"
    )
