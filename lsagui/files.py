"""The files that a piece of work names, and writing one so that a failure leaves the old whole."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lsagui.spec.analysis_file import Analysis, AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.problems import UnwritableFile


def named(part: AnalysisFile | Analysis | Data) -> tuple[str, ...]:
    """Every path once: of data files, catalogs and control files."""
    found: dict[str, str] = {}
    part.with_paths(lambda path: found.setdefault(path, path))
    return tuple(found)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path beside `path`, which takes its place once written and flushed."""
    target = path.resolve()
    scratch = target.with_name(f".lsagui-{uuid.uuid4().hex[:8]}{target.suffix}")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            # A rename would get past the read-only flag that the user set.
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise UnwritableFile.from_error(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)


def save_bytes(content: bytes, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)
