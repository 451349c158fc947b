"""Starts one of the program's own modules as a child process."""

import os
import subprocess
import sys
from pathlib import Path

import lsagui


def start_child(module: str, flag: str, **variables: str) -> subprocess.Popen[bytes]:
    """With pipes to and from it. A frozen program has no `-m`, and starts itself with `flag`."""
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", **variables}
    if getattr(sys, "frozen", False):
        command = [sys.executable, flag]
    else:
        command = [sys.executable, "-P", "-m", module]
        search = [str(Path(lsagui.__file__).parent.parent), os.environ.get("PYTHONPATH", "")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, search))
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
