"""The licences of all that the application bundles, as one text."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from contents import HERE, ROOT, libraries

_LICENCE_FILE = re.compile(r"(?i)(.*[-_.])?(licen[cs]e|copying|notice)s?([-_.].*)?")
_CODE = (".py", ".pyc", ".pyi", ".json")
# Their wheels hold no licence text.
_QT = ("pyside6-essentials", "shiboken6")
_QT_TEXTS = ("Qt.txt", "LGPL-3.0.txt", "GPL-3.0.txt", "Qt-third-parties.txt")
_COMMON = Path("/usr/share/common-licenses")


def notices(binaries: Iterable[Path]) -> str:
    """`binaries` are the bundled shared libraries, where they were taken from."""
    bundled = libraries()
    qt = ", ".join(_title(bundled.pop(name)) for name in _QT)
    parts = {
        "lsagui": _read(ROOT / "LICENSE"),
        f"Qt: {qt}": "\n\n".join(_read(HERE / "licences" / name) for name in _QT_TEXTS),
        f"Python {platform.python_version()}": _python_licence(),
    }
    # PyInstaller's loader is the executable itself.
    for library in (*bundled.values(), metadata.distribution("pyinstaller")):
        parts[_title(library)] = licence_of(library)
    if sys.platform == "linux":
        parts |= _system_licences(binaries)
    contents = "lsagui comes with these works, each under its own licence.\n\n" + "\n".join(parts)
    rule = "=" * 79
    sections = (f"{rule}\n{title}\n{rule}\n\n{text}" for title, text in parts.items())
    return "\n\n".join((contents, *sections)) + "\n"


def licence_of(library: metadata.Distribution) -> str:
    """Every licence file of the wheel, which includes those of its fonts and C libraries."""
    files = (
        file
        for file in library.files or ()
        if file.suffix not in _CODE
        and (_LICENCE_FILE.fullmatch(file.name) or "licenses" in file.parts)
    )
    texts = dict.fromkeys(_read(Path(file.locate())) for file in files)
    if not texts:
        sys.exit(f"{_title(library)} has no licence file, so it cannot be bundled as it is.")
    return "\n\n".join(texts)


def _python_licence() -> str:
    folders = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    return _read(next(file for each in folders if (file := each / "LICENSE.txt").exists()))


def _system_licences(binaries: Iterable[Path]) -> dict[str, str]:
    """Of the libraries that come from Debian's or Ubuntu's packages."""
    if not shutil.which("dpkg-query"):
        sys.exit("Build on Debian or Ubuntu, where the system libraries' licences can be found.")
    parts = {
        f"{package} {version}": _read(Path("/usr/share/doc", package, "copyright"))
        for package, version in sorted(_packages(binaries))
    }
    cited = set(re.findall(rf"{_COMMON}/([\w.-]*\w)", "".join(parts.values())))
    return parts | {
        f"{name}, which the system libraries cite": _read(_COMMON / name)
        for name in sorted(cited)
        if (_COMMON / name).exists()
    }


def _packages(binaries: Iterable[Path]) -> Iterator[list[str]]:
    """The name and version of each package that holds one of them."""
    pythons = (Path(sys.prefix).resolve(), Path(sysconfig.get_path("stdlib")).resolve())
    paths = {path.resolve() for path in binaries if not path.name.startswith("libpython")}
    # A package may list under /lib what is found under /usr/lib.
    patterns = [
        "*" + str(path).removeprefix("/usr")
        for path in paths
        if "site-packages" not in path.parts and not any(map(path.is_relative_to, pythons))
    ]
    owners = {line.partition(": ")[0] for line in _dpkg("--search", *patterns)}
    return map(str.split, _dpkg("--show", "--showformat=${Package} ${Version}\n", *owners))


def _dpkg(*arguments: str) -> list[str]:
    return subprocess.check_output(["dpkg-query", *arguments], text=True).splitlines()


def _title(library: metadata.Distribution) -> str:
    return f"{library.name} {library.version}"


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip()
