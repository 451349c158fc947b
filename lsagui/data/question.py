"""What only the user can tell about a file."""

import json
from dataclasses import dataclass
from typing import Any, Self

from lsagui.spec.problems import UnreadableFile, listed

USE_OPTIONS = "Use File > Import options."


@dataclass(frozen=True)
class Answer:
    label: str
    value: Any


@dataclass(frozen=True)
class Question:
    """An answer is a value for the read option `key`. The likeliest choice comes first."""

    text: str
    key: str
    choices: tuple[Answer, ...]

    @property
    def hint(self) -> str:
        """For someone who edits the analysis file."""
        answers = (
            json.dumps(choice.value, ensure_ascii=False)
            + (f" ({choice.label})" if choice.label != choice.value else "")
            for choice in self.choices
        )
        return setting(self.key, listed(answers, most=5, joiner="or"))


class OpenQuestion(UnreadableFile):
    """The file cannot be read until `question` is answered."""

    question: Question

    @classmethod
    def asking(cls, question: Question) -> Self:
        problem = cls(question.text, USE_OPTIONS, hint=question.hint)
        problem.question = question
        return problem


def which_alphabet(file: str, samples: dict[str, str]) -> Question:
    """`samples` has a piece of the file as each code page reads it."""
    text = f"{file} does not say which alphabet it uses. Which reading is right?"
    return Question(text, "encoding", tuple(Answer(s, page) for page, s in samples.items()))


def setting(key: str, value: str = "") -> str:
    """The command line's hint on where a read option is set."""
    return f'In the analysis file, set "{key}" in data.read{f" to {value}" if value else ""}.'
