"""Whatever has happened to the configuration, the daemon watches or says that it does not."""

import errno
import os
import shutil
import subprocess
import urllib.request
from contextlib import closing
from pathlib import Path

import pytest

from nightbell.config import Config
from nightbell.core import InputError, SimulatedClock, _background
from nightbell.daemon import Sources, _failure, assemble, start_up
from nightbell.daemon._start_up import last_good_path
from nightbell.daemon.parts import _sound
from nightbell.outputs import _pins, mock_pins
from nightbell.sources import RecordingSource
from nightbell.storage import claim_nights_folder, holds_a_trial, nights_folder
from nightbell.storage.diary import read_entries
from nightbell.storage.recordings import read_recordings
from tests.daemon.stand_ins import write_config
from tests.home.home import WRIST, Home
from tests.home.sensors import WiredChip
from tests.outputs.notify.services import Service
from tests.released.release import FILES
from tests.support.commands import NIGHTBELL, nightbell
from tests.support.nights import Listener, eventually, seizure_night

WIRED = '[[sensors]]\nlimb = "left wrist"\n'
HOOK = '[[notify.webhook]]\nname = "First"\nurl = "http://127.0.0.1:9/first"\n'
LATER = '[[notify.webhook]]\nname = "Next"\nafter_s = 60\nurl = "http://127.0.0.1:9/next"\n'
NODE = (
    '[wireless]\npassword_file = "gone"\n[[wireless.nodes]]\nname = "leg"\nlimbs = ["left ankle"]\n'
)
TRIAL = {"simulated_hours": 1}


def limbs(started):
    return [sensor.name for sensor in started.sources.sensors]


def remembered(folder, text):
    path = write_config(folder, text)
    assert start_up(path).sources.faults == []
    eventually(last_good_path(path).exists)
    return path


@pytest.mark.parametrize(
    "damage", [b"", bytes(300), b"version = 1\n", b"[[sensors]]\nlimb = 'elbow'\n", b"[[sens"]
)
def test_a_damaged_file_gives_way_to_the_last_good_one(tmp_path, damage):
    path = remembered(tmp_path, WIRED + HOOK)
    path.write_bytes(damage)
    started = start_up(path)
    assert (limbs(started), started.config.data_dir) == (["left wrist"], tmp_path / "data")
    assert len(started.config.notify.contacts) == 1
    assert "last good" in started.sources.faults[0].cause
    assert last_good_path(path).stat().st_mode & 0o077 == 0


def test_a_read_that_stalls_gives_way_to_the_last_good_one(tmp_path, monkeypatch):
    path = remembered(tmp_path, WIRED)
    monkeypatch.setattr(_background, "DEADLINE_S", 2)
    path.unlink()
    os.mkfifo(path)
    assert "could not be read in time" in start_up(path).sources.faults[0].cause


@pytest.mark.parametrize("content", [b"", bytes(300), None], ids=["empty", "zeros", "stalled"])
def test_with_no_good_copy_a_lost_file_sounds(tmp_path, monkeypatch, content):
    pins, heard, path = mock_pins(), [], tmp_path / "nightbell.toml"
    os.mkfifo(path) if content is None else path.write_bytes(content)
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "absent"))
    monkeypatch.setattr("faulthandler.enable", lambda: None)
    monkeypatch.setattr(_background, "DEADLINE_S", 0.5)
    monkeypatch.setattr(_pins, "mock_pins", lambda: pins)
    monkeypatch.setattr(
        _failure, "sleep", lambda _: heard.append(eventually(lambda: pins.pin(18).state))
    )
    assert nightbell("run", "--config", path).status == 2
    assert heard == [True]


