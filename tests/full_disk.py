"""A place where writes really fail once a file has grown past a size."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest


@contextmanager
def small_disk(folder):
    """Yields `fill(room)`, a context in which only about `room` more bytes fit in a file there.

    It mounts a tmpfs. Where that is not allowed, the system's limit on a file's size stands in.
    """
    if sys.platform == "win32":
        pytest.skip("Windows has neither tmpfs nor a limit on file sizes")
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        yield size_limit
        return

    @contextmanager
    def fill(room):
        ballast = folder / "ballast"
        ballast.write_bytes(bytes(shutil.disk_usage(folder).free - room))
        yield "the disk is full"
        ballast.unlink()

    try:
        yield fill
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def size_limit(room):
    """Child processes inherit it. Yields the reason that the user should be given."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        yield "file too large"
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
