"""Every test gets its own user folders, and Qt needs no display."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib
import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":
    # Without a screen, Qt on Windows has only the fonts of a folder. These are Linux's usual ones.
    _FONTS = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    for font in Path(matplotlib.get_data_path(), "fonts/ttf").glob("DejaVuSans[.-]*"):
        shutil.copy(font, _FONTS.name)
    os.environ["QT_QPA_FONTDIR"] = _FONTS.name


@pytest.fixture(autouse=True)
def user_folders(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("LSAGUI_HOME", str(tmp_path_factory.mktemp("home")))
