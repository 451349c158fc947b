"""Equations in the tags that web pages and the PDF library share."""

import re
from collections.abc import Callable

from lsagui.report.equation import Piece, Token
from lsagui.report.table import printable


def equation_markup(pieces: list[Piece], escape: Callable[[str], str], bar: str) -> str:
    """One line. `bar` is the markup of a mean's line, with {} for the text under it."""

    def token(each: Token) -> str:
        text, subscript = (escape(printable(part)) for part in (each.text, each.subscript))
        text = f"<i>{text}</i>" if each.kind == "symbol" else text
        subscript = re.sub(r"(?<![&#\w])(\d*)([i-t]+)$", r"\1<i>\2</i>", subscript)
        text = bar.format(text) if each.bar else text
        return f"{text}<sub>{subscript}</sub>" if subscript else text

    return " ".join(
        f"{escape(piece.operator)} {''.join(map(token, piece.tokens))}".strip() for piece in pieces
    )
