"""Writes the window's texts for Qt Linguist: `python scripts/extract_texts.py lsagui_de.ts`.

Translations that the file already has are kept, and checked for their { } placeholders. Qt's
lupdate cannot do this job: it files a text under its class, and `tr` has one context for all.
"""

import ast
import os
import sys
from collections import defaultdict
from pathlib import Path
from string import Formatter
from xml.etree import ElementTree

PACKAGE = Path(__file__).resolve().parent.parent / "lsagui"
CONTEXT = "lsagui"


def find_texts(package: Path) -> tuple[dict[str, list[tuple[Path, int]]], list[str]]:
    """Each text with its places, and a complaint for each call that cannot be translated."""
    texts, complaints = defaultdict(list), []
    for path in sorted(package.rglob("*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        functions = (n for n in ast.walk(tree) if isinstance(n, ast.FunctionDef | ast.Lambda))
        bodies = (f.body if isinstance(f.body, list) else [f.body] for f in functions)
        deferred = {node for body in bodies for part in body for node in ast.walk(part)}
        for call in ast.walk(tree):
            if not (isinstance(call, ast.Call) and getattr(call.func, "id", "") == "tr"):
                continue
            place = f"{path}:{call.lineno}"
            if not isinstance(call.args[0], ast.Constant):
                complaints.append(f"{place}: tr needs a literal.")
                continue
            if call not in deferred:
                complaints.append(f"{place}: tr runs on import, before a translation is loaded.")
            texts[call.args[0].value].append((path, call.lineno))
    return texts, complaints


def placeholders(text: str) -> list[tuple[str, str]] | None:
    """Each one's name or number, and its format. None if `format` would refuse the text."""
    try:
        fields = [(name, spec) for _, name, spec, _ in Formatter().parse(text) if name is not None]
    except ValueError:
        return None
    if any(name == "" for name, _ in fields) and any(name.isdigit() for name, _ in fields):
        return None
    return sorted((name or str(place), spec or "") for place, (name, spec) in enumerate(fields))


def update(file: Path, package: Path = PACKAGE) -> list[str]:
    """Gives the complaints. A translation that would not work is marked as unfinished."""
    texts, complaints = find_texts(package)
    root = ElementTree.Element("TS", version="2.1", sourcelanguage="en_GB")
    root.set("language", file.stem.partition("_")[2])
    old = {}
    if file.exists():
        before = ElementTree.parse(file).getroot()
        root.attrib |= before.attrib
        old = {each.findtext("source"): each for each in before.iter("message")}
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text in dict.fromkeys((*texts, *old)):
        message = ElementTree.Element("message")
        for path, line in sorted(texts.get(text, ())):
            # On Windows no relative path leads to another drive.
            is_near = path.drive == file.resolve().drive
            name = Path(
                os.path.relpath(path, file.resolve().parent) if is_near else path
            ).as_posix()
            ElementTree.SubElement(message, "location", filename=name, line=str(line))
        ElementTree.SubElement(message, "source").text = text
        if text in old:
            message.extend(each for each in old[text] if each.tag not in ("location", "source"))
        translation = message.find("translation")
        if translation is None:
            translation = ElementTree.SubElement(message, "translation", type="unfinished")
        if text not in texts:
            translation.set("type", "vanished")
        elif translation.text and placeholders(translation.text) != placeholders(text):
            translation.set("type", "unfinished")
            complaints.append(f'"{translation.text}" lacks the placeholders of "{text}".')
        elif translation.get("type") == "vanished":
            translation.set("type", "unfinished")
        if text in texts or translation.text:
            context.append(message)
    ElementTree.indent(root, "    ")
    head = '<?xml version="1.0" encoding="utf-8"?>\n<!DOCTYPE TS>\n'
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"{head}{ElementTree.tostring(root, 'unicode')}\n", encoding="utf-8")
    return complaints


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1].endswith(".ts"):
        sys.exit("Name the file to write or update, such as lsagui_de.ts.")
    sys.exit("\n".join(update(Path(sys.argv[1]))) or None)
