"""A change needs no restart, leaves no gap in the watch, and is refused during an alarm."""

import errno
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import pytest

from nightbell.config import BandConfig, load_config, place_band
from nightbell.core import SystemClock
from nightbell.daemon import assemble
from nightbell.formats import open_recording
from nightbell.outputs import mock_pins
from nightbell.sources import RecordingSource
from nightbell.storage import LiveSettings
from tests.bands.rig import ADDRESSES, shaking
from tests.service.rig import write_config
from tests.settings.home import BUZZER
from tests.support.nights import Listener, eventually, recording_of, samples_of, seizure_night


def verdicts_since(home, update):
    return [verdict for each in home.heard.updates[update:] for verdict in each.verdicts]


def test_every_second_is_watched_through_every_kind_of_change(home, hook, usb_speaker):
    (_, second, third), owner = home.bands, home.owner
    before, from_s = len(home.heard.updates), home.status.at_s
    speaker = "plughw:CARD=UACDemoV10,DEV=0"
    home.pair(second, "right wrist")
    home.pair(third, "left wrist")
    for path, body in [
        ("name", {"name": "Sam"}),
        ("contacts/new/webhook", {"name": "Mum", "url": hook.url}),
        ("heartbeat", {"url": f"{hook.url}/ping"}),
        ("hours", {"bedtime": "20:00"}),
        ("sound/try", {"device": speaker}),
        ("sound/heard", {"device": speaker, "heard": True}),
        ("sensitivity", {"sensitivity": "high"}),
        ("bands/place", {"address": second.address, "limb": "left wrist"}),
        ("bands/place", {"address": third.address, "limb": "chest"}),
        ("bands/remove", {"address": second.address}),
        ("sound/remove-speaker", {}),
        ("heartbeat/remove", {}),
    ]:
        owner.do(path, **body)
        home.run(3)
    last = home.heard.updates[-1].status
    verdicts = verdicts_since(home, before)
    assert len(verdicts) >= last.at_s - from_s > 90
    assert None not in verdicts
    assert {each.status.condition for each in home.heard.updates[before:]} == {"watching"}
    assert [band.connected for band in home.bands] == [False, False, True]

    home.shake(third, 20)
    assert home.status.alarm.sensor == "chest"
    eventually(lambda: b'"Sam: Possible seizure"' in b"".join(r.body for r in hook.requests))
    home.restart()
    recorded = [open_recording(path).sensors for path in home.path.parent.rglob("*.edf")]
    assert {tuple(sensor.name for sensor in sensors) for sensors in recorded} >= {
        ("left wrist",),
        ("left wrist", "right wrist"),
        ("chest",),
    }


@pytest.mark.parametrize("change", ["bands/remove", "bands/place"])
def test_a_seizure_that_began_before_a_change_sounds_no_later_for_it(change, home):
    wrist, other, _ = home.bands
    home.pair(other, "right wrist")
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
        home.shake(wrist, 0)
        home.daemon.acknowledge("button")
        return raised_s - began_s

    undisturbed_s = delay_s(lambda: None)
    home.run(240)
    assert delay_s(lambda: home.owner.do(change, **body)) <= undisturbed_s + 1


def test_a_first_band_joins_other_sensors_in_real_time(tmp_path):
    text = '[page]\nenabled = false\n[[sensors]]\nlimb = "left wrist"\n'
    config = load_config(write_config(tmp_path, text))
    wired = RecordingSource(recording_of(samples_of(seizure_night())[:1]))
    daemon = assemble(config, [wired], SystemClock(), mock_pins())
    daemon.outputs.append(heard := Listener())
    settings, band = (
        LiveSettings(config, daemon),
        BandConfig(limb="left ankle", address=ADDRESSES[0]),
    )
    with ThreadPoolExecutor() as pool:
        running = pool.submit(daemon.run)
        try:
            eventually(lambda: daemon.status.watching, every_s=0.1)
            before = len(heard.updates)
            settings.change(lambda config: place_band(config, band))
            eventually(lambda: "ankle band cannot be reached" in str(daemon.status), every_s=0.1)
        finally:
            daemon.stop()
    running.result()
    assert all(update.status.watching for update in heard.updates[before:])


