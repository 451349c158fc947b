"""Takes the place of PyInstaller's hook, so that unused plug-ins bring no libraries along."""

from pathlib import Path

from contents import is_wanted
from PyInstaller.utils.hooks.qt import add_qt6_dependencies

hiddenimports, binaries, datas = add_qt6_dependencies(__file__)
binaries = [each for each in binaries if is_wanted(f"{each[1]}/{Path(each[0]).name}")]
