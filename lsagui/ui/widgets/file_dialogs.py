"""Asking for files, starting in the folder that was used last."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from lsagui.project.access import Access, agree
from lsagui.ui.base.text import tr
from lsagui.ui.base.user_settings import settings

_MOST_LISTED = 12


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


def ask_which(
    parent: QWidget, title: str, text: str, *answers: str, details: str = "", is_risky: bool = True
) -> int | None:
    """The place of the answer that was clicked, or None for Cancel.

    Enter gives the first answer, or Cancel if the choice `is_risky`.
    """
    cancel = QMessageBox.StandardButton.Cancel
    icon = QMessageBox.Icon.Warning if is_risky else QMessageBox.Icon.Question
    box = QMessageBox(icon, title, text, cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDetailedText(details)
    buttons = [box.addButton(each, QMessageBox.ButtonRole.AcceptRole) for each in answers]
    box.setDefaultButton(cancel if is_risky else buttons[0])
    box.exec()
    box.deleteLater()
    return next((place for place, each in enumerate(buttons) if each is box.clickedButton()), None)


def may_read_outside(parent: QWidget, file: Path, paths: Iterable[str]) -> bool:
    """Whether the user lets `file` use these paths. Asks once about those outside its folder."""
    if not (outside := Access.of(file).refused(paths)):
        return True
    text = tr("{} wants to read outside its own folder:").format(file.name)
    text = "\n\n".join((text, "\n".join(outside[:_MOST_LISTED]), allow_advice()))
    details = "\n".join(outside) if len(outside) > _MOST_LISTED else ""
    if ask_which(parent, tr("Files elsewhere"), text, tr("Allow"), details=details) is None:
        return False
    agree(file, outside)
    return True


def allow_advice() -> str:
    return tr("Allow it only if these are the data that you expect.")
