"""Each tick and each "on" has its evidence."""

from datetime import datetime, timedelta

import pytest

from nightbell.config import load_config
from nightbell.core import Fault, FaultKind
from tests.home.home import USB_SPEAKER
from tests.outputs.notify.services import TOPIC
from tests.page.settings.owner_actions import BUZZER, bands, refusal, section
from tests.page.settings.test_contacts import add, reaches
from tests.page.settings.test_evenings import BAND

BEDTIME = datetime(2030, 3, 6, 20, 50)


def ticked(home, name):
    return not section(home, name)["needs_attention"]


def screen(home, name):
    return home.owner.get(f"/settings/{name}").text


def checks(home):
    home.run(1)
    return {check["name"]: check["problem"] for check in home.owner.now["checks"]}


def answer(home, device, heard):
    home.owner.do("sound/try", device=device)
    home.owner.do("sound/heard", device=device, heard=heard)


def sound_test_alarm(home):
    home.owner.do("test-alarm")
    home.run(1)
    home.device.daemon.acknowledge("button")
    home.run(2)


def hear_test_alarm(home):
    sound_test_alarm(home)
    home.owner.do("test-alarm/heard", heard=True)


@pytest.mark.parametrize("file_text", ["", BAND, BAND + '[bedside]\nbuzzer = "none"\n'])
def test_with_sound_skipped_nothing_is_ticked_and_no_test_alarm_is_heard(home_with, file_text):
    home = home_with(file_text, start=BEDTIME)
    sound_test_alarm(home)
    assert "Nothing could have sounded" in refusal(home, "test-alarm/heard", heard=True)
    assert not ticked(home, "sound")
    assert not ticked(home, "test-alarm")
    assert "✓" not in screen(home, "sound") + screen(home, "test-alarm")
    assert checks(home).get("Sound") != ""
    assert ("only assumes" in str(home.owner.now["not_set_up"])) == (file_text == BAND)
    home.owner.do("set-up/begin")
    assert f"{int(bool(file_text))} of 7" in section(home, "set-up")["summary"]


def test_a_buzzer_in_the_file_is_ticked_from_a_yes_until_a_no_or_a_fault(home_with):
    def ticks():
        tick = "✓ Alarms sound on the buzzer" in screen(home, "sound")
        return {not checks(home)["Sound"], ticked(home, "sound"), tick}

    home = home_with(BUZZER + BAND, start=BEDTIME)
    assert ticks() == {False}
    answer(home, "buzzer", True)
    assert ticks() == {True}
    home.device.daemon.report(
        Fault("buzzer", "The buzzer cannot sound.", "Mend it.", kind=FaultKind.SOUND)
    )
    home.run(2)
    assert ticks() == {False}
    home.device.daemon.clear("buzzer")
    home.run(2)
    answer(home, "buzzer", False)
    home.restart()
    assert ticks() == {False}


@pytest.mark.parametrize("file_text", ["", '[speaker]\ndevice = "usb"\n'])
def test_a_no_takes_the_speakers_ticks_away_but_leaves_it_in_use(home_with, file_text):
    home = home_with(BAND + file_text, start=BEDTIME)
    assert not ticked(home, "sound")
    answer(home, USB_SPEAKER, True)
    hear_test_alarm(home)
    assert "Alarms sound here" in screen(home, "sound")
    assert (ticked(home, "test-alarm"), checks(home)["Sound"]) == (True, "")
    answer(home, USB_SPEAKER, False)
    home.restart()
    assert "Alarms sound here" not in screen(home, "sound")
    assert not ticked(home, "sound")
    assert not ticked(home, "test-alarm")
    assert "loud enough" in checks(home)["Sound"]
    assert load_config(home.config_path).speaker
    answer(home, USB_SPEAKER, True)
    assert ticked(home, "sound")


def test_a_speaker_that_does_not_play_has_no_tick_and_vouches_for_no_test(home_with):
    home = home_with(BAND)
    answer(home, USB_SPEAKER, True)
    hear_test_alarm(home)
    home.speaker.plugged_in = False
    home.run_until(lambda: not ticked(home, "sound"))
    assert "Alarms sound here" not in screen(home, "sound")
    assert not ticked(home, "test-alarm")
    sound_test_alarm(home)
    home.speaker.plugged_in = True
    home.run_until(lambda: ticked(home, "sound"))
    assert "Sound the test alarm again" in refusal(home, "test-alarm/heard", heard=True)


