"""The manual's Markdown pages, by section, and a search through them."""

import posixpath
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lsagui.locations import resource, shipped_files

INDEX = "README"
_HEADING = re.compile(r"#{1,6} +(.*?)[ #]*$")
_LINK = re.compile(r"!?\[([^\]]*)\]\(([^)\s]*)[^)]*\)")
_EXCERPT = 90


@dataclass(frozen=True)
class ManualSection:
    """From one heading to the next. `address` is "page#anchor", as links spell it."""

    page: str
    heading: str
    text: str

    @property
    def address(self) -> str:
        return f"{self.page}#{anchor(self.heading)}"

    def excerpt(self, query: str) -> str:
        """Around the first of the query's words that the text has."""
        places = (self.text.lower().find(word) for word in query.lower().split())
        first = next((place for place in places if place >= 0), 0)
        start = self.text.rfind(" ", 0, max(0, first - _EXCERPT // 4)) + 1
        return ("…" if start else "") + self.text[start : start + _EXCERPT]


@dataclass(frozen=True)
class Page:
    name: str
    markdown: str
    sections: tuple[ManualSection, ...]

    @property
    def title(self) -> str:
        return self.sections[0].heading if self.sections else self.name


def folder() -> Path:
    """Beside the resources, in the wheel as in a checkout."""
    return resource().parent / "docs"


def anchor(heading: str) -> str:
    """As GitHub makes them, so that the same links work there."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def linked_page(page: str, path: str) -> str:
    """The name that a link's `path` on `page` stands for, such as "dev/notation"."""
    if not path:
        return page
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), path)).removesuffix(".md")


@cache
def pages() -> dict[str, Page]:
    """By name: the index, the pages in the order in which it links to them, and then the rest."""
    paths = (path.relative_to(folder()) for path in shipped_files(folder(), "**/*.md"))
    texts = {
        path.with_suffix("").as_posix(): (folder() / path).read_text("utf-8") for path in paths
    }
    targets = (target.partition("#")[0] for _, target in _LINK.findall(texts.get(INDEX, "")))
    linked = (linked_page(INDEX, target) for target in targets)
    names = (name for name in dict.fromkeys((INDEX, *linked, *texts)) if name in texts)
    return {name: Page(name, texts[name], _sections(name, texts[name])) for name in names}


def search(query: str) -> list[ManualSection]:
    """The sections that have every word, those with the words in their heading first."""
    words = query.lower().split()
    found = []
    for page in pages().values():
        for section in page.sections:
            heading, text = section.heading.lower(), section.text.lower()
            if all(word in heading or word in text for word in words):
                rank = sum(word in heading for word in words), text.count(" ".join(words))
                found.append((rank, section))
    return [section for _, section in sorted(found, key=lambda each: each[0], reverse=True)]


def _sections(name: str, markdown: str) -> tuple[ManualSection, ...]:
    parts: list[tuple[str, list[str]]] = []
    in_code = False
    for line in markdown.splitlines():
        if line.startswith("```"):
            in_code = not in_code
        elif not in_code and (heading := _HEADING.match(line)):
            parts.append((_plain(heading[1]), []))
        elif parts and line.strip("|-: "):
            parts[-1][1].append(line)
    return tuple(ManualSection(name, heading, _plain(" ".join(lines))) for heading, lines in parts)


def _plain(markdown: str) -> str:
    return " ".join(re.sub(r"[`*]", "", _LINK.sub(r"\1", markdown)).replace("|", " ").split())