@pytest.mark.parametrize(
    ("text", "word", "contacts"),
    [
        ("[notify]\nrepaet_s = 60\n" + HOOK + LATER, "repeat_s", [0, 60]),
        (HOOK.replace("url", "ulr") + LATER, "ulr", [0]),
        (HOOK.replace('first"', "first") + LATER.replace("60", "0"), "TOML", [0]),
        (HOOK.replace("notify", "notfy"), "notfy", [0]),
        (HOOK + "[page]\nport = 'x'\n", "page.port", [0]),
        (HOOK + NODE, "gone", [0]),
        (HOOK + "[playback]\nsimulated_hours = 1\n", "playback", [0]),
    ],
)
def test_a_slip_in_an_optional_part_is_a_fault_and_the_limbs_are_watched(
    tmp_path, text, word, contacts
):
    started = start_up(write_config(tmp_path, WIRED + text))
    (fault,) = started.sources.faults
    assert word in fault.cause
    assert (limbs(started), started.sources.clock.live) == (["left wrist"], True)
    assert [contact.after_s for contact in started.config.notify.contacts] == contacts


def test_a_slip_among_the_contacts_keeps_the_last_good_ones(tmp_path):
    path = remembered(tmp_path, WIRED + HOOK)
    write_config(tmp_path, WIRED + HOOK.replace("url", "ulr"))
    assert [contact.name for contact in start_up(path).config.notify.contacts] == ["First"]


@pytest.mark.parametrize("heading", ["notfy.webhook", "Notify.webhook", "ntfy"])
def test_a_misspelt_heading_keeps_the_last_good_contacts(tmp_path, heading):
    remembered(tmp_path, WIRED + HOOK)
    started = start_up(write_config(tmp_path, WIRED + HOOK.replace("notify.webhook", heading)))
    assert [contact.name for contact in started.config.notify.contacts] == ["First"]
    assert "not used" in started.sources.faults[0].cause


def test_with_no_good_copy_a_slip_in_the_nodes_starts_no_trial(tmp_path):
    text = NODE.replace('"leg"', '"Bed"') + "[playback]\nsimulated_hours = 1\n"
    with pytest.raises(InputError, match="name"):
        start_up(write_config(tmp_path, text))


def test_a_slip_never_opens_the_android_server_wider(tmp_path):
    text = WIRED + '[osd_app]\nenabled = true\nlisen = "127.0.0.1"\n'
    assert not start_up(write_config(tmp_path, text)).config.osd_app.enabled


def test_a_misspelt_size_cap_deletes_no_night(tmp_path):
    started = start_up(write_config(tmp_path, WIRED + "[storage]\nmaxgb = 50\n"))
    assert started.config.storage.max_gb > 50


def test_a_slip_in_the_nodes_does_not_let_a_leftover_playback_take_over(tmp_path):
    path = remembered(tmp_path, WIRED)
    write_config(tmp_path, NODE.replace("limbs", "libms") + "[playback]\nsimulated_hours = 1\n")
    assert not start_up(path).config.is_trial


def test_a_trial_is_never_the_last_good_configuration(tmp_path):
    path = write_config(tmp_path, "[playback]\nsimulated_hours = 1\n")
    start_up(path)
    path.write_text("")
    with pytest.raises(InputError, match="names no sensor"):
        start_up(path)


def night(data_dir, pins=None, **settings):
    config = Config(data_dir=data_dir, page={"enabled": False}, **settings)
    sources = Sources(SimulatedClock(), [RecordingSource(seizure_night(70))])
    daemon = assemble(config, sources, pins).daemon
    daemon.start(listener := Listener())
    daemon.run()
    return config, listener.updates[10].status


@pytest.mark.parametrize(
    ("bedside", "on_a_board", "condition", "word"),
    [
        ({}, False, "not_monitoring", "not recognised"),
        ({"pins": "mock"}, True, "not_monitoring", "mock"),
        ({"pins": "mock"}, False, "degraded", "mock"),
        ({"pins": "none"}, False, "not_monitoring", "Neither"),
    ],
)
def test_real_sensors_with_nothing_to_sound_never_show_watching(
    tmp_path, monkeypatch, bedside, on_a_board, condition, word
):
    monkeypatch.setattr(_sound, "BOARD_MODEL", tmp_path if on_a_board else tmp_path / "no")
    _, status = night(tmp_path, bedside=bedside)
    assert (status.condition, status.watching) == (condition, condition == "degraded")
    assert word in status.faults[0].cause