def test_a_band_that_is_not_heard_has_no_tick_for_its_battery(home_with):
    home = home_with(BUZZER + BAND, start=BEDTIME)
    home.run(12)
    assert checks(home)["Batteries"] == ""
    bands(home)[0].in_range = False
    home.run(20)
    assert "Batteries" not in checks(home)


def test_a_contact_in_the_file_and_an_absent_android_phone_have_no_tick(
    home_with, hook, monkeypatch
):
    app = '[osd_app]\nenabled = true\nlisten = "127.0.0.1"\nport = 0\n'
    home = home_with(f'{BAND}{app}[[notify.webhook]]\nurl = "{hook.url}"\n', start=BEDTIME)
    assert not ticked(home, "contacts")
    assert not ticked(home, "heartbeat")
    assert "No answer to a test" in checks(home)["Contacts"]


@pytest.fixture
def timesync(tmp_path, monkeypatch):
    """The clock counts as set once this file exists."""
    monkeypatch.setattr("nightbell.system._time.TIMESYNC", tmp_path)
    return tmp_path / "synchronized"


def test_a_date_from_a_wrong_clock_is_corrected_or_left_out(home_with, timesync):
    def dates():
        return section(home, "test-alarm")["summary"], "That was on" in screen(home, mum)

    home = home_with(BUZZER + BAND)
    mum = add(home, "ntfy", name="Mum", **home.contacts.settings())
    home.owner.do(f"{mum}/test")
    home.run_until(lambda: home.contacts.acknowledge(TOPIC))
    reaches(home, "Mum", "answered")
    hear_test_alarm(home)
    assert dates() == ("Heard", False)
    home.paced.wall_s += timedelta(days=3).total_seconds()
    timesync.touch()
    assert dates() == ("Heard on Sat 9 Mar 2030", True)
    home.restart()
    assert dates() == ("Heard", False)
    hear_test_alarm(home)
    home.restart()
    assert dates()[0] == "Heard on Sat 9 Mar 2030"
    home.paced.wall_s -= timedelta(days=3).total_seconds()
    assert dates()[0] == "Heard"


def heartbeat_is_on(home):
    said = "The heartbeat is on" in screen(home, "heartbeat")
    return said and section(home, "heartbeat")["values"]["on"]


def test_an_address_that_answers_404_is_refused_and_the_working_one_kept(home, hook):
    hook.mood = lambda request: None if request.path == "/right" else 404
    home.owner.do("heartbeat", url=f"{hook.url}/right")
    assert "does not know" in refusal(home, "heartbeat", url=f"{hook.url}/wrong")
    assert load_config(home.config_path).notify.heartbeat.url.get_secret_value().endswith("/right")
    home.run_until(lambda: heartbeat_is_on(home))


def test_while_nobody_is_watched_no_ping_is_sent_and_the_heartbeat_is_not_on(home_with, hook):
    home = home_with()
    hook.mood = lambda request: None if request.path.startswith("/checks") else 404
    assert "Watching or Standby" in refusal(home, "heartbeat", url=f"{hook.url}/other")
    home.owner.do("heartbeat", url=f"{hook.url}/checks")
    home.run(3)
    assert [request.path for request in hook.requests] == ["/other/log", "/checks/log"]
    assert "✓" not in screen(home, "heartbeat")
    assert not ticked(home, "heartbeat")


@pytest.mark.parametrize("standby", [False, True])
def test_a_corrected_address_leaves_no_error_behind(home, hook, standby):
    home.owner.do("heartbeat", url=f"{hook.url}/old")
    hook.mood = lambda request: 404 if "old" in request.path else None
    home.restart()
    home.run_until(lambda: "does not know" in str(home.owner.now["faults"]))
    if standby:
        home.owner.do("/api/standby", minutes=30)
        home.run(1)
    home.owner.do("heartbeat", url=f"{hook.url}/new")
    assert "does not know" not in screen(home, "heartbeat")
    home.run_until(lambda: heartbeat_is_on(home))
    home.run(1)
    assert "heartbeat" not in str(home.owner.now["faults"])
