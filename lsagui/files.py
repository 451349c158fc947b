"""Writing a file so that a failure leaves the earlier one whole."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a scratch path beside `target`, which takes its place once written and flushed."""
    target = target.resolve()
    if target.exists() and not os.access(target, os.W_OK):
        # A rename would get past the read-only flag that the user set.
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(target))
    scratch = target.with_name(f".lsagui-{uuid.uuid4().hex[:8]}{target.suffix}")
    scratch.touch(exist_ok=False)
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)
