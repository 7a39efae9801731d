import shutil
import time

import pytest

from tests.released.release import FILES


@pytest.fixture(autouse=True)
def utc(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "UTC")
        time.tzset()
        yield
    time.tzset()


@pytest.fixture
def data_dir(tmp_path):
    """A copy, since opening a data folder may migrate it."""
    return shutil.copytree(FILES / "data", tmp_path / "data")
