from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.page.phone import chromium, new_phone, open_settings
from tests.page.rig import EVENING, Rig


@pytest.fixture(scope="module", autouse=True)
def patient():
    """A loaded machine must not pass for a stalled disk."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nightbell.page._access.DISK_PATIENCE_S", 60)
        patch.setattr("nightbell.outputs._server_thread.PATIENCE_S", 60)
        yield


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        rig.rest()
        yield rig


# Not for the session: Playwright leaves an event loop running, which would break other tests.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def blank_phone(browser):
    """Its clock moves only when told. An error in a script, or a breach of policy, fails a test."""
    phone, errors = new_phone(browser), []
    phone.on("pageerror", errors.append)
    phone.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
    phone.clock.install(time=EVENING - timedelta(hours=1))
    phone.clock.pause_at(EVENING)
    yield phone
    phone.context.close()
    assert errors == []


@pytest.fixture
def phone(blank_phone, rig):
    """On Now, and allowed to sound."""
    blank_phone.goto(rig.address)
    expect(blank_phone.locator("#headline")).to_have_text("Watching")
    blank_phone.click("#headline")
    expect(blank_phone.locator("#allow-sound")).to_be_hidden()
    return blank_phone


@pytest.fixture
def owner_phone(blank_phone, rig):
    """On the index of Settings, and allowed to sound."""
    return open_settings(blank_phone, rig.owner_address)
