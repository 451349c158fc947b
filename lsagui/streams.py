"""Standard output and error that keep every number readable, wherever they lead."""

import codecs
import errno
import io
import os
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import TextIO

_ON_WINDOWS = sys.platform == "win32"
_MINUS = "−"
_SPELLED = {
    _MINUS: "-", "–": "-", "—": "-", "·": "*", "×": "x", "≤": "<=", "≥": ">=", "≠": "!=",
    "‘": "'", "’": "'", "“": '"', "”": '"', "±": "+/-", "…": "...", "→": "->",
}  # fmt: skip


def prepare_streams() -> None:
    """Windows gives a file or a pipe its old code page, which lacks Greek and most names."""
    codecs.register_error("spelled", _spell)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            # A program without a console has no streams.
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            use_utf8 = _ON_WINDOWS and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if use_utf8 else None, errors="spelled")


def is_closed_pipe(error: OSError) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument."""
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL


class Output(io.TextIOBase):
    """A stream whose reader may leave early, as `head` does, without ending the work."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, text: str) -> int:
        if _ON_WINDOWS and not self.isatty():
            # PowerShell decodes what it redirects by the console's code page. Signs must survive.
            text = text.replace(_MINUS, "-")
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            self._discard()
        return len(text)

    def _discard(self) -> None:
        """Or Python would fail again at its exit, on what the stream still holds."""
        with suppress(OSError), Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())


def _spell(error: UnicodeError) -> tuple[str, int]:
    """What stands for characters that a stream's encoding lacks."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    if letter in _SPELLED:
        return _SPELLED[letter]
    base = unicodedata.normalize("NFKD", letter)[0]
    name = unicodedata.name(base, "").split()
    if name[:1] == ["GREEK"]:
        return name[-1].capitalize() if base.isupper() else name[-1].lower()
    return base if base.isascii() else "?"
