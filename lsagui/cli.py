"""The `lsagui` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from lsagui import __version__

_USAGE = """\
lsagui [FILE ...]                     open the window, with a data or analysis file
       lsagui run FILE [--json] [--export OUT]   run an analysis file without a display"""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    if arguments[:1] == ["run"]:
        return _run(arguments[1:])
    parser = argparse.ArgumentParser(
        prog="lsagui", usage=_USAGE, description="Multilevel analysis of large-scale assessments."
    )
    parser.add_argument("files", nargs="*", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"lsagui {__version__}")
    options = parser.parse_args(arguments)

    from lsagui.ui.system_check import why_no_window

    if reason := why_no_window():
        print(reason, file=sys.stderr)
        return 2

    from lsagui.ui.application import start

    return start(options.files)


def _run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="lsagui run", description="Run an analysis file.")
    parser.add_argument(
        "file", type=Path, help="an analysis file, or example:pisa or example:timss"
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")
    parser.add_argument(
        "--export", type=Path, action="append", default=[], metavar="OUT",
        help="write the report to OUT.docx, .xlsx, .pdf, .html or .tex; may be repeated",
    )  # fmt: skip
    options = parser.parse_args(arguments)

    from lsagui.project.batch import run_file
    from lsagui.spec.problems import Problem

    try:
        output, fit_failed = run_file(options.file, options.json, options.export, sys.stderr)
    except Problem as problem:
        print(f"lsagui: {problem}", file=sys.stderr)
        return problem.exit_code
    except KeyboardInterrupt:
        return 130
    with suppress(BrokenPipeError):
        print(output, flush=True)
    return int(fit_failed)
