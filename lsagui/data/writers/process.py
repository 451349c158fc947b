"""Calls pyreadstat's writers in a child process, as they hold the interpreter lock throughout."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from lsagui.arrays import Values
from lsagui.data.children import start_child
from lsagui.monitor import Monitor
from lsagui.streams import is_closed_pipe

_STATA_END = b"</stata_dta>"


@dataclass(frozen=True)
class Stored:
    """One variable as the file will hold it.

    `missing` has SPSS's (low, high) ranges. `tags` has Stata's letter for each case, or "".
    """

    name: str
    label: str
    values: Values
    value_labels: dict[float | str, str]
    style: str = ""
    measure: str = "unknown"
    missing: Sequence[tuple[float | str, float | str]] = ()
    tags: Values | None = None


def write_in_child(path: Path, variables: Iterable[Stored], monitor: Monitor) -> None:
    """Raises `OSError` with the writer's reason."""
    child = start_child(__name__, "--writer")
    assert child.stdin
    assert child.stdout
    try:
        _send(child.stdin, chain(variables, [path]))
        while child.poll() is None:
            monitor.check()
            with suppress(subprocess.TimeoutExpired):
                child.wait(0.05)
        if child.returncode:
            reason = child.stdout.read().decode(errors="replace")
            if reason.isdecimal():
                raise OSError(int(reason), os.strerror(int(reason)))
            raise OSError(reason or "the writer stopped")
    finally:
        child.kill()
        child.wait()
        child.stdout.close()


def _send(pipe: IO[bytes], messages: Iterable[object]) -> None:
    """A child that has ended early says why by its exit code."""
    try:
        with pipe:
            for message in messages:
                pickle.dump(message, pipe)
    except OSError as error:
        if not is_closed_pipe(error):
            raise


def serve() -> None:
    """Reads the variables, and then the path, from standard input.

    On failure it prints the system's error number, or else the reason in words.
    """
    if sys.platform == "win32":
        import msvcrt

        msvcrt.setmode(0, os.O_BINARY)
    variables = []
    with os.fdopen(0, "rb") as requests:
        while not isinstance(message := pickle.load(requests), Path):
            variables.append(message)
    try:
        try:
            _write(message, variables)
        finally:
            _check_room(message)
        _check_whole(message, len(variables[0].values))
    except Exception as error:
        reason = "there is not enough memory" if isinstance(error, MemoryError) else str(error)
        if isinstance(error, OSError) and error.errno:
            reason = str(error.errno)
        os.write(1, reason[:200].encode(errors="replace"))
        sys.exit(1)


def _check_room(path: Path) -> None:
    """pyreadstat passes over a write that fails. One more byte meets the same fault."""
    with path.open("rb+", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        file.write(b"\0")
        os.fsync(file.fileno())
        file.truncate(size)


def _check_whole(path: Path, cases: int) -> None:
    """Room may have come free after a write failed, so the file is read to its last case."""
    import pyreadstat

    options = {"output_format": "dict", "disable_datetime_conversion": True}
    with suppress(pyreadstat.ReadstatError, pyreadstat.PyreadstatError), path.open("rb") as file:
        if path.suffix.lower() == ".dta":
            last = pyreadstat.read_dta(file, row_offset=max(cases - 1, 0), **options)[0]
            # The value labels come after the cases.
            file.seek(-len(_STATA_END), os.SEEK_END)
            has_end = file.read() == _STATA_END
        else:
            last = pyreadstat.read_sav(file, row_offset=max(cases - 1, 0), **options)[0]
            has_end = True
        if has_end and all(len(values) == min(cases, 1) for values in last.values()):
            return
    raise OSError("only a part of it reached the disk")


def _write(path: Path, variables: list[Stored]) -> None:
    import pandas
    import pyreadstat

    frame = pandas.DataFrame({each.name: _cells(each) for each in variables}, copy=False)
    options: dict[str, Any] = {
        "column_labels": {each.name: each.label for each in variables if each.label},
        "variable_value_labels": {v.name: v.value_labels for v in variables if v.value_labels},
        "variable_format": {each.name: each.style for each in variables if each.style},
    }
    if path.suffix.lower() == ".dta":
        letters = {v.name: sorted(set(v.tags) - {""}) for v in variables if v.tags is not None}
        options["missing_user_values"] = {k: list(map(str, v)) for k, v in letters.items()}
        pyreadstat.write_dta(frame, path, **options)
        return
    options["missing_ranges"] = {
        each.name: [low if low == high else {"lo": low, "hi": high} for low, high in each.missing]
        for each in variables
        if each.missing
    }
    options["variable_measure"] = {each.name: each.measure for each in variables}
    pyreadstat.write_sav(frame, path, row_compress=True, **options)


def _cells(variable: Stored) -> Values:
    if variable.values.dtype == object:
        return variable.values
    values = np.where(np.isfinite(variable.values), variable.values, np.nan)
    if variable.tags is None:
        return values
    return np.where(variable.tags == "", values.astype(object), variable.tags.astype(object))


if __name__ == "__main__":
    serve()
