from contextlib import ExitStack

import pytest

from tests.home.home import Home
from tests.page.phone import blank_phone, browser  # noqa: F401


@pytest.fixture
def home_with(tmp_path):
    """It has been watching for a while."""
    with ExitStack() as homes:

        def build(*sensors, **options):
            home = homes.enter_context(Home(tmp_path, *sensors, **options))
            home.run(20)
            return home

        yield build


@pytest.fixture
def home(home_with):
    """A band on a wrist and one on an ankle, a speaker, two phones and two contacts."""
    return home_with()
