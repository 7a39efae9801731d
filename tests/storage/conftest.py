import shutil
import time

import pytest

from nightbell.simulation import PlannedMovement, render_night
from tests.storage.nights import acknowledge, run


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
    seizures = [PlannedMovement("sz_gen_m_clonic", onset_s, 35) for onset_s in (10, 145, 280)]
    run(folder, render_night(seizures, 420, 0), dict.fromkeys((70, 205, 340), acknowledge))
    return folder


@pytest.fixture
def data_dir(three_alarms, tmp_path):
    """A night of 7 minutes with three acknowledged alarms, for this test to change."""
    return shutil.copytree(three_alarms, tmp_path / "data")
