"""Where the packaged program begins. Its child processes are the same executable."""

import os
import sys
from pathlib import Path


def main() -> int:
    if sys.argv[1:] == ["--reader"]:
        from lsagui.data.readers import server

        server.serve()
        return 0
    if sys.argv[1:] == ["--writer"]:
        from lsagui.data.writers import process as writing_process

        writing_process.serve()
        return 0

    from lsagui import cli
    from lsagui.locations import user_folder

    # Kept between runs, since listing the computer's fonts takes seconds.
    os.environ["MPLCONFIGDIR"] = str(user_folder("cache") / "matplotlib")
    if sys.platform == "linux":
        keep_libraries_private()
        provide_fonts()
    return cli.main()


def keep_libraries_private() -> None:
    """Or the word processor that opens a report would load ours in place of the system's.

    This process keeps the search path that it started with, and our own children set theirs anew.
    """
    os.environ.pop("LD_LIBRARY_PATH", None)
    if before := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = before
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"


def provide_fonts() -> None:
    """A system that has no font set-up gets ours, with the fonts that come with matplotlib."""
    if not Path("/etc/fonts/fonts.conf").exists():
        os.environ.setdefault("FONTCONFIG_FILE", str(Path(__file__).with_name("fonts.conf")))


if __name__ == "__main__":
    sys.exit(main())
