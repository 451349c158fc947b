"""Lessons on disk, and the work that a lesson begins with."""

import os
import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from lsagui.files import named
from lsagui.locations import resource, shipped_files
from lsagui.project.access import spelt_from
from lsagui.project.examples import EXAMPLES, resolve
from lsagui.spec.analysis_file import AnalysisFile, explain_error
from lsagui.spec.base import Spec
from lsagui.spec.data import Data
from lsagui.spec.design import Design
from lsagui.spec.model import Model
from lsagui.spec.model_edits import new_model, stage_ids
from lsagui.spec.problems import Problem, UnreadableFile, listed
from lsagui.teaching.lesson import FORMAT, Lesson

SUFFIX = ".toml"
_MOST_BYTES = 2_000_000
S = TypeVar("S", bound=Spec)


class BadLesson(Problem):
    """A lesson file is not valid."""


@dataclass(frozen=True)
class LessonFile:
    path: Path
    lesson: Lesson

    @property
    def source(self) -> Path:
        """The file that the lesson opens."""
        given = Path(self.lesson.open)
        return (self.path.parent / resolve(given)).resolve()

    @property
    def paths(self) -> list[str]:
        """Of all the files that it names, none of which is looked at."""
        given = named(_validated(Data, self.lesson.data, self.path, "data"))
        folder = self.path.parent.resolve()
        return [spelt_from(folder, each) for each in (str(resolve(Path(self.lesson.open))), *given)]

    def data(self, opened: Data) -> Data:
        """With the lesson's keys in place of its own. The lesson's paths start at its folder."""
        given = _validated(Data, self.lesson.data, self.path, "data")
        given = given.with_paths(lambda path: str((self.path.parent / path).resolve()))
        return opened.edited(**{key: getattr(given, key) for key in given.model_fields_set})

    def start(self, opened: AnalysisFile, design: Design) -> AnalysisFile:
        """With the lesson's model, if it has one, as the only analysis."""
        if self.lesson.model is None:
            return opened
        given = _validated(Model, {"kind": "model", **self.lesson.model}, self.path, "model")
        changes = {key: getattr(given, key) for key in given.model_fields_set}
        ids = given.level_ids if "levels" in changes else stage_ids(design)
        return opened.edited(analyses=(new_model(design, ids).edited(**changes),))


def open_lesson(path: Path) -> LessonFile:
    file = read_lesson(path)
    _check_source(file)
    return file


def read_lesson(path: Path) -> LessonFile:
    """Looks at no file but this one."""
    content = _read(path)
    version = content.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise BadLesson(
            f"{path.name} is a lesson of format {version}; this version reads format {FORMAT}.",
            "Open it with a newer version of lsagui.",
        )
    file = LessonFile(path, _validated(Lesson, content, path))
    # What is wrong with the start is said now, before the user's work is put away for it.
    _validated(Data, file.lesson.data, path, "data")
    file.start(AnalysisFile(format=1), Design())
    return file


def _check_source(file: LessonFile) -> None:
    # Path.is_file would raise for a name that is too long.
    if "\0" in file.lesson.open or not os.path.isfile(file.source):  # noqa: PTH113
        examples = listed((f'"example:{each.key}"' for each in EXAMPLES), joiner="or")
        raise BadLesson(
            f'{file.path.name} opens "{file.lesson.open}", which is not there.',
            f"Put that file in the lesson's folder, or let the lesson open {examples}.",
        )


@cache
def built_in() -> tuple[LessonFile, ...]:
    return tuple(map(open_lesson, shipped_files(resource("lessons"), f"*{SUFFIX}")))


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            return tomllib.loads(file.read(_MOST_BYTES).decode("utf-8-sig"))
    except OSError as error:
        raise UnreadableFile.from_error(path, error) from None
    except (UnicodeDecodeError, RecursionError):
        raise BadLesson(
            f"{path.name} is not a lesson.", "A lesson is plain text, saved as UTF-8."
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise BadLesson(
            f"{path.name} is not valid TOML: {error}.", "Correct that place in a text editor."
        ) from None


def _validated(kind: type[S], content: dict[str, Any], path: Path, under: str = "") -> S:
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        first = dict(error.errors()[0])
    if under:
        first["loc"], content = (under, *first["loc"]), {under: content}  # type: ignore[misc]
    if first["type"] == "string_pattern_mismatch":
        first["msg"] = "use only letters, digits and _"
    problem = explain_error(first, content)
    message = problem.message.removeprefix("The analysis file: ")
    message = re.sub(r"^steps\[(\d+)\](\.?)", _step_number, message)
    raise BadLesson(f"{path.name}: {message}", problem.remedy.replace("analysis file", "lesson"))


def _step_number(match: re.Match[str]) -> str:
    return f"step {int(match[1]) + 1}{', ' if match[2] else ''}"
