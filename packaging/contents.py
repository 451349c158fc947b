"""What goes into the application. It is found by rule, so new code and resources need no entry."""

import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from lsagui.locations import shipped_files

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))

# matplotlib loads these by name, for the screen and for saved figures.
BACKENDS = ["QtAgg", "Agg", "SVG", "PDF"]

_UNUSED_MODULES = [
    # Nothing uses the network.
    "ssl", "_ssl", "PySide6.QtNetwork",
    # These bring libraries under the GPL.
    "readline", "_gdbm", "_dbm",
    "tkinter", "_tkinter", "curses", "_curses", "sqlite3", "_sqlite3", "pydoc_data",
    "PySide6.QtDBus", "PySide6.QtOpenGL", "PIL._avif", "PIL._imagingtk", "PIL.ImageQt",
]  # fmt: skip
# Reached only from functions of scipy's that lsagui never calls, until its own source names them.
_LARGE_PARTS = ("cluster", "integrate", "interpolate", "io", "ndimage", "signal", "stats")
_QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|wayland|windows|cocoa|offscreen)"
    r"|platforminputcontexts/lib(compose|ibus)"
    r"|platformthemes/libqxdgdesktopportal"
    r"|wayland-(decoration-client/|shell-integration/libxdg-shell)"
    r"|(iconengines|imageformats)/(lib)?qsvg"
)
_UNUSED_FILES = re.compile(
    # Qt's software OpenGL for Windows; the window draws without OpenGL.
    r"(?i)opengl32sw\.dll|mpl-data/sample_data/|translations/qt(_help)?_"
    # The C runtime is part of Windows 10 and later.
    r"|(^|/)(ucrtbase|api-ms-win-[\w-]+)\.dll$"
)
# PyInstaller expects these of every Linux desktop. Qt links to them, and a bare system lacks them.
_DESKTOP_LIBRARIES = re.compile(r"lib(GL|EGL|GLX|GLdispatch|OpenGL|xcb)\.so")


def _sources() -> list[Path]:
    return shipped_files(ROOT / "lsagui", "**/*.py")


def own_modules() -> list[str]:
    paths = (path.relative_to(ROOT).with_suffix("") for path in _sources())
    names = {".".join(path.parts).removesuffix(".__init__") for path in paths}
    return sorted(names - {"lsagui.__main__"})


def own_data() -> list[tuple[str, str]]:
    """(source, folder in the application): what the wheel holds besides code, in the same place."""
    shipped = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    found = [(str(ROOT / source), target) for source, target in shipped.items()]
    if sys.platform == "linux":
        found.append((str(HERE / "linux/fonts.conf"), "."))
    return found


def libraries() -> dict[str, metadata.Distribution]:
    """The project's dependencies and theirs, by canonical name."""
    found: dict[str, metadata.Distribution] = {}
    waiting = [(text, "") for text in PROJECT["project"]["dependencies"]]
    seen = set()
    while waiting:
        seen.add(entry := waiting.pop())
        needed = Requirement(entry[0])
        if not needed.marker or needed.marker.evaluate({"extra": entry[1]}):
            library = found[canonicalize_name(needed.name)] = metadata.distribution(needed.name)
            more = {(text, e) for text in library.requires or () for e in ("", *needed.extras)}
            waiting += more - seen
    return dict(sorted(found.items()))


def excluded_modules() -> list[str]:
    """Libraries import whatever else is installed, such as test tools, if they find it."""
    wanted = {"lsagui", *libraries()}
    strangers = (
        module
        for module, owners in metadata.packages_distributions().items()
        if module.isidentifier() and wanted.isdisjoint(map(canonicalize_name, owners))
    )
    return sorted({*_UNUSED_MODULES, *_unused_scipy(), *set(strangers) - sys.stdlib_module_names})


def _unused_scipy() -> list[str]:
    source = "".join(path.read_text(encoding="utf-8") for path in _sources())
    imports = " ".join(re.findall(r"(?m)^ *(?:from|import) scipy\b.*", source))
    return [f"scipy.{part}" for part in _LARGE_PARTS if part not in re.findall(r"\w+", imports)]


def is_wanted(target: str) -> bool:
    """Of a file, by its path in the application."""
    target = target.replace("\\", "/")
    if plugin := re.match(r"PySide6/(?:Qt/)?plugins/(.*)", target):
        return bool(_QT_PLUGINS.match(plugin[1]))
    return not _UNUSED_FILES.search(target)


def desktop_libraries() -> list[tuple[str, str]]:
    """(source, folder in the application). No graphics driver is loaded, so none can clash."""
    if sys.platform != "linux":
        return []
    from PyInstaller.depend.bindepend import get_imports

    qt = metadata.distribution("PySide6-Essentials")
    linked = dict(get_imports(str(qt.locate_file("PySide6/Qt/plugins/platforms/libqxcb.so"))))
    if missing := [name for name, path in linked.items() if not path]:
        sys.exit(f"These libraries must be installed to be bundled: {', '.join(missing)}.")
    return [(path, ".") for name, path in linked.items() if _DESKTOP_LIBRARIES.match(name)]


def data_suffixes() -> list[str]:
    """What the system offers to open with lsagui. Text and spreadsheets are not claimed."""
    from lsagui.data.readers.kinds import KINDS, FileKind

    return [suffix for suffix, kind in KINDS.items() if kind not in (FileKind.TEXT, FileKind.EXCEL)]