@pytest.mark.parametrize(
    ("sounders", "condition"), [(["buzzer"], "not_monitoring"), (["buzzer", "speaker"], "degraded")]
)
def test_a_buzzer_that_crashes_at_start_up_is_no_way_to_sound_and_costs_no_speaker(
    tmp_path, monkeypatch, sounders, condition
):
    monkeypatch.setattr(_sound, "Bedside", lambda *_, **__: 1 / 0)
    with Home(tmp_path, {WRIST: WiredChip}, sounders=sounders) as home:
        home.run(12)
        assert home.status.condition == condition
        home.seize()
        assert ("seizure" in home.hears(25)) == ("speaker" in sounders)


def test_a_trial_neither_mixes_with_real_nights_nor_evicts_them(tmp_path):
    night(tmp_path, mock_pins())
    real = read_entries(tmp_path), [each.path for each in read_recordings(tmp_path)]
    with closing(Service()) as hook:
        notify = {"heartbeat": hook.settings()}
        config, status = night(tmp_path, playback=TRIAL, storage={"max_gb": 1e-6}, notify=notify)
    assert (status.trial, status.alarm, hook.requests) == (True, None, [])
    assert (read_entries(tmp_path), [each.path for each in read_recordings(tmp_path)]) == real
    (own,) = read_entries(nights_folder(config))
    assert own.id != real[0][0].id


def test_a_real_watch_moves_an_earlier_trial_aside(tmp_path):
    config, _ = night(tmp_path, playback=TRIAL)
    tried = read_entries(tmp_path)
    _, status = night(tmp_path, mock_pins())
    assert (status.alarm, len(read_entries(tmp_path)), len(read_recordings(tmp_path))) == (
        None,
        1,
        1,
    )
    assert read_entries(nights_folder(config)) == tried != read_entries(tmp_path)


def test_real_nights_on_a_full_card_are_not_written_beside_a_trial(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    night(tmp_path, playback=TRIAL)
    monkeypatch.setattr(Path, "mkdir", full)
    assert claim_nights_folder(Config(data_dir=tmp_path)) == tmp_path
    assert not holds_a_trial(tmp_path)
    assert not (tmp_path / "diary.sqlite").exists()
    assert len(list((tmp_path / "trial-recordings").iterdir())) == 1


def test_a_trial_shows_the_nights_of_the_release_and_leaves_them_alone(tmp_path):
    data_dir = shutil.copytree(FILES / "data", tmp_path / "data")
    before = read_entries(data_dir)
    config, _ = night(data_dir, playback=TRIAL)
    assert read_entries(data_dir) == before
    assert len(read_entries(nights_folder(config))) == len(before) + 1
    assert len(read_recordings(nights_folder(config))) == len(read_recordings(data_dir)) + 1


def test_run_prints_the_address_and_the_page_can_outlive_a_playback(tmp_path):
    text = "[page]\nport = 0\n[playback]\nsimulated_hours = 0.02\nspeed = 500\n"
    command = [*NIGHTBELL, "run", "--keep-page", "--config", write_config(tmp_path, text)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            trial, during, owners, after = (process.stdout.readline() for _ in range(4))
            assert "nobody is being watched" in trial
            assert during.startswith("The carer's page: http://127.0.0.1:")
            assert owners.startswith("The owner's link")
            assert owners.split()[-1] not in during
            address = after.split()[-1].replace("/?", "/api/now?")
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                address
            ) as answer:
                assert b'"condition": "finished"' in answer.read()
        finally:
            process.terminate()
    assert process.returncode == 0
