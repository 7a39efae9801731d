import pytest
from playwright.sync_api import expect

from tests.page.phone import blank_phone, browser, open_settings, patient  # noqa: F401
from tests.page.rig import Rig


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        rig.rest()
        yield rig


@pytest.fixture
def phone(blank_phone, rig):  # noqa: F811
    """On Now, and allowed to sound."""
    blank_phone.goto(rig.address)
    expect(blank_phone.locator("#headline")).to_have_text("Watching")
    blank_phone.click("#headline")
    expect(blank_phone.locator("#allow-sound")).to_be_hidden()
    return blank_phone


@pytest.fixture
def owner_phone(blank_phone, rig):  # noqa: F811
    """On the index of Settings, and allowed to sound."""
    return open_settings(blank_phone, rig.owner_address)
