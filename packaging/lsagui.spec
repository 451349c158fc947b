# PyInstaller's recipe, which build.py runs. One folder, so that Qt's libraries can be replaced.
import sys
from pathlib import Path

import branding
import contents
from notices import notices

from lsagui import __version__

work = Path(workpath)
linux, macos, windows = (sys.platform == name for name in ("linux", "darwin", "win32"))

found = Analysis(
    [str(contents.HERE / "entry.py")],
    pathex=[str(contents.ROOT)],
    binaries=contents.desktop_libraries(),
    datas=contents.own_data(),
    hiddenimports=contents.own_modules(),
    hookspath=[str(contents.HERE / "hooks")],
    hooksconfig={"matplotlib": {"backends": contents.BACKENDS}},
    excludes=contents.excluded_modules(),
    # python-docx finds its templates by way of this folder, which must therefore exist.
    module_collection_mode={"docx.parts": "pyz+py"},
)
# matplotlib's start-up hook would throw its list of fonts away after every run. Qt's would load Qt
# into the reading processes, and hand our plug-ins to other programs; on Linux it is not needed.
skipped = {"pyi_rth_mplconfig", *(["pyi_rth_pyside6"] if linux else [])}
scripts = [each for each in found.scripts if each[0] not in skipped]
binaries = [each for each in found.binaries if contents.is_wanted(each[0])]
datas = [each for each in found.datas if contents.is_wanted(each[0])]

licences = work / "licences.txt"
sources = (Path(source) for _, source, kind in binaries if kind != "SYMLINK")
licences.write_text(notices(sources), encoding="utf-8")
datas.append(("lsagui/resources/licences.txt", str(licences), "DATA"))

icon = None if linux else str(branding.draw_icon(work / f"lsagui.{'icns' if macos else 'ico'}"))
program = EXE(
    PYZ(found.pure),
    scripts,
    # File names are then UTF-8 even where no locale is set.
    [("X utf8", None, "OPTION")] if linux else [],
    exclude_binaries=True,
    name="lsagui",
    console=linux,
    icon=icon,
    version=branding.windows_version() if windows else None,
    upx=False,
)
folder = COLLECT(program, binaries, datas, name="lsagui", upx=False)
if macos:
    BUNDLE(
        folder,
        name="lsagui.app",
        icon=icon,
        bundle_identifier=branding.IDENTIFIER,
        version=__version__,
        info_plist=branding.macos_properties(),
    )
