import shutil

import pytest

from tests.project import work


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    work.write_data(folder / "students.sav")
    return folder


@pytest.fixture
def data(originals, tmp_path):
    (tmp_path / "study").mkdir()
    return shutil.copyfile(originals / "students.sav", tmp_path / "study" / "students.sav")


@pytest.fixture
def saved(data):
    """Two fitted models, beside their data."""
    return work.save(work.fitted(work.document_on(data)), data.with_name("work.lsa"))
