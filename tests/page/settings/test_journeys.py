"""A parent with a phone, from a new device to a watched night. axe-core checks each screen.

With NIGHTBELL_SCREENS set to a folder, a picture of each screen is saved there.
"""

import os
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from nightbell.config import load_config, settings_paths
from tests.outputs.speaker.listening import record, tones_in
from tests.page.phone import new_phone, open_settings
from tests.page.settings.owner_actions import bands, pair, shake
from tests.sources.bluetooth.wearer import shaking
from tests.support.nights import eventually

WIDTH = 360
BUTTONS_ON_ARRIVAL = """() => {
  const { classList } = document.getElementById("view");
  const touch = (button) => getComputedStyle(button).pointerEvents;
  const all = () => [...new Set([...document.querySelectorAll("#view button")].map(touch))];
  classList.remove("after-form");
  all();
  classList.add("after-form");
  return all();
}"""


class Parent:
    def __init__(self, phone):
        self.phone = phone

    def tap(self, name):
        found = self.phone.locator("a, button, summary").filter(has_text=name)
        found.locator("visible=true").first.tap()

    def double_tap(self, name):
        """The second tap comes just as the next screen does, and could hit no button on it."""
        self.phone.get_by_role("button", name=name).dblclick()
        self.phone.wait_for_selector("#view.after-form")
        assert self.phone.evaluate(BUTTONS_ON_ARRIVAL) == ["none"]

    def agree(self, name):
        self.tap(name)
        self.phone.locator("#confirm-yes").tap()

    def fill(self, label, text):
        self.phone.get_by_label(label).fill(text)

    def sees(self, words):
        expect(self.phone.get_by_text(words).locator("visible=true").first).to_be_visible()
        expect(self.phone.locator("body.loading, form[inert]")).to_have_count(0)

    def checks(self, words):
        self.sees(words)
        found = Axe().run(self.phone)
        assert found.violations_count == 0, (words, found.generate_report())
        assert self.phone.evaluate("document.documentElement.scrollWidth") == WIDTH, words
        if folder := os.environ.get("NIGHTBELL_SCREENS"):
            name = f"{len(list(Path(folder).glob('*'))):02} {re.sub(r'[^A-Za-z ]', '', words)}.png"
            self.phone.screenshot(path=Path(folder, name), full_page=True)


@pytest.fixture
def parent(browser):
    phone, errors = new_phone(browser, WIDTH, 700), []
    phone.on("pageerror", errors.append)
    yield Parent(phone)
    phone.context.close()
    assert errors == []


def test_a_new_device_is_set_up_from_a_phone(usb_keys, home_with, parent, hook, monkeypatch):
    home, phone = home_with(), parent.phone
    watch, polar, neighbours = bands(home)
    phone.goto(home.owner.address)
    parent.checks("Not set up: not watching")
    parent.tap("Set up Nightbell")
    parent.checks("not watching anyone yet")
    parent.tap("Start")
    parent.checks("step 1 of 7")
    parent.fill("Who wears", "Sam <b>")
    parent.tap("Save and go on")

    parent.checks("Take the band off its charger")
    parent.tap("Look for bands")
    parent.checks("Looking for bands")
    home.run(11)
    parent.checks("Which bands are yours?")
    parent.tap("Connect to these")
    parent.sees("Tick at least one")
    for band in (watch, polar):
        phone.locator(f"[name='{band.address}']").check()
    parent.tap("Connect to these")
    parent.sees("When a band is ready")
    home.run(6)
    parent.checks("Shake one band")
    phone.goto("about:blank")  # The phone locks while both hands are busy.
    shake(home, polar)
    home.run(20)
    phone.go_back()
    parent.checks("Where will this band be worn?")
    parent.double_tap("Left wrist")
    parent.sees("Paired so far: left wrist")
    polar.motion = shaking
    home.run(8)
    parent.checks("which is paired already")
    shake(home, polar, 0)
    shake(home, watch, 10)
    parent.checks("Replaces the band that is there now")
    parent.tap("Right ankle")
    parent.checks("so you can handle the bands")
    assert not neighbours.connected

    home.restart()
    home.run(8)
    phone.goto(home.owner.address.replace("/?", "/settings/set-up?"))
    parent.tap("Go on with set-up")
    parent.checks("step 3 of 7")
    played = record(home.speaker)
    parent.agree("Try this speaker")
    parent.checks("Was that loud enough")
    assert len(tones_in(played)) == 10
    parent.tap("Yes, it would wake me")
    parent.tap("Use this keypad")
    parent.checks("Any key of the keypad")
    parent.tap("Next step")

    parent.checks("Add yourself first")
    parent.tap("For Android")
    parent.checks("subscribe to the topic")
    topic = phone.input_value("#topic")
    phone.reload()  # As after a visit to the ntfy app.
    parent.tap("my own ntfy server")
    parent.fill("server’s address", home.contacts.url)
    parent.fill("Their name", "Mum")
    parent.tap("Add this contact")
    parent.checks("Check that their phone rings")
    parent.tap("Send a test")
    parent.checks("Waiting for Mum to answer")
    assert (home.contacts.messages[-1]["topic"], home.contacts.messages[-1]["priority"]) == (
        topic,
        5,
    )
    home.contacts.acknowledge(topic)
    home.run(11)
    parent.checks("Mum answered a test")
    parent.tap("Done")
    parent.checks("Answered a test on")
    parent.tap("Next step")

    parent.checks("healthchecks.io")
    parent.fill("Ping address", f" {hook.url}/ping ")
    parent.tap("Try it and save")
    parent.sees("The address is saved")
    home.run(2)
    parent.checks("The heartbeat is on")
    parent.tap("Next step")
    parent.checks("Earliest bedtime")
    parent.fill("Earliest bedtime", "19:30")
    parent.tap("Save and go on")

    parent.checks("Warn everyone at home")
    parent.agree("Sound a test alarm")
    parent.sees("Only a test")
    home.run(3)
    assert home.owner.now["faults"] == []  # The restart found no speaker. Now there is one.
    home.run_until(lambda: "TEST: Sam <b>: Test alarm" in home.contacts.titles)
    usb_keys.send((76, 1), (76, 0))
    eventually(lambda: home.run(1) or not home.status.alarm, every_s=0.05)
    parent.checks("Would that alarm have woken you?")
    phone.get_by_role("button", name="No", exact=True).tap()
    parent.checks("Do not rely on Nightbell")
    parent.agree("Sound a test alarm")
    parent.sees("Only a test")
    home.run(2)
    phone.locator("#acknowledge").tap()
    parent.tap("Yes, it would wake me")
    parent.checks("first put the bands on the wearer")
    parent.tap("Start watching now")
    parent.sees("Set-up is finished")
    home.run(12)
    expect(phone.locator("#headline")).to_have_text("Watching")
    expect(phone.locator("#not-set-up li")).to_have_text([re.compile("only one way to sound")])

    played.clear()
    shake(home, bands(home)[1], 25)
    parent.sees("Go to them now")
    assert home.status.alarm.sensor == "left wrist"
    home.run_until(lambda: "Sam <b>: Possible seizure" in home.contacts.titles)
    assert len(tones_in(played)) > 3
    assert "/ping" in [request.path for request in hook.requests]


