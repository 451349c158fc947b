"""However a project is damaged, it opens or is refused in plain words."""

import io
import json
import random
import shutil
from collections import Counter
from zipfile import ZIP_DEFLATED

import numpy as np
import pytest

from lsagui.monitor import Monitor
from lsagui.project.archive import FREE_BYTES, MOST_NESTING, BadProject
from lsagui.project.linking import absent, open_saved
from lsagui.project.sources import Hashes
from tests.project import work
from tests.project.store_project import numbers

ODD = [
    *(None, True, -1, 10**30, 1e308, float("nan"), "", "\0", "\ud800", "x" * 5000, "example:"),
    *([], {}, [[]], {"array": 10**6}, {"array": 0}, {"float": "x"}, {"pairs": [[[], {}]]}),
    *({"record": "Note", "fields": {}}, {"items": [], "shape": [10**12]}),
]


@pytest.fixture
def whole(data, tmp_path):
    """A project that has to unpack its data."""
    project = work.fitted(work.document_on(data, [work.SLOPE]), with_data=True)
    path = work.save(project, tmp_path / "whole.lsa")
    data.unlink()
    return path


def opened(path):
    try:
        return open_saved(path, Hashes(), Monitor())
    except BadProject as problem:
        return str(problem)


def places(content):
    keys = content if isinstance(content, dict) else range(len(content))
    for key in keys:
        yield content, key
        if isinstance(content[key], dict | list):
            yield from places(content[key])


def test_damaged_bytes_never_give_other_numbers(whole, tmp_path, monkeypatch):
    rng, original, outcomes = random.Random(1), whole.read_bytes(), Counter()
    expected = opened(whole)
    for _ in range(250):
        content = bytearray(original)
        # The zip's own directory is at the end.
        at = rng.randrange(rng.choice([0, len(content) - 2500]), len(content))
        span = slice(at, at + rng.choice([1, 1, 4, 300, 10**6]))
        content[span] = rng.choice([b"", rng.randbytes(len(content[span]))])
        whole.write_bytes(content)
        monkeypatch.setenv("LSAGUI_HOME", str(tmp_path / "home"))
        shutil.rmtree(tmp_path / "home", ignore_errors=True)
        project = opened(whole)
        if isinstance(project, str):
            assert project.startswith("whole.lsa is damaged")
            outcomes["refused"] += 1
            continue
        assert project.document.analyses == expected.document.analyses
        if project.results[0]:
            assert numbers(project.results[0]) == numbers(expected.results[0])
        is_whole = bool(project.results[0]) and not absent(project.document)
        assert is_whole != bool(project.notes)
        outcomes[is_whole] += 1
    assert set(outcomes) == {"refused", True, False}


@pytest.mark.parametrize("name", ["project.json", "analysis.json", "results/0.json"])
def test_odd_content_raises_nothing_else(whole, name):
    rng, content, outcomes = random.Random(name), work.members(whole), Counter()
    for _ in range(150):
        parsed = json.loads(content[name])
        holder, key = rng.choice(list(places(parsed)))
        if rng.random() < 0.2:
            del holder[key]
        else:
            holder[key] = rng.choice(ODD)
        project = opened(work.rewrite(whole, content | {name: json.dumps(parsed)}))
        if name.startswith("results"):
            assert bool(project.results[0]) != bool(project.notes)
        outcomes[isinstance(project, str) or bool(absent(project.document) or project.notes)] += 1
    assert set(outcomes) == {True, False}


def test_deep_nesting_is_refused_but_brackets_in_text_are_not(whole):
    name = '\\"' + "[" * 2 * MOST_NESTING
    work.edit_json(whole, "analysis.json", lambda each: each["analyses"][0].update(name=name))
    assert opened(whole).document.title(0) == name
    work.rewrite(whole, work.members(whole) | {"analysis.json": "[" * 10**6})
    assert f"nested more than {MOST_NESTING} deep" in opened(whole)


def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(tmp_path):
    path = work.rewrite(tmp_path / "a.lsa", {"project.json": b" " * 2 * FREE_BYTES}, ZIP_DEFLATED)
    assert "would unpack to far more" in opened(path)


def test_an_array_is_never_a_pickle_nor_larger_than_its_member(whole):
    pickled, huge = io.BytesIO(), io.BytesIO()
    np.save(pickled, np.array([{}], object), allow_pickle=True)
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**15,)}
    np.lib.format.write_array_header_1_0(huge, header)
    for member in (pickled, huge):
        work.rewrite(whole, work.members(whole) | {"results/0/0.npy": member.getvalue()})
        assert opened(whole).results == (None,)
