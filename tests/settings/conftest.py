from contextlib import ExitStack, closing

import pytest

from tests.bands.conftest import _never_the_machines_own_bus, bluez_with  # noqa: F401
from tests.notify.services import Service
from tests.page.conftest import browser, patient  # noqa: F401
from tests.settings.home import BUZZER, Home, Ntfy
from tests.speaker.conftest import usb_keys, usb_speaker  # noqa: F401


@pytest.fixture(autouse=True)
def _quick_answers(monkeypatch):
    monkeypatch.setattr("nightbell.outputs.notify._ntfy.Ntfy.poll_s", 0.3)
    monkeypatch.setattr("nightbell.outputs.notify._pushover.Pushover.poll_s", 0.1)
    monkeypatch.setattr("nightbell.outputs._button.REACTION_S", 0)


@pytest.fixture
def hook():
    with closing(Service()) as service:
        yield service


@pytest.fixture
def ntfy():
    with closing(Ntfy()) as service:
        yield service


@pytest.fixture
def home_with(tmp_path, hook, ntfy):
    """The services outlast the home, whose daemon tells them that it stops."""
    with ExitStack() as homes:

        def start(file_text="", **more):
            home = Home(tmp_path, file_text, **more)
            homes.callback(lambda: home.stop())
            return home

        yield start


@pytest.fixture
def home(home_with):
    """It watches one band, on the left wrist."""
    home = home_with(BUZZER)
    home.pair(home.bands[0], "left wrist")
    home.watch()
    return home
