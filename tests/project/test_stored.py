"""What any release stored opens whole in this one."""

import json

import pytest

from lsagui.project.records import RENAMED
from lsagui.report.compose import chapter, report
from lsagui.report.writers.text import report_text
from tests.project import work
from tests.project.store_project import STORED, numbers

MIGRATE = (
    "Users' projects hold this. Write a migration in RENAMED (lsagui/project/records.py), or "
    "undo the change. Never store an earlier release's project again."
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


def test_no_stored_record_has_lost_a_field_or_needs_a_new_one(path):
    today = work.stored_records()
    for old_name, old_fields in facts(path)["records"]:
        name = RENAMED.get(old_name) or old_name
        assert name in today, f"The record {old_name} is gone. {MIGRATE}"
        stored = {RENAMED.get(f"{name}.{each}", each) for each in old_fields} - {None}
        # Several classes may share a name.
        record = min(today[name], key=lambda each: len(stored ^ set(work.field_names(each))))
        lost = stored - set(work.field_names(record))
        assert not lost, f"{name} has lost {sorted(lost)}. {MIGRATE}"
        new = set(work.field_names(record, required=True)) - stored
        assert not new, f"Give {sorted(new)} of {name} a default: users' projects lack them."
