"""The reading process: answers pickled requests on its standard input until that closes."""

import gc
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any, BinaryIO

from lsagui.data import missing_codes
from lsagui.data.readers import packing
from lsagui.data.readers.base import Header, Input
from lsagui.data.readers.kinds import FileKind
from lsagui.data.readers.process import PARENT_VARIABLE
from lsagui.data.variable import Variable
from lsagui.spec.problems import Problem, UnreadableFile
from lsagui.spec.reading import ReadOptions


def serve() -> None:
    # A program without a console has no sys.stdin or sys.stdout, but it has the descriptors.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Anything that a library prints must stay out of the answers.
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    if sys.platform == "win32":
        import msvcrt

        for stream in (requests, answers):
            msvcrt.setmode(stream.fileno(), os.O_BINARY)
    # Ctrl+C is for the parent, which would otherwise take it for a crash of the reader.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    # Rows of cells have no cycles, and looking for some takes much of the time of reading text.
    gc.set_threshold(100_000)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            request = pickle.load(requests)
        except EOFError:
            return
        _reply(answers, *request)


def answer(what: str, source: Input, header: Header | None = None) -> Iterator[Any]:
    """The header, or the packed columns of the variables in `header`."""
    reader = _reader(source.kind)
    if what == "header":
        found: Header = reader.read_header(source)
        if not found.variables:
            raise UnreadableFile(f"{source.path.name} has no variables.", "Choose another file.")
        found.variables = [_with_options(each, source.options) for each in found.variables]
        yield found
        return
    assert header
    columns = reader.read_columns(source, header)
    for variable, column in zip(header.variables, columns, strict=True):
        yield packing.pack_column(variable.name, missing_codes.blanked(variable, column))


def _with_options(variable: Variable, options: ReadOptions) -> Variable:
    codes: Sequence[float | str] = options.codes_of(variable.name)
    if variable.is_factor and not isinstance(options.missing, dict):
        codes = missing_codes.among_levels(variable, codes)
    variable = missing_codes.with_codes(variable, codes)
    return replace(variable, codes_complete=options.has_no_codes(variable.name))


def _reply(answers: BinaryIO, what: str, source: Input, header: Header | None = None) -> None:
    reported = time.monotonic()

    def send(kind: str, content: object = None) -> None:
        pickle.dump((kind, content), answers, protocol=pickle.HIGHEST_PROTOCOL)
        answers.flush()

    def report(share: float) -> None:
        nonlocal reported
        if time.monotonic() - reported > 0.1:
            reported = time.monotonic()
            send("progress", share)

    try:
        for part in answer(what, replace(source, on_progress=report), header):
            send("part", part)
    except Problem as problem:
        send("problem", problem)
    except MemoryError:
        message = f"There is not enough memory to read {source.path.name}."
        send("problem", UnreadableFile(message, "Close other programs, or use a smaller file."))
    except Exception as error:
        send("problem", source.damaged(str(error)[:200] or "its content makes no sense"))
    else:
        send("done")


def _reader(kind: FileKind) -> ModuleType:
    """Imported on demand, as each brings a large library."""
    name = {FileKind.TEXT: "text", FileKind.EXCEL: "workbook", FileKind.R: "r_data"}
    return import_module(f"lsagui.data.readers.{name.get(kind, 'statistical')}")


def _end_with_parent() -> None:
    """A parent that is killed cannot stop a read that is under way."""
    if sys.platform == "win32":
        import _winapi

        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, int(os.environ[PARENT_VARIABLE]))
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        parent = os.getppid()
        while os.getppid() == parent:
            time.sleep(0.2)
    os._exit(0)


if __name__ == "__main__":
    serve()
