"""Where Settings meets Now, standby and the commands."""

from datetime import datetime

import pytest
from playwright.sync_api import expect

from nightbell.cli.maintenance._check_bedside import _parts_of
from nightbell.config import load_config, with_changes
from tests.page.phone import new_phone, open_settings
from tests.page.settings.owner_actions import BUZZER, section

BAND = '[[bands]]\nlimb = "left wrist"\naddress = "F0:00:00:00:00:01"\n'


def test_now_follows_the_steps_that_are_done(home_with, monkeypatch):
    def doubts_mum():
        home.run(1)
        now = home.owner.now
        contacts = next(check for check in now["checks"] if check["name"] == "Contacts")
        return "Mum" in " ".join(now["not_set_up"]), "Mum" in contacts["problem"]

    home = home_with(BUZZER + BAND, start=datetime(2030, 3, 6, 21, 10))
    owner = home.owner
    owner.do("hours", bedtime="21:00")
    mum = "/api" + owner.do("contacts/new/ntfy", name="Mum", topic="mum", server=home.contacts.url)
    owner.do("set-up/begin")
    assert "Set-up is not finished" in owner.now["not_set_up"][0]
    owner.do("set-up/finish", watch_from="now")
    assert "Set-up is not finished" not in str(owner.now["not_set_up"])
    home.run(12)
    assert doubts_mum() == (True, True)
    assert owner.now["faults"] == []

    owner.do(f"{mum}/test")
    home.run_until(lambda: home.contacts.acknowledge("mum"))
    home.run_until(lambda: doubts_mum() == (False, False))
    monkeypatch.setattr("nightbell.outputs.notify._contact_test.PATIENCE_S", 0.1)
    owner.do(f"{mum}/test")
    home.run_until(lambda: doubts_mum()[0])


@pytest.mark.parametrize(
    ("minutes", "bedtime", "until"),
    [
        (None, "19:30", "19:30"),
        (None, "18:00", None),
        (None, "22:00", "21:00"),
        (30, "19:10", "19:30"),
    ],
)
def test_off_until_bedtime_never_outlasts_a_new_bedtime(home_with, minutes, bedtime, until):
    home = home_with(BUZZER + BAND, start=datetime(2030, 3, 6, 19))
    if minutes:
        home.owner.do("/api/standby", minutes=minutes)
    else:
        home.owner.do("/api/standby-until-bedtime")
    home.run(1)
    home.owner.do("hours", bedtime=bedtime)
    home.run(3)
    assert (home.owner.now["standby"] or {}).get("until") == until


def test_a_schedule_in_the_file_that_runs_past_bedtime_is_pointed_out(home_with):
    home = home_with(BAND + '[[standby.schedule]]\nstart = "09:00"\nend = "19:00"\n')
    owner = home.owner
    assert not section(home, "hours")["needs_attention"]
    owner.do("hours", bedtime="18:00")
    assert section(home, "hours")["summary"] == "18:00 to 08:00, but standby lasts until 19:00"
    assert "From bedtime until then, a seizure sounds no alarm" in owner.get("/settings/hours").text


@pytest.mark.parametrize(("hour", "offered"), [(5, False), (7, True)])
def test_off_until_bedtime_is_offered_after_a_short_night(home_with, hour, offered):
    hours = '[standby]\nbedtime = "00:30"\ngetting_up = "06:30"\n'
    home = home_with(BUZZER + BAND + hours, start=datetime(2025, 3, 5, hour))
    assert home.carer.now["offers_until_bedtime"] == offered


def test_check_asks_only_about_what_a_home_has_set_up_on_the_page(tmp_path):
    (path := tmp_path / "nightbell.toml").write_text('data_dir = "data"\n')
    band = {"limb": "chest", "address": "F0:00:00:00:00:01"}
    config = with_changes(load_config(path), {"bands": [band], "speaker.device": "default"}, {})
    assert _parts_of(config) == ["speaker"]
    assert "buzzer" in _parts_of(with_changes(config, {"bedside.buzzer_heard": True}, {}))


def test_a_clock_that_differs_from_the_phones_is_pointed_out(browser, home_with):
    start = datetime(2030, 1, 9, 20).astimezone()
    home = home_with(BUZZER + BAND, start=start)
    home.run(12)
    phone = new_phone(browser)
    phone.clock.set_fixed_time(start)
    open_settings(phone, home.owner.address).click("text=Bedtime hours")
    expect(phone.locator("#device-clock")).to_contain_text("says 20:00, which agrees")
    phone.context.close()

    phone = new_phone(browser, timezone_id="Pacific/Chatham")
    phone.clock.set_fixed_time(start)
    phone.goto(home.owner.address)
    expect(phone.locator("#time-zone")).to_be_visible()
    open_settings(phone, home.owner.address).click("text=Bedtime hours")
    expect(phone.locator("#device-clock.attention")).to_contain_text("set its time zone")
    phone.context.close()
