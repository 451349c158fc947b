"""The icon, the version and the file types, in the form that each system wants."""

from pathlib import Path
from typing import Any

from contents import PROJECT, ROOT, data_suffixes

from lsagui import __version__
from lsagui.project.project_files import SUFFIX

IDENTIFIER = "org.lsagui.lsagui"
ICON = ROOT / "resources/icons/app.svg"
_DESCRIPTION = PROJECT["project"]["description"]
_COPYRIGHT = (ROOT / "LICENSE").read_text(encoding="utf-8").splitlines()[2]


def draw_icon(path: Path) -> Path:
    """As an .ico or .icns file, with every size that the format takes."""
    from PIL import Image
    from PySide6.QtCore import QRectF
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    size = 1024
    # Icons on macOS leave a margin.
    margin = 72 if path.suffix == ".icns" else 0
    image = QImage(size, size, QImage.Format.Format_RGBA8888)
    image.fill(0)
    with QPainter(image) as painter:
        area = QRectF(margin, margin, size - 2 * margin, size - 2 * margin)
        QSvgRenderer(str(ICON)).render(painter, area)
    Image.frombytes("RGBA", (size, size), bytes(image.constBits())).save(path)
    return path


def windows_version() -> Any:
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*(int(part) for part in __version__.split(".")[:3]), 0)
    texts = {
        "ProductName": "lsagui",
        # Windows shows this as the program's name, as under "Open with".
        "FileDescription": "lsagui",
        "Comments": _DESCRIPTION,
        "ProductVersion": __version__,
        "FileVersion": __version__,
        "OriginalFilename": "lsagui.exe",
        "LegalCopyright": _COPYRIGHT,
    }
    table = info.StringTable("080904B0", [info.StringStruct(*each) for each in texts.items()])
    language = info.VarFileInfo([info.VarStruct("Translation", [0x0809, 0x04B0])])
    return info.VSVersionInfo(
        info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([table]), language]
    )


def macos_properties() -> dict[str, Any]:
    """Info.plist. The Dock and the Finder accept a dropped file only if its type is listed."""
    from lsagui.data.readers.kinds import CATALOG, KINDS, PROGRAMS

    project = f"{IDENTIFIER}.project"
    others = [*KINDS, CATALOG, *PROGRAMS, ".json"]
    return {
        "CFBundleVersion": __version__,
        "NSHumanReadableCopyright": _COPYRIGHT,
        "NSPrincipalClass": "NSApplication",
        "LSApplicationCategoryType": "public.app-category.education",
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": project,
                "UTTypeDescription": "lsagui project",
                "UTTypeConformsTo": ["public.data"],
                "UTTypeTagSpecification": {"public.filename-extension": [SUFFIX[1:]]},
            }
        ],
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": "lsagui project",
                "CFBundleTypeRole": "Editor",
                "CFBundleTypeIconFile": "lsagui.icns",
                "LSHandlerRank": "Owner",
                "LSItemContentTypes": [project],
            },
            {
                "CFBundleTypeName": "Data file",
                "CFBundleTypeRole": "Viewer",
                "LSHandlerRank": "Alternate",
                "CFBundleTypeExtensions": [suffix[1:] for suffix in others],
            },
        ],
    }


def windows_definitions() -> str:
    """For installer.nsi: the version, and a macro that applies another to each data suffix."""
    lines = (f"  !insertmacro ${{ACTION}} {suffix}\n" for suffix in data_suffixes())
    return (
        f'!define VERSION "{__version__}"\n!define PROJECT "{SUFFIX}"\n'
        f"!macro ForDataSuffixes ACTION\n{''.join(lines)}!macroend\n"
    )


def linux_types() -> str:
    """For the shared MIME database. Its low weight leaves a suffix to a type that has it."""
    globs = "".join(f'    <glob pattern="*{each}" weight="40"/>\n' for each in data_suffixes())
    return f"""\
<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-lsagui-project">
    <comment>lsagui project</comment>
    <icon name="lsagui"/>
    <glob pattern="*{SUFFIX}"/>
  </mime-type>
  <mime-type type="application/x-lsagui-data">
    <comment>Statistical data file</comment>
{globs}  </mime-type>
</mime-info>
"""
