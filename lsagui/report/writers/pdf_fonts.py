"""Fonts for PDF: a Times-like one that ships with matplotlib, and others for what it lacks."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

import matplotlib
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from lsagui.spec.problems import listed

SERIF, MONO = "STIXGeneral", "DejaVuSansMono"
_FAMILY = {"normal": "", "bold": "Bol", "italic": "Italic", "boldItalic": "BolIta"}
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


@cache
def _load(path: Path) -> TTFont | None:
    """None for a font that cannot be embedded."""
    with suppress(TTFError, OSError):
        font = TTFont(re.sub(r"\W", "_", path.stem), path)
        pdfmetrics.registerFont(font)
        return font
    return None


def _bundled(name: str) -> Path:
    return Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")


@cache
def _installed() -> list[tuple[Path, frozenset[int]]]:
    """The computer's upright TrueType fonts, with their characters."""
    from matplotlib.font_manager import fontManager
    from matplotlib.ft2font import FT2Font

    plain = (f for f in fontManager.ttflist if f.style == "normal" and f.weight in (400, "normal"))
    found = []
    for path in sorted({Path(font.fname) for font in plain}):
        # A last-resort font has a placeholder for every character.
        if path.suffix.lower() in (".ttf", ".ttc") and "lastresort" not in path.name.lower():
            with suppress(RuntimeError, OSError):
                found.append((path, frozenset(FT2Font(str(path)).get_charmap())))
    return found


@cache
def _font_with(letter: str, first: str) -> str | None:
    def candidates() -> Iterator[Path]:
        yield from map(_bundled, (first, "DejaVuSerif", "DejaVuSans"))
        yield from (path for path, letters in _installed() if ord(letter) in letters)

    fonts = filter(None, map(_load, candidates()))
    return next((each.fontName for each in fonts if ord(letter) in each.face.charToGlyph), None)


def _needs_shaping(letter: str) -> bool:
    """Scripts that run from the right, and those of South Asia, whose letters join and move."""
    return unicodedata.bidirectional(letter) in ("R", "AL") or "\u0900" <= letter <= "\u0dff"


class Typesetter:
    """Turns text into the library's markup, and remembers what it could not set properly."""

    def __init__(self) -> None:
        for name in (MONO, *(SERIF + suffix for suffix in _FAMILY.values())):
            _load(_bundled(name))
        pdfmetrics.registerFontFamily(SERIF, **{k: SERIF + v for k, v in _FAMILY.items()})
        self._lacking: dict[str, None] = {}
        self._unshaped = False

    def markup(self, text: str, usual: str = SERIF) -> str:
        if text.isascii():
            return escape(text)
        text = unicodedata.normalize("NFC", text).replace("\u2009", "\u00a0")
        self._unshaped |= any(map(_needs_shaping, text))
        pieces = []
        for font, letters in groupby(text, lambda letter: self._font(letter, usual)):
            run = "".join(letters)
            if font is None:
                self._lacking |= dict.fromkeys(run)
                pieces.append("".join(f"[U+{ord(letter):04X}]" for letter in run))
            elif font == "sub":
                pieces.append(f"<sub>{run.translate(_SUBSCRIPTS)}</sub>")
            else:
                pieces.append(
                    escape(run) if font == usual else f'<font name="{font}">{escape(run)}</font>'
                )
        return "".join(pieces)

    @staticmethod
    def _font(letter: str, usual: str) -> str | None:
        return "sub" if ord(letter) in _SUBSCRIPTS else _font_with(letter, usual)

    @property
    def shortcomings(self) -> list[str]:
        found = []
        if self._lacking:
            found.append(
                f"No font on this computer that a PDF can hold has {listed(self._lacking)}, so "
                "their code numbers stand in their place."
            )
        if self._unshaped:
            found.append(
                "Labels in right-to-left or Indic scripts are set letter by letter from the left."
            )
        return found
