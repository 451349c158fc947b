"""Sets up what lsagui needs and starts it. Needs only Python 3.11 or later.

python start.py              open the window
python start.py test         run the tests
python start.py build        build the self-contained application, into dist/
python start.py run FILE     anything else goes to the lsagui command
"""

import hashlib
import os
import runpy
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = ROOT / "packaging/constraints.txt"


def install(extras: str) -> None:
    """Into the project's own environment, and again only when the requirements have changed."""
    pinned = CONSTRAINTS.read_bytes() if extras == "[package]" else b""
    wanted = hashlib.sha256(
        (ROOT / "pyproject.toml").read_bytes() + pinned + bytes(ROOT)
    ).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing what lsagui needs. This takes a few minutes, once.", file=sys.stderr)
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("Python cannot make an environment. On Debian or Ubuntu, install python3-venv.")
    except OSError as error:
        sys.exit(f"{ENVIRONMENT} cannot be made: {error.strerror}. Copy lsagui to your own folder.")
    # The newest release of a library may have no wheel for this system, and users have no compiler.
    command = [PYTHON, "-m", "pip", "install", "--quiet", "--prefer-binary"]
    if pinned:
        command += ["--constraint", CONSTRAINTS]
    if subprocess.call([*command, "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed. Check the network connection, and try again.")
    stamp.write_text(wanted)


def python(*arguments: object, folder: "Path | None" = None) -> int:
    """macOS may hide .venv, and Python then skips the file in it that leads to the source."""
    search = os.pathsep.join(filter(None, (str(ROOT), os.environ.get("PYTHONPATH"))))
    command = [PYTHON, *map(str, arguments)]
    return subprocess.call(command, cwd=folder, env={**os.environ, "PYTHONPATH": search})


def provide_system_libraries(x11: bool) -> None:
    """Installs Qt's libraries on Linux where that needs no password, and names them otherwise."""
    check = runpy.run_path(str(ROOT / "lsagui/ui/shell/system_check.py"))
    missing = check["missing_libraries"](x11)
    if missing and os.geteuid() == 0 and (command := check["install_command"](missing)):
        if command[0] == "apt-get":
            subprocess.call(["apt-get", "update", "-qq"], stdout=sys.stderr)
        quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        subprocess.call(command, stdout=sys.stderr, env=quiet)
        missing = check["missing_libraries"](x11)
    if missing:
        sys.exit(check["missing_message"](missing))


def main(arguments: list[str]) -> int:
    if sys.hexversion < 0x030B0000:
        sys.exit("lsagui needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        provide_system_libraries(x11=False)
        install("[test]")
        options = ["-n", "auto", "--dist", "worksteal"]
        return python("-m", "pytest", *options, *arguments[1:], folder=ROOT)
    if arguments[:1] == ["build"]:
        provide_system_libraries(x11=True)
        install("[package]")
        return python(ROOT / "packaging/build.py", *arguments[1:])
    if arguments[:1] != ["run"] and os.environ.get("DISPLAY"):
        provide_system_libraries(x11=not os.environ.get("WAYLAND_DISPLAY"))
    install("")
    return python("-m", "lsagui", *arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
