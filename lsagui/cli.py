"""The `lsagui` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO, cast

from lsagui import __version__
from lsagui.streams import Output, prepare_streams

_USAGE = """\
lsagui [FILE ...]                         open the window, with data or saved work
       lsagui run FILE [--json] [--export OUT]   run an analysis file without a display
       lsagui --self-test                        check that this installation works"""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    prepare_streams()
    if arguments[:1] == ["run"]:
        return _run(arguments[1:])
    parser = argparse.ArgumentParser(
        prog="lsagui", usage=_USAGE, description="Multilevel analysis of large-scale assessments."
    )
    parser.add_argument("files", nargs="*", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"lsagui {__version__}")
    parser.add_argument("--self-test", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args(arguments)

    from lsagui.ui.shell.system_check import locate_qt_plugins, why_no_window

    if reason := why_no_window():
        print(reason, file=sys.stderr)
        return 2
    locate_qt_plugins()
    if options.self_test:
        from lsagui.ui.self_test.run import self_test

        return self_test()
    return _open_window(options.files)


def _open_window(files: list[Path]) -> int:
    from lsagui.ui.shell.application import start
    from lsagui.ui.shell.errors import log_failed_start

    try:
        return start(files)
    except Exception as error:
        log_failed_start(error)
        raise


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

    log = cast(TextIO, Output(sys.stderr))
    try:
        output, fit_failed = run_file(options.file, options.json, options.export, log)
    except Problem as problem:
        print(f"lsagui: {problem.note.with_hint}", file=log)
        return problem.exit_code
    except KeyboardInterrupt:
        return 130
    print(output, file=Output(sys.stdout))
    return int(fit_failed)
