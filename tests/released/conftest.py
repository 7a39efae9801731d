import shutil
import time
from contextlib import ExitStack, closing

import pytest

from tests.home.home import Home
from tests.released.release import MORNING_AFTER, RELEASES
from tests.released.stand_ins import AnyService


@pytest.fixture(autouse=True)
def utc(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "UTC")
        time.tzset()
        yield
    time.tzset()


@pytest.fixture(params=RELEASES, ids=lambda release: release.commit)
def release(request):
    return request.param


@pytest.fixture
def data_dir(release, tmp_path):
    """A copy, since opening a data folder may migrate it."""
    return shutil.copytree(release.files / "data", tmp_path / "data")


@pytest.fixture
def service():
    with closing(AnyService()) as service:
        yield service


@pytest.fixture
def upgraded(data_dir, service):
    """Starts a home on the release's data folder, on the morning after its last alarm."""
    service.take_the_place_of_services_in(data_dir)
    with ExitStack() as homes:
        yield lambda **options: homes.enter_context(
            Home(data_dir.parent, start=MORNING_AFTER, **options)
        )
