import pytest

from tests.report.study import Study


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSAGUI_HOME", str(tmp_path_factory.mktemp("home")))
        return Study(tmp_path_factory.mktemp("study"))
