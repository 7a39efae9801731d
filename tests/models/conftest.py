import shutil

import pytest

from nightbell.simulation import PlannedMovement, among_ordinary, render_night
from nightbell.storage.diary import Answer
from tests.home.home import Home
from tests.models.device import record
from tests.page.phone import browser, patient  # noqa: F401


@pytest.fixture(scope="session")
def recorded_night(tmp_path_factory):
    """A data folder with 45 simulated minutes of sleep, and one confirmed seizure."""
    folder = tmp_path_factory.mktemp("recorded")
    plan = among_ordinary([PlannedMovement("sz_gen_m_tonicClonic", 900, 50)], 2700, seed=1)
    record(folder, render_night(plan, 2700, seed=1), day=1, answer=Answer.SEIZURE)
    return folder


@pytest.fixture
def data_dir(recorded_night, tmp_path):
    return shutil.copytree(recorded_night, tmp_path / "data")


@pytest.fixture
def home(tmp_path):
    """With no past night."""
    with Home(tmp_path) as home:
        home.run(10)
        yield home
