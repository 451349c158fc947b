"""Whether a window can open here, found out before Qt would abort with a cryptic message.

Only the standard library is imported at the top, so that the launcher can load this file
before anything is installed.
"""

import ctypes
import os
import shutil
import sys
from pathlib import Path

# Each library with its package on Debian and Ubuntu, and on Fedora.
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
}
_FOR_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    **{
        f"libxcb-{name}.so.{version}": (f"libxcb-{name}{version}", "libxcb")
        for name, version in (
            ("randr", 0), ("render", 0), ("shape", 0), ("shm", 0), ("sync", 1), ("xfixes", 0),
            ("xkb", 1),
        )
    },
}  # fmt: skip


def missing_libraries(x11: bool) -> dict[str, tuple[str, str]]:
    if not sys.platform.startswith("linux"):
        return {}
    missing = {}
    for library, packages in (_ALWAYS | (_FOR_X11 if x11 else {})).items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing[library] = packages
    return missing


def install_command(missing: dict[str, tuple[str, str]]) -> list[str]:
    """Empty where the system has neither apt nor dnf."""
    for index, manager in enumerate(("apt-get", "dnf")):
        if shutil.which(manager):
            return [manager, "install", "-y", *dict.fromkeys(p[index] for p in missing.values())]
    return []


def missing_message(missing: dict[str, tuple[str, str]]) -> str:
    text = f"The window needs system libraries that are missing: {', '.join(missing)}."
    if command := install_command(missing):
        return f"{text}\nInstall them with:\n\n    sudo {' '.join(command)}\n"
    return f"{text}\nInstall the packages that hold them with your system's package manager."


def why_no_window() -> str:
    """The message for the user, or "" if a window can open."""
    if not sys.platform.startswith("linux"):
        return ""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    wayland = bool(os.environ.get("WAYLAND_DISPLAY"))
    x11 = platform == "xcb" or not (platform or wayland)
    if x11 and not _x_server_answers():
        return (
            "There is no display to open a window on. To run an analysis file without one, use\n\n"
            "    lsagui run FILE\n\n"
            "or try `lsagui run example:pisa`."
        )
    missing = missing_libraries(x11)
    return missing_message(missing) if missing else ""


def locate_qt_plugins() -> None:
    """PySide6 tells Qt its folder in a settings text, where a comma or a quote cuts it short."""
    from PySide6 import QtCore

    package = Path(QtCore.__file__).parent
    for folder in (package / "Qt/plugins", package / "plugins"):
        if folder.is_dir():
            QtCore.QCoreApplication.addLibraryPath(str(folder))


def _x_server_answers() -> bool:
    if not os.environ.get("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # The list of missing libraries is the better message then.
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        xcb.xcb_disconnect(connection)
        return False
    # The connection stays open: a server without a desktop resets when its last client leaves.
    return True
