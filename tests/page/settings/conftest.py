from contextlib import ExitStack, closing
from datetime import datetime

import pytest

from nightbell.simulation.bluetooth import PineTime, VeritySense
from tests.home.home import Home
from tests.outputs.notify.services import Service
from tests.outputs.speaker.conftest import usb_keys  # noqa: F401
from tests.page.conftest import browser, patient  # noqa: F401
from tests.page.settings.owner_actions import BUZZER, bands, pair, start_from_file, watch
from tests.sources.bluetooth.conftest import _never_the_machines_own_bus, bluez_with  # noqa: F401

AFTERNOON = datetime(2030, 3, 6, 15)


@pytest.fixture
def hook():
    with closing(Service()) as service:
        yield service


@pytest.fixture
def home_with(tmp_path, hook):
    """A new device, with three bands in the house. `hook` outlasts it, to be told that it stops."""
    with ExitStack() as homes:

        def build(file_text="", start=AFTERNOON):
            home = Home(tmp_path, {}, sounders=["buzzer"], start=start, switched_on=False)
            homes.enter_context(home)
            for kind in (PineTime, VeritySense, PineTime):
                home.buy(kind, limb=None)
            start_from_file(home, file_text)
            return home

        yield build


@pytest.fixture
def home(home_with):
    """It watches one band, on the left wrist."""
    home = home_with(BUZZER)
    pair(home, bands(home)[0], "left wrist")
    watch(home)
    return home
