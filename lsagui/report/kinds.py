"""For each kind of analysis, what turns its result into sections."""

from collections.abc import Callable
from typing import Any

from lsagui.report.document import Section
from lsagui.report.model.sections import model_sections
from lsagui.spec.report import Style

SECTIONS: dict[str, Callable[[Any, Style], list[Section]]] = {"model": model_sections}
