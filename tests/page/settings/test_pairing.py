"""A new device, and pairing bands from the page."""

import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing
from unittest.mock import patch

import pytest

from nightbell.cli.maintenance._service import Service
from nightbell.config import load_config, settings_paths
from nightbell.daemon.control import sole_daemon
from nightbell.page import owner_token
from nightbell.simulation.bluetooth import StockPineTime, VeritySense, lying_still
from tests.home.home import USB_SPEAKER
from tests.home.phones import Phone
from tests.outputs.speaker.listening import record, tones_in
from tests.page.settings.owner_actions import BUZZER, bands, find, pair, refusal, section, shake
from tests.sources.bluetooth.wearer import ADDRESSES, shaking
from tests.support.commands import NIGHTBELL
from tests.support.nights import Listener, eventually


def shows(owner, words):
    return words in owner.get("/settings/bands").text


def test_a_new_device_is_silent_and_says_that_it_is_not_watching(home_with, hook):
    home = home_with(f'[notify.heartbeat]\nurl = "{hook.url}"\n')
    home.device.daemon.start(listener := Listener())
    home.run(60)
    now = home.carer.now
    assert (now["headline"], now["watching"]) == ("Not set up: not watching", False)
    assert {update.status.sound for update in listener.updates} == {"silent"}
    assert home.heard == []
    assert hook.requests == []
    assert "Pair a band first" in refusal(home, "set-up/finish", watch_from="now")


def test_it_does_not_claim_to_watch_on_a_buzzer_that_nobody_has_heard(home_with):
    home = home_with()
    pair(home, bands(home)[0], "left wrist")
    home.owner.do("set-up/finish", watch_from="now")
    home.run(15)
    assert home.status.condition == "not_monitoring"
    assert "Play the test" in refusal(home, "sound/heard", device="buzzer", heard=True)
    home.owner.do("sound/try", device="buzzer")
    home.owner.do("sound/heard", device="buzzer", heard=True)
    home.run(15)
    assert home.status.condition == "watching"


def test_a_band_that_loses_frames_is_shown_with_a_weak_signal(home_with):
    home = home_with(BUZZER)
    pair(home, bands(home)[0], "left wrist")
    home.run(20)
    assert shows(home.owner, "Connected")
    assert not shows(home.owner, "Weak signal")
    bands(home)[0].loss = 0.2
    home.run(60)
    assert shows(home.owner, "Weak signal")


def test_set_up_can_end_in_standby_until_bedtime(home_with):
    home = home_with(BUZZER)
    home.owner.do("set-up/begin")
    pair(home, bands(home)[0], "left wrist")
    assert "Set-up is not finished" in home.carer.now["not_set_up"][0]
    home.owner.do("set-up/finish", watch_from="bedtime")
    home.run(1)
    assert home.carer.now["standby"]["until"] == "21:00"
    assert section(home, "set-up") is None


def test_the_terminal_need_not_ask_before_it_stops_a_device_that_watches_nobody(home_with):
    home = home_with(BUZZER)
    service = Service(home.config_path, load_config(home.config_path))
    with sole_daemon(home.data_dir), patch("builtins.input", lambda _: ""):
        assert service.running
        assert service.may_stop()
        pair(home, bands(home)[0], "left wrist")
        assert not service.may_stop()


def test_nobody_is_asked_about_a_sound_of_long_ago(home, monkeypatch):
    monkeypatch.setattr("nightbell.page.settings._sound_question.STANDS_S", 30)
    home.owner.do("test-alarm")
    home.run(1)
    home.owner.do("/api/acknowledge", alarm_id=home.status.alarm.id)
    home.run(30)
    assert "Sound the test alarm again" in refusal(home, "test-alarm/heard", heard=True)


def test_a_device_that_has_lost_its_bands_sounds(home):
    for path in settings_paths(home.data_dir):
        path.unlink()
    home.restart()
    home.run(15)
    assert (home.status.condition, home.status.sound) == ("not_monitoring", "fault")
    pair(home, bands(home)[0], "left wrist")
    home.run(30)
    assert home.status.watching


