"""A change needs no restart, leaves no gap in the watch, and is refused during an alarm."""

import errno
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

from nightbell.config import BandConfig, load_config, place_band
from nightbell.formats import open_recording
from nightbell.simulation.bluetooth import PineTime
from tests.home.home import USB_SPEAKER, WRIST, Home
from tests.home.phones import Phone
from tests.home.sensors import WiredChip
from tests.page.settings.owner_actions import BUZZER, bands, find, pair, refusal, shake
from tests.page.settings.test_evenings import BAND
from tests.sources.bluetooth.wearer import shaking
from tests.support.nights import Listener


def test_every_second_is_watched_through_every_kind_of_change(home, hook):
    (_, second, third), owner = bands(home), home.owner
    home.device.daemon.start(listener := Listener())
    from_s = home.status.at_s
    pair(home, second, "right wrist")
    pair(home, third, "left wrist")
    for path, body in [
        ("name", {"name": "Sam"}),
        ("contacts/new/webhook", {"name": "Mum", "url": hook.url}),
        ("heartbeat", {"url": f"{hook.url}/ping"}),
        ("hours", {"bedtime": "20:00"}),
        ("sound/try", {"device": USB_SPEAKER}),
        ("sound/heard", {"device": USB_SPEAKER, "heard": True}),
        ("sensitivity", {"sensitivity": "high"}),
        ("bands/place", {"address": second.address, "limb": "left wrist"}),
        ("bands/place", {"address": third.address, "limb": "chest"}),
        ("bands/remove", {"address": second.address}),
        ("sound/remove-speaker", {}),
        ("heartbeat/remove", {}),
    ]:
        owner.do(path, **body)
        home.run(3)
    last = listener.updates[-1].status
    verdicts = [verdict for each in listener.updates for verdict in each.verdicts]
    assert len(verdicts) >= last.at_s - from_s > 90
    assert None not in verdicts
    assert {each.status.condition for each in listener.updates} == {"watching"}
    assert [band.connected for band in bands(home)] == [False, False, True]

    shake(home, third, 20)
    assert home.status.alarm.sensor == "chest"
    home.run_until(lambda: b'"Sam: Possible seizure"' in b"".join(r.body for r in hook.requests))
    home.restart()
    recorded = [open_recording(path).sensors for path in home.data_dir.rglob("*.edf")]
    assert {tuple(sensor.name for sensor in sensors) for sensors in recorded} >= {
        ("left wrist",),
        ("left wrist", "right wrist"),
        ("chest",),
    }


@pytest.mark.parametrize("change", ["bands/remove", "bands/place"])
def test_a_seizure_that_began_before_a_change_sounds_no_later_for_it(change, home):
    wrist, other, _ = bands(home)
    pair(home, other, "right wrist")
    home.run(20)
    body = {"address": other.address} | ({"limb": "chest"} if "place" in change else {})

    def delay_s(midway):
        began_s, wrist.motion = home.status.at_s, shaking
        home.run(5)
        midway()
        while not home.status.alarm:
            assert home.status.at_s < began_s + 40
            home.run(1)
        raised_s = home.status.alarm.raised_s
        shake(home, wrist, 0)
        home.device.daemon.acknowledge("button")
        return raised_s - began_s

    undisturbed_s = delay_s(lambda: None)
    home.run(240)
    assert delay_s(lambda: home.owner.do(change, **body)) <= undisturbed_s + 1


def test_a_first_band_joins_other_sensors_with_no_gap(tmp_path):
    with Home(tmp_path, {WRIST: WiredChip}, sounders=["buzzer"]) as home:
        home.run_until(lambda: home.status.watching)
        home.device.daemon.start(listener := Listener())
        (band := home.buy(PineTime, "left ankle")).in_range = False
        entry = BandConfig(limb="left ankle", address=band.address)
        home.device.settings.change(lambda config: place_band(config, entry))
        home.run_until(lambda: "ankle band is out of range" in str(home.status))
        assert all(update.status.watching for update in listener.updates)


