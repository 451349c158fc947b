"""Every test gets its own user folders, and Qt needs no display."""

import os

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def user_folders(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("LSAGUI_HOME", str(tmp_path_factory.mktemp("home")))
