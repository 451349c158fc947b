"""Helpers for the tests of reading."""

import pickle
from pathlib import Path
from types import SimpleNamespace

import pytest

from lsagui.data.question import OpenQuestion
from lsagui.data.readers import data_file
from lsagui.data.readers.data_file import DataFile
from lsagui.data.readers.server import answer
from lsagui.monitor import Monitor
from lsagui.spec.reading import ReadOptions

FORMATS = Path(__file__).parent.parent / "reference" / "formats"


@pytest.fixture
def in_process(monkeypatch):
    """Run the readers here, where a failure has a traceback."""

    def ask(request, take, monitor):
        for part in answer(*request):
            take(pickle.loads(pickle.dumps(part)))

    monkeypatch.setattr(data_file, "ask_reader", ask)


def read(path, **options):
    file = DataFile(path, ReadOptions(**options), Monitor())
    file.load([variable.name for variable in file.variables], Monitor())
    return file


def cells(file):
    """The columns as lists, with None for a missing number."""
    return {
        variable.name: [c if c == c else None for c in file.column(variable.name).values.tolist()]
        for variable in file.variables
    }


def said(file, severity=None):
    return " ".join(
        note.text for note in (*file.notes, *file.column_notes) if severity in (None, note.severity)
    )


def question(path, **options):
    with pytest.raises(OpenQuestion) as raised:
        read(path, **options)
    assert f'"{raised.value.question.key}"' in raised.value.hint
    return about(path, raised.value.question, **options)


def about(path, asked, **options):
    return SimpleNamespace(path=path, options=options, **vars(asked))


def answered(asked, choice):
    return read(asked.path, **asked.options | {asked.key: asked.choices[choice].value})


def saved(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
