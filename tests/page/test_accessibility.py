"""axe-core on each state of Now, and on the screens for codes and power."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from nightbell.page._token import renew_token
from nightbell.page.settings._power import REQUEST_VARIABLE
from tests.home.home import ANKLE, WRIST
from tests.page.phone import new_phone, open_settings
from tests.page.small_home import reaches, run_without, seize, stall

WIDTH = 320


@pytest.fixture(autouse=True)
def installed(tmp_path_factory, monkeypatch):
    monkeypatch.setenv(REQUEST_VARIABLE, str(tmp_path_factory.mktemp("run") / "power-off"))


@pytest.fixture
def small_phone(browser):
    """Its clock runs, as axe needs."""
    phone = new_phone(browser, WIDTH, 568)
    phone.clock.install()
    yield phone
    phone.context.close()


def passes(phone, words):
    expect(phone.get_by_text(words).locator("visible=true").last).to_be_visible()
    found = Axe().run(phone)
    assert found.violations_count == 0, (words, found.generate_report())
    assert phone.evaluate("document.documentElement.scrollWidth") == WIDTH, words


def press(phone, name):
    phone.get_by_role("button", name=name).tap()


@pytest.mark.parametrize("limbs", [(WRIST, ANKLE)])
def test_each_state_of_now(small_phone, home):
    phone = small_phone
    phone.goto(home.carer.address)
    passes(phone, "No sign of a seizure")
    press(phone, "Standby…")
    passes(phone, "Stop watching for a while?")
    press(phone, "10 minutes")
    passes(phone, "Watching starts again at")
    press(phone, "Start watching again")
    press(phone, "Test alarm…")
    passes(phone, "Sound a test alarm?")
    press(phone, "Sound the test")
    passes(phone, "Only a test")
    press(phone, "Acknowledge")
    reaches(home, "watching")
    run_without(home, 8, WRIST)
    passes(phone, "what to fix")
    run_without(home, 40, *home.sensors)
    passes(phone, "Pause the sound")
    home.run(30)
    seize(home)
    passes(phone, "Go to them now")
    press(phone, "Acknowledge")
    passes(phone, "will sound again")
    seize(home, 290)
    passes(phone, "still going after 5 minutes")
    press(phone, "Acknowledge")
    reaches(home, "acknowledged")
    home.run(25)
    passes(phone, "Dismiss this advice")
    press(phone, "Dismiss this advice")
    home.run(100)
    stall(home)
    home.run(10)
    passes(phone, "switched on, but not watching")
    phone.route("**/api/now*", lambda route: route.abort())
    phone.clock.fast_forward(20_000)
    passes(phone, "No contact with Nightbell")
    renew_token(home.data_dir)
    phone.unroute("**/api/now*")
    passes(phone, "This phone is disconnected")
    phone.reload()
    passes(phone, "not connected to Nightbell")


def test_the_screens_for_codes_and_power(small_phone, home):
    phone = small_phone
    phone.goto(home.carer.address.replace("/?", "/settings?"))
    passes(phone, "Settings are for the owner")
    passes(open_settings(phone, home.owner.address), "before you unplug")
    phone.click("[href$=codes]")
    phone.get_by_label("name").fill("Grandma")
    press(phone, "Make their link")
    passes(phone, "shown only this once")
    phone.get_by_role("link", name="Done").tap()
    passes(phone, "Links that work now")
    phone.click("nav >> text=Settings")
    phone.click("[href$=power]")
    passes(phone, "When to unplug it")
    press(phone, "Switch off…")
    passes(phone, "Switch Nightbell off?")
    phone.click("#confirm-yes")
    passes(phone, "Nobody is being watched. The alarm")