def test_bands_and_contacts_are_changed_later(home, parent, hook, monkeypatch):
    pair(home, bands(home)[1], "right wrist")
    phone = open_settings(parent.phone, home.owner.address)
    parent.checks("Nobody gets a message")
    parent.tap("Left wrist, right wrist")
    parent.tap("Right wrist")
    parent.checks("The two bands swap places")
    parent.agree("Remove this band")
    parent.sees("Removed.")
    phone.go_back()
    expect(phone.locator("#view h1")).to_have_text("Bands")
    assert load_config(home.config_path).limbs == ["left wrist"]
    for band in bands(home)[1:]:
        band.in_range = False
    parent.tap("Look for bands")
    parent.sees("Looking for bands")
    home.run(22)
    parent.checks("No band was found")
    parent.tap("Stop pairing")
    parent.sees("Add or replace a band")

    phone.click("nav >> text=Settings")
    parent.tap("Contacts")
    parent.tap("Choose this for an iPhone")
    parent.checks("User key")
    phone.go_back()
    parent.tap("a webhook")
    parent.fill("Address", f"{hook.url}/mum")
    parent.fill("Their name", "Mum")
    parent.tap("Add this contact")
    monkeypatch.setattr("nightbell.outputs.notify._contact_test.PATIENCE_S", 0.1)
    parent.tap("Send a test")
    parent.sees("The message holds a code")
    home.run(1)
    parent.checks("Mum did not answer")
    monkeypatch.setattr("nightbell.outputs.notify._contact_test.PATIENCE_S", 180)
    parent.tap("Send another test")
    parent.checks("The message holds a code")
    parent.fill("holds a code", "0000")
    parent.tap("Check the code")
    parent.sees("That is not the code")
    parent.fill("holds a code", re.search(r"code (\d+)", hook.messages[-1]["message"])[1])
    parent.tap("Check the code")
    parent.sees("Mum answered a test")
    parent.tap("Remove this contact")
    parent.checks("This is your only contact")
    phone.locator("#confirm-yes").tap()
    parent.sees("Add yourself first")


def test_the_page_shows_what_the_file_sets_and_repairs_damage(home_with, parent):
    file_text = '[notify]\nname = "Kim"\n[standby]\nbedtime = "20:00"\n'
    band = '[[bands]]\nlimb = "chest"\naddress = "F0:00:00:00:00:01"\n'
    home = home_with(file_text + band)
    phone = open_settings(parent.phone, home.owner.address)
    parent.tap("Bedtime hours")
    parent.checks("Bedtime is set in Nightbell’s configuration file")
    expect(phone.get_by_label("Earliest bedtime")).to_be_disabled()
    parent.fill("Latest getting up", "06:45")
    parent.tap("Save")
    parent.sees("20:00 to 06:45")
    parent.tap("Chest")
    parent.checks("This band is set in")

    settings_paths(home.data_dir)[0].write_text("{")
    home.restart()
    open_settings(phone, home.owner.address)
    parent.tap("was damaged")
    parent.checks("Repair saves again")
    phone.get_by_role("button", name="Repair").tap()
    parent.sees("20:00 to 06:45")
    home.run(15)
    assert home.status.condition == "watching"
