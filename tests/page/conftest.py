import pytest
from playwright.sync_api import expect

from tests.home.home import WRIST
from tests.page.phone import blank_phone, browser, open_settings, patient  # noqa: F401
from tests.page.small_home import STARTING_S, small_home


@pytest.fixture
def limbs():
    """A test that needs more gives its own, as a parameter."""
    return (WRIST,)


@pytest.fixture
def data_dir(tmp_path):
    """For what a home in `tmp_path` should find when it starts."""
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@pytest.fixture
def home(tmp_path, limbs):
    with small_home(tmp_path, limbs) as home:
        home.run(STARTING_S)
        yield home


@pytest.fixture
def phone(blank_phone, home):  # noqa: F811
    """On Now, and allowed to sound."""
    blank_phone.goto(home.carer.address)
    expect(blank_phone.locator("#headline")).to_have_text("Watching")
    blank_phone.click("#headline")
    expect(blank_phone.locator("#allow-sound")).to_be_hidden()
    return blank_phone


@pytest.fixture
def owner_phone(blank_phone, home):  # noqa: F811
    """On the index of Settings, and allowed to sound."""
    return open_settings(blank_phone, home.owner.address)