def test_nothing_is_changed_during_an_alarm_but_all_can_be_read(home):
    owner, saved = home.owner, load_config(home.config_path).saved
    find(home, bands(home)[1])
    shake(home, bands(home)[0], 20)
    for path in ("name", "hours", "bands/place", "bands/search", "sound/try", "test-alarm"):
        assert "during an alarm" in refusal(home, path)
    owner.do("/api/acknowledge", alarm_id=home.status.alarm.id)
    home.run(30)
    assert "90 seconds" in refusal(home, "name", name="Sam")
    owner.do("bands/stop")
    assert owner.get("/settings/bands").status == 200
    assert load_config(home.config_path).saved == saved
    home.run(90)
    owner.do("name", name="Sam")


def test_an_alarm_that_begins_while_a_change_is_written_undoes_it(home, monkeypatch):
    sync = os.fsync

    def slow_card(descriptor):
        name = Path(f"/proc/self/fd/{descriptor}").readlink().name
        if "settings" in name and not home.status.alarm:
            shake(home, bands(home)[0], 20)
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", slow_card)
    assert "during an alarm" in refusal(home, "name", name="Sam")
    assert load_config(home.config_path).notify.name == "Nightbell"
    assert home.status.condition == "seizure"


def test_a_full_disk_changes_nothing_and_pairing_can_be_finished_later(home, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    new = bands(home)[1]
    find(home, new)
    shake(home, new)
    home.run(5)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        words = refusal(home, "bands/place", address=new.address, limb="chest")
    assert "No space left" in words
    assert "Nothing was changed" in words
    assert load_config(home.config_path).limbs == [
        sensor.name for sensor in home.device.daemon.snapshot.sensors
    ]
    assert home.status.watching
    home.owner.do("bands/place", address=new.address, limb="chest")
    assert load_config(home.config_path).limbs == ["left wrist", "chest"]


def test_two_phones_at_once_lose_no_change(home, hook):
    def add(name):
        with closing(Phone(home.owner.address)) as phone:
            phone.do("contacts/new/webhook", name=name, url=f"{hook.url}/{name}")

    with ThreadPoolExecutor() as phones:
        list(phones.map(add, "ABCD"))
    assert sorted(each.name for each in load_config(home.config_path).notify.contacts) == list(
        "ABCD"
    )


def test_a_change_neither_ends_nor_lengthens_a_standby(home):
    home.owner.do("/api/standby", minutes=30)
    home.run(2)
    until_s = home.status.standby_until_s
    pair(home, bands(home)[1], "chest")
    home.owner.do("hours", bedtime="21:00", off_by_day=True)
    home.run(2)
    assert home.status.standby_until_s == until_s


def test_the_daily_standby_follows_its_hours_at_once(home_with):
    home = home_with(BUZZER + BAND)  # It is still starting: new hours never end a watch.
    for bedtime in ("19:30", "00:30", "00:00"):
        home.owner.do("hours", bedtime=bedtime, getting_up="08:00", off_by_day=True)
        home.run(2)
        assert home.owner.now["standby"]["until"] == home.owner.now["bedtime"] == bedtime
    home.run(10)
    home.owner.do("hours", getting_up="07:00")
    assert load_config(home.config_path).standby.end_after(datetime(2030, 3, 7, 7, 30))
    home.owner.do("hours", off_by_day=False)
    home.run(3)
    assert home.status.watching


@pytest.mark.parametrize(
    ("bedtime", "getting_up"), [("07:00", "20:00"), ("08:00", "07:00"), ("20:00", "20:00")]
)
def test_hours_that_are_the_wrong_way_round_are_refused(bedtime, getting_up, home_with):
    home = home_with(BUZZER)
    words = refusal(home, "hours", bedtime=bedtime, getting_up=getting_up, off_by_day=True)
    assert "right way round" in words
