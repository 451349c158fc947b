"""A copy with only the variables in use gives the same numbers, or is not made."""

import pytest

from lsagui.analyses.run import run_analysis
from lsagui.data.loader import Loader
from lsagui.data.writers import labelled as writing_labelled
from lsagui.data.writers import process as writing_process
from lsagui.locations import resource
from lsagui.monitor import Monitor
from lsagui.project.analysis_files import open_analysis_file
from lsagui.project.excerpt import save_excerpt
from lsagui.project.project import Project
from lsagui.spec.analysis_file import AnalysisFile
from lsagui.spec.problems import UnwritableFile
from tests.project import work
from tests.project.store_project import numbers


@pytest.fixture(autouse=True)
def writing_in_process(monkeypatch):
    """Starting a child for each file would take most of these tests' time."""

    def write(path, variables, monitor):
        writing_process._write(path, list(variables))

    monkeypatch.setattr(writing_labelled, "write_in_child", write)


def run(document):
    dataset = Loader().open(document.data, document.design, Monitor())
    return dataset, run_analysis(dataset, document.analyses[0], Monitor())


def on_text(path, header, cell, **read):
    path.write_text(
        f"{header},Y,SPARE\n" + "".join(f"{cell(n)},{n * n % 31},0\n" for n in range(40))
    )
    model = {"kind": "model", "outcome": "Y", "predictors": [{"name": header}]}
    data = {"files": [str(path)], "read": {str(path): read}}
    return AnalysisFile(format=1, data=data, analyses=[model])


def check_copy(document, path):
    dataset, result = run(document)
    save_excerpt(Project(document, (result,)), dataset, path, Monitor())
    project, current = work.reopened(path)
    copy, again = run(project.document)
    assert (current, project.notes) == ([True], ())
    assert numbers(again) == numbers(result)
    return copy


def test_joined_files_keep_their_keys_weights_and_replicates(tmp_path):
    example = open_analysis_file(resource("examples", "pisa.json"))
    model = example.analyses[0].edited(outcome="PV1READ", se="sandwich", explained=False)
    copy = check_copy(example.edited(analyses=[model]), tmp_path / "a.lsa")
    assert all(map(copy.find, ["W_FSTURWT80", "MATH", "PRIVATE"]))
    assert not copy.find("JOYREAD")


def test_missing_codes_from_the_import_options_stay_missing(tmp_path):
    document = on_text(tmp_path / "a.csv", "X", lambda n: n / 7 if n % 9 else -1, missing=[-1])
    assert not check_copy(document, tmp_path / "a.lsa").find("SPARE")


def test_what_spss_cannot_hold_is_refused(tmp_path):
    document = on_text(tmp_path / "a.csv", "X" * 70, lambda n: n % 5)
    dataset, result = run(document)
    with pytest.raises(UnwritableFile, match="would not be exactly"):
        save_excerpt(Project(document, (result,)), dataset, tmp_path / "a.lsa", Monitor())
    assert not (tmp_path / "a.lsa").exists()
