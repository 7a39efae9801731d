"""What a carer sees in Chromium, at the size of a phone."""

from datetime import datetime

import pytest
from playwright.sync_api import expect

from nightbell.alarm import Sound
from nightbell.page.now import _routes as _now
from tests.home.home import WRIST
from tests.page.phone import button, shows, sounds

AT_FIVE = "If it is still going, follow their care plan, and call an ambulance at 5 minutes."


@pytest.fixture
def on_phone(blank_phone, monkeypatch):
    monkeypatch.setattr(_now, "HOLD_S", 0.2)

    def open_page(home):
        blank_phone.goto(home.owner.address)
        expect(blank_phone.locator("#limbs li").first).to_be_visible()
        blank_phone.click("#headline")
        expect(blank_phone.locator("#allow-sound")).to_be_hidden()  # The buttons move as it goes.
        return blank_phone

    return open_page


def test_cannot_tell_shows_sounds_and_is_ended_only_on_purpose(home, on_phone):
    phone = on_phone(home)
    home.seize()
    home.run(30)
    home.sensors[WRIST].in_range = False
    home.run(25)
    expect(phone.locator("#reason")).to_contain_text("cannot tell whether it has stopped")
    expect(button(phone, "it has stopped")).to_be_hidden()
    button(phone, "Acknowledge").tap()
    shows(phone, "Cannot tell whether it has stopped")
    phone.clock.run_for(1000)
    sounds(phone, Sound.CANNOT_TELL)
    expect(phone.locator("#detail")).to_have_text(AT_FIVE)
    expect(phone.locator("#timer")).to_contain_text("since the seizure began")
    expect(phone.locator("#first-aid")).to_be_visible()
    button(phone, "Pause the sound").tap()
    expect(phone.locator("#paused")).to_contain_text("The sound is paused. It starts again in 2:00")
    phone.get_by_role("link", name="Settings").tap()
    expect(phone.locator("#view h1")).to_be_visible()
    phone.locator("#strip").tap()
    button(phone, "it has stopped").tap()
    expect(button(phone, "stopped earlier")).to_be_disabled()
    phone.clock.run_for(600)
    button(phone, "stopped earlier").tap()
    expect(phone.locator("#recovery-title")).to_contain_text("lasted at least 2")
    shows(phone, "Watching, with a fault")


def test_a_phone_that_loses_the_device_keeps_the_timer_and_first_aid(home, on_phone):
    phone = on_phone(home)
    home.seize()
    home.run(280)
    home.acknowledge()
    shows(phone, "Acknowledged, still moving")
    with phone.expect_event("requestfailed"):
        phone.route("**/api/now*", lambda route: route.abort())
    phone.clock.run_for(12_000)
    shows(phone, "No contact with Nightbell")
    expect(phone.locator("#timer")).to_contain_text("4:4")
    expect(phone.locator("#detail")).to_have_text(AT_FIVE)
    expect(phone.locator("#first-aid")).to_be_visible()
    button(phone, "Silence this phone").tap()
    phone.clock.run_for(15_000)
    expect(phone.locator("#detail")).to_contain_text("If it is still going, call an ambulance now")
    sounds(phone, Sound.PROLONGED)


def test_a_second_tap_on_acknowledge_does_not_dismiss_the_advice(home, on_phone):
    phone = on_phone(home)
    home.seize(for_s=30)
    home.run(55)
    expect(phone.locator("#reason")).to_contain_text("stopped after")
    box = button(phone, "Acknowledge").bounding_box()
    spot = {"clientX": box["x"] + 40, "clientY": box["y"] + 20}
    button(phone, "Acknowledge").dispatch_event("click", spot)
    shows(phone, "The movement has stopped")
    button(phone, "Dismiss this advice").dispatch_event("click", spot)
    phone.clock.run_for(1000)
    expect(phone.locator("#recovery")).to_be_visible()
    button(phone, "Dismiss this advice").dispatch_event("click", spot)
    expect(phone.locator("#recovery")).to_be_hidden()


@pytest.mark.parametrize("why", ["marked false", "days later"])
def test_advice_does_not_outlast_its_alarm(home, on_phone, why):
    phone = on_phone(home)
    home.seize(for_s=310)
    home.run(420)
    alarm_id = home.carer.now["alarm"]["id"]
    home.acknowledge()
    expect(phone.locator("#recovery")).to_contain_text("Call an ambulance now")
    if why == "marked false":
        home.carer.do(f"/api/events/{alarm_id}", answer="false_alarm")
    else:
        home.kill()
        home.switch_on()
        home.run(20)
        phone.clock.fast_forward(3 * 86_400_000)
        phone.goto(home.owner.address)
    shows(phone, "Watching")
    expect(phone.locator("#recovery")).to_be_hidden()


def test_settings_can_be_reached_while_not_monitoring_sounds(home_with, on_phone):
    phone = on_phone(home_with(sounders=()))
    shows(phone, "Not monitoring")
    sounds(phone, Sound.FAULT)
    expect(phone.locator("#faults")).to_contain_text("Settings")
    phone.get_by_role("link", name="Settings").tap()
    phone.get_by_text("Sound", exact=True).tap()
    expect(button(phone, "Try this speaker")).to_be_visible()
    expect(phone.locator("#strip")).to_have_text("Not monitoring")


@pytest.mark.parametrize(("hour", "long_choices"), [(4, 0), (9, 2)])
def test_at_night_standby_has_only_short_choices(home_with, on_phone, hour, long_choices):
    start = datetime(2030, 3, 6, hour, 34)
    phone = on_phone(home_with(start=start, settings={"standby.getting_up": "07:00"}))
    button(phone, "Standby").tap()
    choices = phone.locator("#standby-dialog button[value]:visible")
    expect(choices).to_have_count(3 + long_choices)
    expect(choices.first).to_have_text("10 minutes")
