"""Headers and columns that were read before, kept on disk.

Each entry is one file, written under another name and then renamed, so that two programs can share
the cache. An entry that cannot be written or read back is simply absent. None is a pickle.
"""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsagui import __version__
from lsagui.locations import user_folder

MOST_BYTES = 4 * 2**30
MOST_ENTRIES = 10_000
_SPARE_DISK_BYTES = 2**30
_SAMPLE_BYTES = 2**16
# Raised whenever entries change their form, or the readers read a file differently.
_FORM = 4

Entry = tuple[Any, Mapping[str, NDArray[Any]]]
"""Anything that JSON can hold, and arrays by name."""


def cache_size() -> int:
    """In bytes."""
    return sum(status.st_size for _, status in _entries())


def clear_cache() -> None:
    shutil.rmtree(_folder(), ignore_errors=True)


class FileCache:
    """The entries for one state of some files, read in one way."""

    def __init__(self, paths: Iterable[Path], way: str) -> None:
        self._key = repr((__version__, _FORM, way, [_identity(path) for path in paths]))

    def get(self, name: str) -> Entry | None:
        path = self._path(name)
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
                arrays = dict(stored)
            described = json.loads(arrays.pop("json").tobytes())
        except Exception:
            # Damage shows in many ways; the archive's checksums cover the numbers themselves.
            return None
        with suppress(OSError):
            os.utime(path)
        return described, arrays

    def put(self, name: str, entry: Entry) -> None:
        path = self._path(name)
        scratch = path.with_name(f"{uuid.uuid4().hex}.npz")
        described = np.frombuffer(json.dumps(entry[0], default=str).encode(), np.uint8)
        arrays: dict[str, Any] = {"json": described, **entry[1]}
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if shutil.disk_usage(path.parent).free > _SPARE_DISK_BYTES:
                np.savez(scratch, **arrays)
                scratch.replace(path)
        with suppress(OSError):
            scratch.unlink(missing_ok=True)

    def _path(self, name: str) -> Path:
        return _folder() / f"{hashlib.sha256(repr((self._key, name)).encode()).hexdigest()}.npz"


def trim_cache() -> None:
    """Remove the entries that were used longest ago, down to the limits."""
    total = 0
    newest_first = sorted(_entries(), key=lambda entry: -entry[1].st_mtime_ns)
    for count, (path, status) in enumerate(newest_first, start=1):
        total += status.st_size
        if total > MOST_BYTES or count > MOST_ENTRIES:
            with suppress(OSError):
                path.unlink()


def _folder() -> Path:
    return user_folder("cache") / "columns"


def _entries() -> list[tuple[Path, os.stat_result]]:
    found = []
    with suppress(OSError):
        for path in _folder().glob("*.npz"):
            with suppress(OSError):
                found.append((path, path.stat()))
    return found


def _identity(path: Path) -> tuple[object, ...]:
    """Copying can restore a file's date, so its other time and its two ends count as well."""
    try:
        status = path.stat()
        with path.open("rb") as stream:
            ends = hashlib.sha256(stream.read(_SAMPLE_BYTES))
            stream.seek(max(0, status.st_size - _SAMPLE_BYTES))
            ends.update(stream.read())
    except OSError:
        return (str(path),)
    times = status.st_mtime_ns, status.st_ctime_ns
    return str(path.resolve()), status.st_size, times, ends.hexdigest()
