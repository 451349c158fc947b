"""Which section of the manual explains what. An address is "page" or "page#anchor"."""

import re
from collections.abc import Iterable

from lsagui.ui.text import tr

KEYBOARD = "teaching#keyboard"
STEP_TOPICS = {
    "start": "teaching",
    "data": "data-files",
    "design": "data-files",
    "model": "families",
    "results": "projects",
}


def topic_of(names: Iterable[str], step: str) -> str:
    """The section for the first of these names that has one, or else for the step."""
    patterns = {
        re.escape(name).replace(r"\{\}", ".+"): address for name, address in named_topics().items()
    }
    found = (patterns[each] for name in names for each in patterns if re.fullmatch(each, name))
    return next(found, STEP_TOPICS[step])


def named_topics() -> dict[str, str]:
    """By a control's accessible name or a dialog's title, in which {} stands for anything."""
    names = {
        "teaching#taking-a-lesson": [tr("Lesson"), tr("Open a lesson file…")],
        "data-files#import-options": [tr("Import {}")],
        "projects#when-data-move-or-change": [tr("Locate data files")],
        "families": [
            tr("Family"),
            tr("Link"),
            tr("Event"),
            tr("Baseline"),
            tr("Trials"),
            tr("Exposure"),
            tr("Offset"),
        ],
        "families#quadrature": [tr("Quadrature points")],
        "covariance#structures": [
            tr("Covariance structure"),
            tr("Covariance structure of level {}"),
        ],
        "covariance#the-optimiser": [tr("Advanced…"), tr("Advanced settings")],
    }
    return {name.rstrip("…"): address for address, group in names.items() for name in group}
