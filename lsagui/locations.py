"""Where the shipped resources are, and the user's own folders."""

import os
from pathlib import Path

import platformdirs


def resource(*parts: str) -> Path:
    """A path under resources/: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "resources"
    return (installed if installed.is_dir() else package.parent / "resources").joinpath(*parts)


def shipped_files(folder: Path, pattern: str) -> list[Path]:
    """In order, without the "._" files that macOS adds to an archive or on a foreign disk."""
    return sorted(each for each in folder.glob(pattern) if not each.name.startswith("._"))


def user_folder(kind: str) -> Path:
    """The user's "cache", "config", "data" or "log" folder. LSAGUI_HOME moves all of them."""
    if home := os.environ.get("LSAGUI_HOME"):
        return Path(home) / kind
    return getattr(platformdirs.PlatformDirs("lsagui", appauthor=False), f"user_{kind}_path")