def test_nothing_is_changed_during_an_alarm_but_all_can_be_read(home):
    owner, saved = home.owner, load_config(home.path).saved
    home.find(home.bands[1])
    home.shake(home.bands[0], 20)
    for path in ("name", "hours", "bands/place", "bands/search", "sound/try", "test-alarm"):
        assert "during an alarm" in owner.refusal(path)
    owner.do("/api/acknowledge", alarm_id=home.status.alarm.id)
    home.run(30)
    assert "90 seconds" in owner.refusal("name", name="Sam")
    owner.do("bands/stop")
    assert owner.get("/settings/bands").status == 200
    assert load_config(home.path).saved == saved
    home.run(90)
    owner.do("name", name="Sam")


def test_an_alarm_that_begins_while_a_change_is_written_undoes_it(home, monkeypatch):
    sync = os.fsync

    def slow_card(descriptor):
        name = Path(f"/proc/self/fd/{descriptor}").readlink().name
        if "settings" in name and not home.status.alarm:
            home.shake(home.bands[0], 20)
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", slow_card)
    assert "during an alarm" in home.owner.refusal("name", name="Sam")
    assert load_config(home.path).notify.name == "Nightbell"
    assert home.status.condition == "seizure"


def test_a_full_disk_changes_nothing_and_pairing_can_be_finished_later(home, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    new = home.bands[1]
    home.find(new)
    home.shake(new)
    home.run(5)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        refusal = home.owner.refusal("bands/place", address=new.address, limb="chest")
    assert "No space left" in refusal
    assert "Nothing was changed" in refusal
    assert load_config(home.path).limbs == [sensor.name for sensor in home.daemon.monitor.sensors]
    assert home.status.watching
    home.owner.do("bands/place", address=new.address, limb="chest")
    assert load_config(home.path).limbs == ["left wrist", "chest"]


def test_two_phones_at_once_lose_no_change(home, hook):
    def add(name):
        home.owner.do("contacts/new/webhook", name=name, url=f"{hook.url}/{name}")

    with ThreadPoolExecutor() as phones:
        list(phones.map(add, "ABCD"))
    assert sorted(each.name for each in load_config(home.path).notify.contacts) == list("ABCD")


def test_a_change_neither_ends_nor_lengthens_a_standby(home):
    home.owner.do("/api/standby", minutes=30)
    home.run(2)
    until_s = home.status.standby_until_s
    home.pair(home.bands[1], "chest")
    home.owner.do("hours", bedtime="21:00", off_by_day=True)
    home.run(2)
    assert home.status.standby_until_s == until_s


def test_the_daily_standby_follows_its_hours_at_once(home):
    for bedtime in ("19:30", "00:30", "00:00"):
        home.owner.do("hours", bedtime=bedtime, getting_up="08:00", off_by_day=True)
        home.run(2)
        assert home.owner.now["standby"]["until"] == home.owner.now["bedtime"] == bedtime
    home.owner.do("hours", getting_up="07:00")
    assert load_config(home.path).standby.end_after(datetime(2030, 3, 7, 7, 30))
    home.owner.do("hours", off_by_day=False)
    home.run(3)
    assert home.status.watching


@pytest.mark.parametrize(
    ("bedtime", "getting_up"), [("07:00", "20:00"), ("08:00", "07:00"), ("20:00", "20:00")]
)
def test_hours_that_are_the_wrong_way_round_are_refused(bedtime, getting_up, home_with):
    owner = home_with(BUZZER).owner
    refusal = owner.refusal("hours", bedtime=bedtime, getting_up=getting_up, off_by_day=True)
    assert "right way round" in refusal
