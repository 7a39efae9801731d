"""Switching off, with the test in systemd's place. tests/emulation/systemd.sh has the real one."""

import pytest
from playwright.sync_api import expect

from nightbell.page.settings import _power as _settings_power
from nightbell.page.settings._power import REQUEST_VARIABLE
from tests.page.phone import agree
from tests.page.small_home import reaches, seize, small_home
from tests.support.needs import ROOT
from tests.support.nights import eventually

POWER_OFF = "/api/settings/power-off"


@pytest.fixture(autouse=True)
def request_file(tmp_path_factory, monkeypatch):
    path = tmp_path_factory.mktemp("run") / "power-off"
    monkeypatch.setenv(REQUEST_VARIABLE, str(path))
    return path


def ask(phone):
    phone.get_by_role("link", name="Switch off").tap()
    phone.get_by_role("button", name="Switch off…").tap()
    expect(phone.locator("#confirm-detail")).to_contain_text("Nobody will be watched")


def test_it_asks_first_then_stays_quiet_and_says_when_to_unplug(owner_phone, home, request_file):
    ask(owner_phone)
    assert not request_file.exists()
    agree(owner_phone)
    expect(owner_phone.locator("#strip")).to_have_text("Switching off: not watching")
    eventually(request_file.exists)
    home.stop()
    owner_phone.clock.fast_forward(61_000)
    expect(owner_phone.locator("#strip")).to_have_text("Switched off: not watching")
    expect(owner_phone.get_by_text("pull out the plug")).to_be_visible()
    assert owner_phone.evaluate("heard()") == []


def test_an_alarm_closes_the_question_and_refuses_the_request(owner_phone, home, request_file):
    ask(owner_phone)
    seize(home)
    expect(owner_phone.locator("#confirm-dialog")).to_be_hidden()
    assert home.owner.post(POWER_OFF).status == 409
    owner_phone.get_by_role("button", name="Acknowledge").tap()
    reaches(home, "acknowledged")
    assert home.owner.post(POWER_OFF).status == 409
    assert not request_file.exists()


def test_a_request_that_is_not_taken_up_is_withdrawn(owner_phone, home, request_file, monkeypatch):
    monkeypatch.setattr(_settings_power, "PATIENCE_S", 0.05)
    ask(owner_phone)
    agree(owner_phone)
    expect(owner_phone.locator("#strip")).to_have_text("Switching off: not watching")
    owner_phone.clock.fast_forward(15_000)

    def is_watching_again():
        # In small steps, or the phone would give up each request before it is answered.
        owner_phone.clock.run_for(200)
        owner_phone.wait_for_timeout(100)
        return owner_phone.inner_text("#strip") == "Watching"

    eventually(is_watching_again)
    expect(owner_phone.get_by_text("did not switch off")).to_be_visible()
    assert not request_file.exists()
    home.stop()
    owner_phone.clock.run_for(15_000)
    expect(owner_phone.locator("#headline")).to_have_text("No contact with Nightbell")


def test_outside_the_service_it_says_that_it_cannot(tmp_path, monkeypatch):
    monkeypatch.delenv(REQUEST_VARIABLE)
    with small_home(tmp_path) as home:
        assert "started by hand" in home.owner.get("/settings/power").text
        assert home.owner.post(POWER_OFF).status == 409


def test_the_units_agree_on_a_file_that_goes_when_the_service_stops():
    service = (ROOT / "deploy/nightbell.service").read_text().splitlines()
    path = (ROOT / "deploy/nightbell-power-off.path").read_text().partition("PathExists=")[2]
    assert f"Environment={REQUEST_VARIABLE}={path.strip()}" in service
    assert path.startswith("/run/nightbell/")
    wanted = " ".join(line.removeprefix("Wants=") for line in service if line.startswith("Wants="))
    assert "RuntimeDirectory=nightbell" in service
    assert "nightbell-power-off.path" in wanted.split()
