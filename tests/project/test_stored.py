"""What any release stored opens whole in this one."""

import json

import pytest

from lsagui.report.compose import chapter, report
from lsagui.report.writers.text import report_text
from tests.project import work
from tests.project.store_project import STORED, numbers

MIGRATE = (
    "Users' projects hold this. Keep the stored names (lsagui/project/stored_names.py), or write "
    "a migration. Never store an earlier release's project again."
)

pytestmark = pytest.mark.parametrize("path", sorted(STORED.glob("*.lsa")), ids=lambda p: p.stem)


def facts(path):
    return json.loads(path.with_suffix(".json").read_text())


def test_it_opens_with_every_result_up_to_date(path):
    project, current = work.reopened(path)
    assert project.notes == (), MIGRATE
    assert all(current)
    for result, expected in zip(project.results, facts(path)["numbers"], strict=True):
        assert expected.items() <= numbers(result).items()
    document = project.document
    titles = [*map(document.title, range(len(document.analyses)))]
    chapters = [
        chapter(*each, document.report) for each in zip(titles, project.results, strict=True)
    ]
    text = report_text(report(document, chapters))
    assert all(title in text for title in titles)
