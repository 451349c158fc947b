"""Equations as Word's own editable ones (Office Math Markup)."""

from typing import Any
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from lsagui.report.equation import Piece, Token
from lsagui.report.table import printable


def math_element(line: list[Piece]) -> Any:
    return parse_xml(f"<m:oMath {nsdecls('m', 'w')}>{''.join(map(_piece, line))}</m:oMath>")


def _piece(piece: Piece) -> str:
    operator = _run(piece.operator, upright=False) if piece.operator else ""
    return operator + "".join(map(_token, piece.tokens))


def _token(token: Token) -> str:
    base = _run(token.text, upright=token.kind != "symbol")
    if token.bar:
        base = f'<m:bar><m:barPr><m:pos m:val="top"/></m:barPr><m:e>{base}</m:e></m:bar>'
    if not token.subscript:
        return base
    subscript = _run(token.subscript, upright="·" in token.subscript or "," in token.subscript)
    return f"<m:sSub><m:e>{base}</m:e><m:sub>{subscript}</m:sub></m:sSub>"


def _run(text: str, upright: bool) -> str:
    """Upright runs are "normal text", in which no character is taken for an operator."""
    kind = "<m:rPr><m:nor/></m:rPr>" if upright else ""
    font = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
    text = escape(printable(text)).replace('"', "”")
    return f'<m:r>{kind}{font}<m:t xml:space="preserve">{text}</m:t></m:r>'
