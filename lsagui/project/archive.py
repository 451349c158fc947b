"""The zip that a project is: JSON, arrays and whole files, read within limits."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from lsagui.monitor import Cancelled, Monitor
from lsagui.project.records import NUMBER_KINDS
from lsagui.spec.problems import Problem, UnreadableFile

MOST_NESTING = 100
MOST_JSON_BYTES = 200_000_000
# What is read into memory may come to this much, and so many times the file's own size.
FREE_BYTES, MOST_EXPANSION = 20_000_000, 100
_CHUNK_BYTES = 2**22


class BadProject(Problem):
    """A project is damaged, too large or from a newer version."""


class Damaged(Exception):
    """Its text completes "it is damaged: ..."."""


def copy(source: IO[bytes], target: IO[bytes] | None, monitor: Monitor) -> str:
    """Gives the content's SHA-256, in constant memory. A step of `monitor` is a kilobyte."""
    digest = hashlib.sha256()
    while chunk := source.read(_CHUNK_BYTES):
        digest.update(chunk)
        if target:
            target.write(chunk)
        monitor.advance(len(chunk) // 1000)
    return digest.hexdigest()


def write_array(archive: zipfile.ZipFile, name: str, array: NDArray[Any]) -> None:
    """Not compressed: estimates hardly shrink, and trying takes most of a save's time."""
    with archive.open(zipfile.ZipInfo(name), "w", force_zip64=array.nbytes > 2**30) as member:
        np.save(member, array, allow_pickle=False)


class Reader:
    """Damage shows as an exception of any kind, which `reading` puts into words."""

    def __init__(self, archive: zipfile.ZipFile, size: int) -> None:
        self._archive, self._allowed = archive, FREE_BYTES + MOST_EXPANSION * size

    def size(self, name: str) -> int:
        """Unpacked. No more than this is ever read from the member."""
        return self._member(name).file_size

    def _member(self, name: str) -> zipfile.ZipInfo:
        try:
            # On Windows, zipfile turns a backslash in a member's name into a slash.
            member = self._archive.getinfo(zipfile.ZipInfo(name).filename)
        except KeyError:
            raise Damaged("a part of it is missing") from None
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Damaged("it was packed again in a way that lsagui does not read")
        return member

    def open(self, name: str) -> IO[bytes]:
        return self._archive.open(self._member(name))

    def text(self, name: str) -> str:
        """Of a JSON member."""
        content = self._read(name, MOST_JSON_BYTES)
        if _nesting(content) > MOST_NESTING:
            raise Damaged(f"its content is nested more than {MOST_NESTING} deep")
        return content.decode()

    def json(self, name: str) -> Any:
        return json.loads(self.text(name))

    def array(self, name: str) -> NDArray[Any]:
        content = io.BytesIO(self._read(name, self._allowed))
        array = np.lib.format.read_array(content, allow_pickle=False)
        if array.dtype.kind not in NUMBER_KINDS:
            raise Damaged("an array does not hold numbers")
        return array

    def _read(self, name: str, most: int) -> bytes:
        size = self.size(name)
        if size > min(most, self._allowed):
            raise Damaged("it would unpack to far more than a project of its size holds")
        self._allowed -= size
        with self.open(name) as member:
            # Asking for all of it would inflate all that is there, whatever size is declared.
            return member.read(size + 1)


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise UnreadableFile.from_error(path, error) from None
    with file:
        try:
            with zipfile.ZipFile(file) as archive:
                yield Reader(archive, path.stat().st_size)
        except (Problem, Cancelled):
            raise
        except Exception as error:
            reason = f": {error}" if isinstance(error, Damaged) else ", or is not a project"
            raise BadProject(
                f"{path.name} is damaged{reason}.",
                "Copy or download it again, or open an earlier copy.",
            ) from None


def _nesting(content: bytes) -> int:
    unescaped = re.sub(rb"\\.", b"", content)
    outside_strings = re.sub(rb'"[^"]*"', b"", unescaped)
    others = bytes(set(range(256)) - set(b"[{]}"))
    steps = outside_strings.translate(bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff"), others)
    return int(np.frombuffer(steps, np.int8).cumsum(dtype=np.int32).max(initial=0))
