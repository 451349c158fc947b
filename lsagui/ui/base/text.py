"""Texts for the window: translatable, and safe to show whatever a user's labels hold."""

from html import escape

from PySide6.QtCore import QCoreApplication

from lsagui.report.table import printable


def tr(text: str) -> str:
    """Marks a text for translation. Give it a literal, and fill in values with `.format`."""
    return QCoreApplication.translate("lsagui", text)


def tooltip(text: str) -> str:
    """Qt wraps only rich-text tooltips, and would take a label's < for markup."""
    lines = (escape(printable(line)) for line in text.split("\n"))
    return f"<qt>{'<br>'.join(lines)}</qt>" if text else ""


def literal(text: str) -> str:
    """For buttons, tabs and menus, where & would mark a shortcut."""
    return printable(text).replace("&", "&&")


def step_titles() -> dict[str, str]:
    titles = tr("Data"), tr("Design"), tr("Model"), tr("Results")
    return dict(zip(("data", "design", "model", "results"), titles, strict=True))
