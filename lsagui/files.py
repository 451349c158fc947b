"""The files that a piece of work names, and writing one so that a failure leaves the old whole."""

import errno
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lsagui.spec.analysis_file import Analysis, AnalysisFile
from lsagui.spec.data import Data
from lsagui.spec.problems import UnwritableFile

_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
ABSENT = "absent"


def named(part: AnalysisFile | Analysis | Data) -> tuple[str, ...]:
    """Every path once: of data files, catalogs and control files."""
    found: dict[str, str] = {}
    part.with_paths(lambda path: found.setdefault(path, path))
    return tuple(found)


def state_of(path: str | Path) -> str:
    """Its size and time of last change, or `ABSENT`."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return ABSENT
    return f"{status.st_size}:{status.st_mtime_ns}"


def protect_sources(target: Path, sources: Iterable[str | Path]) -> None:
    """Refuses a target that is one of the sources, under whatever name."""
    for source in sources:
        with suppress(OSError, ValueError):
            if target.samefile(source):
                raise UnwritableFile(
                    f"{target.name} is one of the files that this work is read from.",
                    "Choose another name: those files are never changed.",
                )


def changed_meanwhile(path: Path) -> UnwritableFile:
    return UnwritableFile(
        f"{path.name} was not written: another window or program has just changed it.",
        "Save again, or choose another name.",
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path beside `path`, which takes its place once written and flushed.

    It does not if the file there was changed by someone else in the meantime.
    """
    target = path.resolve()
    scratch = target.with_name(f".lsagui-{uuid.uuid4().hex[:8]}{target.suffix}")
    before = state_of(target)
    try:
        if target.exists() and not os.access(target, os.W_OK):
            # A rename would get past the read-only flag that the user set.
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        scratch.touch(exist_ok=False)
        yield scratch
        _patiently(lambda: _flush(scratch))
        if state_of(target) != before:
            raise changed_meanwhile(path)
        if target.is_file():
            shutil.copymode(target, scratch)
        _patiently(lambda: scratch.replace(target))
    except OSError as error:
        raise UnwritableFile.from_error(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)


def save_bytes(content: bytes, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _flush(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def _patiently(act: Callable[[], object]) -> None:
    """On Windows a virus scanner, an indexer or a cloud folder holds a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            act()
            return
        time.sleep(pause)
    act()
