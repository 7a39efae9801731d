import shutil
import time

import pytest

from tests.storage.rig import acknowledge, night_with, run


@pytest.fixture
def berlin(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.fixture(scope="session")
def three_alarms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three-alarms")
    run(folder, night_with(420, 30, 150, 270), dict.fromkeys((90, 210, 330), acknowledge))
    return folder


@pytest.fixture
def data_dir(three_alarms, tmp_path):
    """A night of 7 minutes with three acknowledged alarms, for this test to change."""
    return shutil.copytree(three_alarms, tmp_path / "data")
