"""Asking for files, starting in the folder that was used last."""

from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from lsagui.ui.base.text import tr
from lsagui.ui.base.user_settings import settings


def name_filter(title: str, suffixes: list[str]) -> str:
    """In both letter cases, since not every system's dialog ignores case."""
    patterns = [f"*{each}" for suffix in suffixes for each in (suffix, suffix.upper())]
    return f"{title} ({' '.join(patterns)})"


def last_folder() -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (Path(str(settings().value("folder", documents))), Path(documents))
    return next((folder for folder in folders if folder.is_dir()), Path.home())


def ask_for_directory(parent: QWidget, title: str) -> Path | None:
    if not (name := QFileDialog.getExistingDirectory(parent, title, str(last_folder()))):
        return None
    settings().setValue("folder", name)
    return Path(name)


def ask_to_open(parent: QWidget, title: str, filters: list[str]) -> list[Path]:
    offered = ";;".join([*filters, tr("All files (*)")])
    names = QFileDialog.getOpenFileNames(parent, title, str(last_folder()), offered)[0]
    if names:
        settings().setValue("folder", str(Path(names[0]).parent))
    return [Path(name) for name in names]


def ask_to_save(parent: QWidget, title: str, stem: str, kinds: dict[str, str]) -> Path | None:
    """`kinds` has a description for each suffix. The answer always ends in one of them."""
    filters = {f"{description} (*{suffix})": suffix for suffix, description in kinds.items()}
    stem = "".join(" " if each in '\\/:*?"<>|' or not each.isprintable() else each for each in stem)
    suggestion = last_folder() / f"{stem[:80].strip()}{next(iter(kinds))}"
    name, kind = QFileDialog.getSaveFileName(parent, title, str(suggestion), ";;".join(filters))
    if not name:
        return None
    path = Path(name)
    settings().setValue("folder", str(path.parent))
    if path.suffix.lower() in kinds:
        return path
    path = path.with_name(path.name + filters.get(kind, next(iter(kinds))))
    # The dialog has asked only about the name as it was typed.
    question = tr("{} already exists. Replace it?").format(path.name)
    if (
        path.exists()
        and QMessageBox.question(parent, title, question) != QMessageBox.StandardButton.Yes
    ):
        return None
    return path