def test_a_device_whose_settings_are_lost_sounds_on_any_speaker(home_with):
    home = home_with()
    home.stop()
    for path in settings_paths(home.data_dir):
        path.write_text("{")
    home.switch_on()
    played = record(home.speaker)
    home.run(15)
    assert [tone.hz for tone in tones_in(played)[:2]] == pytest.approx([616, 616], rel=0.02)
    home.owner.do("repair")
    home.owner.do("sound/try", device=USB_SPEAKER)
    home.owner.do("sound/heard", device=USB_SPEAKER, heard=True)
    assert section(home, "sound")["values"]["speaker"] == USB_SPEAKER


def test_a_device_with_no_bands_and_a_newer_diary_starts_and_sounds(home_with):
    home = home_with(BUZZER)
    home.stop()
    shutil.rmtree(home.data_dir)
    home.data_dir.mkdir()
    with closing(sqlite3.connect(home.data_dir / "diary.sqlite")) as diary:
        diary.execute("PRAGMA user_version = 99")
    home.switch_on()
    home.run(15)
    assert (home.status.condition, home.status.sound) == ("not_monitoring", "fault")


def test_only_a_band_that_was_shaken_alone_can_be_placed(home):
    _, one, other = bands(home)
    find(home, one, other)
    one.motion = shaking
    home.run(2)  # Its frames come later than the other's.
    other.motion = shaking
    home.run(8)
    assert shows(home.owner, "Shake one band")
    other.motion = lying_still
    shake(home, one)
    home.run(5)
    assert "no longer" in refusal(home, "bands/place", address=other.address, limb="chest")
    home.owner.do("bands/shake-again")
    shake(home, other)
    for _ in ("this phone", "a second phone"):
        home.owner.do("bands/place", address=other.address, limb="chest")
    assert load_config(home.config_path).limbs == ["left wrist", "chest"]


def test_a_search_that_is_left_lets_its_bands_go(home, monkeypatch):
    monkeypatch.setattr("nightbell.daemon.parts._bands.SEARCH_ENDS_AFTER_S", 40)
    find(home, bands(home)[1])
    assert bands(home)[1].connected
    home.run(30)
    assert [band.connected for band in bands(home)] == [True, False, False]
    assert "has ended" in refusal(home, "bands/shake-again")


def test_the_last_band_and_the_files_own_stay(home_with):
    home = home_with(BUZZER)
    pair(home, band := bands(home)[0], "left wrist")
    assert "nobody would be watched" in refusal(home, "bands/remove", address=band.address)
    entry = f'[[bands]]\nlimb = "chest"\naddress = "{ADDRESSES[1]}"\n'
    home.config_path.write_text(home.config_path.read_text() + entry)
    home.restart()
    for path, body in [
        ("remove", {"address": ADDRESSES[1]}),
        ("place", {"address": ADDRESSES[1], "limb": "left wrist"}),
        ("place", {"address": ADDRESSES[1], "limb": "left ankle"}),
        ("place", {"address": band.address, "limb": "chest"}),
    ]:
        assert "configuration file" in refusal(home, f"bands/{path}", **body)
    assert load_config(home.config_path).limbs == ["chest", "left wrist"]


def test_the_command_pairs_through_bleak_and_keeps_the_band_after_a_kill(bluez_with, tmp_path):
    polar, stock = VeritySense(ADDRESSES[0], shaking), StockPineTime(ADDRESSES[1])
    polar.needs_pairing = True
    bluez = bluez_with(polar, stock)
    path = tmp_path / "nightbell.toml"
    path.write_text('data_dir = "data"\n[page]\nport = 0\n')
    command = [*NIGHTBELL, "run", "--config", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            address = next(line for line in daemon.stdout if "token=" in line).split()[-1]
            code = owner_token(tmp_path / "data")
            owner = Phone(f"{address.partition('=')[0]}={code}")
            owner.do("bands/search")
            eventually(lambda: shows(owner, "Which bands are yours?"), every_s=0.3)
            owner.do("bands/connect", **{polar.address: True, stock.address: True})
            eventually(lambda: shows(owner, "You shook Polar"), every_s=0.3)
            polar.motion = lying_still
            owner.do("bands/place", address=polar.address, limb="left ankle")
            eventually(lambda: shows(owner, "stock firmware"), every_s=0.3)
            eventually(lambda: any(owner.now["limbs"][0]["movement"]), every_s=0.3)
            owner.close()
        finally:
            daemon.send_signal(signal.SIGKILL)
    assert bluez.paired == {polar.address}
    assert load_config(path).limbs == ["left ankle"]
