"""Where Settings meets Now, standby and the commands."""

from datetime import datetime

import pytest
from playwright.sync_api import expect

from nightbell.cli.maintenance._check_bedside import _parts_of
from nightbell.config import load_config, with_changes
from tests.page.phone import new_phone, open_settings
from tests.page.rig import Rig
from tests.settings.home import BUZZER
from tests.support.nights import eventually

BAND = '[[bands]]\nlimb = "left wrist"\naddress = "F0:00:00:00:00:01"\n'


def test_now_follows_the_steps_that_are_done(home_with, ntfy, monkeypatch):
    def doubts_mum():
        home.run(1)
        now = home.owner.now
        contacts = next(check for check in now["checks"] if check["name"] == "Contacts")
        return "Mum" in " ".join(now["not_set_up"]), "Mum" in contacts["problem"]

    home = home_with(BUZZER + BAND, start=datetime(2030, 3, 6, 21, 10))
    owner = home.owner
    owner.do("hours", bedtime="21:00")
    mum = "/api" + owner.do("contacts/new/ntfy", name="Mum", topic="mum", server=ntfy.url)
    owner.do("set-up/begin")
    assert "Set-up is not finished" in owner.now["not_set_up"][0]
    owner.do("set-up/finish", watch_from="now")
    assert "Set-up is not finished" not in str(owner.now["not_set_up"])
    home.run(12)
    assert doubts_mum() == (True, True)
    assert owner.now["faults"] == []

    owner.do(f"{mum}/test")
    ntfy.acknowledge(eventually(lambda: [m for m in ntfy.messages if m.get("actions")])[-1])
    eventually(lambda: doubts_mum() == (False, False), every_s=0.2)
    monkeypatch.setattr("nightbell.outputs.notify._contact_test.PATIENCE_S", 0.1)
    eventually(lambda: owner.post(f"{mum}/test").status == 200 and doubts_mum()[0], every_s=0.3)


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
    owner = home_with(BAND + '[[standby.schedule]]\nstart = "09:00"\nend = "19:00"\n').owner
    assert not owner.section("hours")["needs_attention"]
    owner.do("hours", bedtime="18:00")
    assert owner.section("hours")["summary"] == "18:00 to 08:00, but standby lasts until 19:00"
    assert "From bedtime until then, a seizure sounds no alarm" in owner.get("/settings/hours").text


@pytest.mark.parametrize(("hour", "offered"), [(5, False), (7, True)])
def test_off_until_bedtime_is_offered_after_a_short_night(tmp_path, hour, offered):
    hours = {"bedtime": "00:30", "getting_up": "06:30"}
    with Rig(tmp_path, start=datetime(2025, 3, 5, hour), standby=hours) as rig:
        assert rig.get("/api/now").json["offers_until_bedtime"] == offered


def test_check_asks_only_about_what_a_home_has_set_up_on_the_page(tmp_path):
    (path := tmp_path / "nightbell.toml").write_text('data_dir = "data"\n')
    band = {"limb": "chest", "address": "F0:00:00:00:00:01"}
    config = with_changes(load_config(path), {"bands": [band], "speaker.device": "default"}, {})
    assert _parts_of(config) == ["speaker"]
    assert "buzzer" in _parts_of(with_changes(config, {"bedside.buzzer_heard": True}, {}))


def test_a_clock_that_differs_from_the_phones_is_pointed_out(browser, tmp_path):
    start = datetime(2030, 1, 9, 20).astimezone()
    with Rig(tmp_path, start=start) as rig:
        rig.rest()
        phone = new_phone(browser)
        phone.clock.set_fixed_time(start)
        open_settings(phone, rig.owner_address).click("text=Bedtime hours")
        expect(phone.locator("#device-clock")).to_contain_text("says 20:00, which agrees")
        phone.context.close()

        phone = new_phone(browser, timezone_id="Pacific/Chatham")
        phone.clock.set_fixed_time(start)
        phone.goto(rig.owner_address)
        expect(phone.locator("#time-zone")).to_be_visible()
        open_settings(phone, rig.owner_address).click("text=Bedtime hours")
        expect(phone.locator("#device-clock.attention")).to_contain_text("set its time zone")
        phone.context.close()
