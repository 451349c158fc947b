"""Which encoding a text file is in."""

import codecs
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from lsagui.data.question import USE_OPTIONS, setting
from lsagui.data.readers.base import Input
from lsagui.data.readers.code_pages import CODE_PAGES, WESTERN
from lsagui.spec.problems import Note

STRAY_BYTES = "lsagui-stray-bytes"
"""The error handler that reads a byte which is not UTF-8 as Windows-1252."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_WESTERN_SIGNS = "\xa0‘’“”„«»–—…€°ºª¿¡"
_SAMPLE_WORDS = 300


@dataclass(frozen=True)
class Decoding:
    """`others` has the possible code pages, each with a sample, where `encoding` is only likely.

    A guess is good enough for numbers and for ASCII text, and for nothing else.
    """

    encoding: str
    notes: list[Note] = field(default_factory=list)
    others: dict[str, str] = field(default_factory=dict)
    is_guess: bool = False


def marked_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, where the first bytes show it."""
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return name
    return None


def detect(source: Input) -> Decoding:
    name = source.path.name
    with source.open() as stream:
        start = stream.read(4096)
    if marked := marked_encoding(start):
        return Decoding(marked)
    if source.options.encoding:
        return Decoding(source.options.encoding)
    words = _foreign_words(source)
    strays = [word for word in words if not _decodes(word, "utf-8")]
    if not strays:
        return Decoding("utf-8")
    if start.startswith(codecs.BOM_UTF8) or _is_mostly_utf8(words, strays):
        example = strays[0].decode("utf-8", STRAY_BYTES)
        text = f"{name} mixes UTF-8 with another encoding. Check words such as “{example}”."
        return Decoding("utf-8", [Note(text, "warning")])
    readings = _readings(words)
    is_western = WESTERN in readings and _looks_western([word.decode(WESTERN) for word in words])
    page = WESTERN if is_western else next(iter(readings))
    text = f"{name} does not say which alphabet it uses, and was read as {readings[page]}."
    if is_western:
        note = Note(f"{text} Is that wrong? {USE_OPTIONS}", hint=setting("encoding"))
    else:
        note = Note(
            f"{text} Numbers are not affected. {USE_OPTIONS}", "warning", hint=setting("encoding")
        )
    return Decoding(page, [note], {page: readings[page], **readings}, is_guess=not is_western)


def _foreign_words(source: Input) -> list[bytes]:
    """Words that are not ASCII, from the first part of the file that is not UTF-8."""
    with source.open() as stream:
        while part := stream.read(2**20) + stream.readline(2**20):
            if not _decodes(part, "utf-8"):
                # Double-byte code pages use ASCII letters and signs for their second bytes.
                words = dict.fromkeys(re.split(rb"[\0-\x2f:;]+", part))
                foreign = [word for word in words if not word.isascii()]
                strays = (word for word in foreign if not _decodes(word, "utf-8"))
                return list(dict.fromkeys([*foreign[:_SAMPLE_WORDS], next(strays)]))
    return []


def _decodes(raw: bytes, encoding: str) -> bool:
    with suppress(UnicodeError):
        raw.decode(encoding)
        return True
    return False


def _is_mostly_utf8(words: list[bytes], strays: list[bytes]) -> bool:
    """Parts of a double-byte word often pass for UTF-8, but whole words seldom do."""
    if len(words) > 2 * len(strays):
        return True
    if not _looks_western([word.decode("utf-8", STRAY_BYTES) for word in strays]):
        return False
    text = b" ".join(words).decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return sum(not each.isascii() for each in text) - bad >= bad


def _looks_western(words: list[str]) -> bool:
    """Other alphabets come out of Windows-1252 as signs, rare letters or runs of accents."""
    text = " ".join(words)
    foreign = {each for each in text.lower() if not each.isascii()}
    runs = re.search(r"[À-ÿ]{3}|[a-z][À-Þ]|[‘„“][À-ÿ]{2}", text)
    latin = re.search("[A-Za-z]", text) or foreign <= set(_WESTERN_SIGNS + "àé")
    return foreign <= set(_WESTERN_LETTERS + _WESTERN_SIGNS) and not runs and bool(latin)


def _readings(words: list[bytes]) -> dict[str, str]:
    """Each code page that can decode the words, with a sample; the more word-like come first."""
    found = {
        page: [word.decode(page) for word in words]
        for page in CODE_PAGES
        if all(_decodes(word, page) for word in words)
    }
    ranked = sorted(found, key=lambda page: sum(map(_oddness, found[page])))
    return {page: f"{CODE_PAGES[page]}: {' '.join(found[page][:3])[:40]}" for page in ranked}


def _oddness(word: str) -> int:
    names = [unicodedata.name(each, "?").split()[0] for each in word if each.isalpha()]
    scripts = {"CJK" if name in ("HIRAGANA", "KATAKANA") else name for name in names}
    signs = sum(not each.isascii() and not each.isalpha() for each in word)
    capitals = sum(first.islower() and second.isupper() for first, second in pairwise(word))
    all_accents = scripts == {"LATIN"} and sum(not each.isascii() for each in word) > len(word) / 2
    return signs + capitals + 2 * (len(scripts) > 1 or all_accents or "HALFWIDTH" in scripts)


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error(STRAY_BYTES, _read_stray_bytes)
