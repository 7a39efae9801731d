"""What users stored with a release opens whole."""

import csv
import hashlib
import io
import json
import shutil
from contextlib import closing
from datetime import date, datetime, timedelta
from urllib.request import urlopen

import numpy as np
import pytest

from nightbell.config import done_at, load_config, settings_fault, unproved_contacts
from nightbell.detectors import build_detector, load_bundle
from nightbell.formats import open_recording
from nightbell.pipeline._monitor import watch
from nightbell.storage.diary import read_entries, read_timeline
from nightbell.storage.recordings import read_heart_rates
from tests.home.home import Home
from tests.home.phones import Phone
from tests.released.release import (
    FIRST,
    MORNING_AFTER,
    as_json,
    cut_to,
    for_each,
    plain,
    since_second,
)
from tests.released.tour import is_watching_again, reaches
from tests.support.commands import nightbell
from tests.support.nights import samples_of

MISSING_G = -16
every_bundle = for_each("method", lambda release: release.read("scores.json"))


@pytest.fixture
def config_path(data_dir):
    path = data_dir.with_name("nightbell.toml")
    path.write_text('data_dir = "data"\n')
    return path


def test_the_files_are_as_the_release_wrote_them(release):
    lines = release.checksums.read_text().splitlines()
    assert {name: digest for digest, name in map(str.split, lines)} == {
        path.relative_to(release.files).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in release.files.rglob("*")
        if path.is_file()
    }


@every_bundle
def test_a_bundle_scores_as_it_did(release, method):
    recording = open_recording(release.recording)
    detector = build_detector(load_bundle(release.files / "bundles" / method), recording.sensors)
    scores = [v and v.score for update in watch(recording, detector) for v in update.verdicts]
    then = release.read("scores.json")[method]
    np.testing.assert_allclose(np.array(scores, float), np.array(then, float), 2e-3, 2e-3)


@every_bundle
def test_a_bundle_installs(release, method, config_path):
    bundle = release.files / "bundles" / method
    result = nightbell("model", "install", bundle, "--config", config_path, "--yes")
    assert result.status == 0, result


def test_the_recording_holds_the_same_samples(release):
    facts = json.loads(nightbell("inspect", release.recording, "--json").out)
    assert cut_to(facts, release.data["recording"]) == release.data["recording"]
    accel_g = np.nan_to_num(samples_of(open_recording(release.recording)), nan=MISSING_G)
    counts = np.rint(accel_g * 2048).astype("<i2")
    assert hashlib.sha256(counts.tobytes()).hexdigest() == release.data["samples_sha256"]


@since_second
def test_the_recording_holds_the_same_heart_rate(release, data_dir):
    then = release.data["heart_bpm"]
    start = datetime.fromisoformat(release.data["recording"]["start"]).astimezone()
    rates = read_heart_rates(data_dir, start, start + timedelta(seconds=len(then)))
    assert np.nan_to_num(rates.bpm).tolist() == then


def assert_diary_is_whole(data_dir, release):
    entries = as_json([vars(entry) for entry in read_entries(data_dir, end=MORNING_AFTER)])
    then = release.data["entries"]
    # A later run may acknowledge the last alarm.
    assert cut_to(entries[:-1], then[:-1]) == then[:-1]
    for key in ("id", "onset", "duration_s", "raised", "answer", "reason"):
        assert entries[-1][key] == then[-1][key]


def test_the_diary_holds_every_entry_period_and_movement(release, data_dir):
    assert_diary_is_whole(data_dir, release)
    then = release.data
    timelines = {
        night: read_timeline(data_dir, date.fromisoformat(night), MORNING_AFTER)
        for night in sorted(then["movement_g"])
    }
    periods = as_json([vars(period) for each in timelines.values() for period in each.periods])
    assert cut_to(periods, then["periods"]) == then["periods"]
    assert then["movement_g"] == {
        night: {limb: g[~np.isnan(g)].tolist() for limb, g in timeline.movement_g.items()}
        for night, timeline in timelines.items()
    }


def test_the_export_carries_the_recording_and_its_answers(release, config_path, tmp_path):
    out = tmp_path / "nights"
    assert nightbell("export", "--config", config_path, "--out", out).status == 0
    for name, text in release.data["exported_events"].items():
        assert (out / name).read_text() == text
    exported, kept = open_recording(out / release.recording.name), open_recording(release.recording)
    np.testing.assert_array_equal(samples_of(exported), samples_of(kept))


def address_with(home, code, path="/"):
    return f"{home.carer.address.partition('/?')[0]}{path}?token={code}"


def rows_of(content, name):
    text = io.StringIO(content.decode("utf-8-sig"))
    return list(csv.reader(text, delimiter="\t" if name.endswith(".tsv") else ","))


@for_each("name", lambda release: sorted(path.name for path in release.files.glob("*.?sv")))
def test_the_token_opens_the_page_and_a_table_keeps_its_columns(release, name, upgraded):
    token = release.read("data/page_token.json")["token"]
    home = upgraded()
    home.run(1)  # The release was asked at this second, at which the TSV ends.
    with urlopen(address_with(home, token, f"/{name}"), timeout=120) as answer:
        now = rows_of(answer.read(), name)
    then = rows_of((release.files / name).read_bytes(), name)
    assert [row[: len(then[0])] for row in now] == then


@since_second
def test_each_code_opens_what_it_opened(release, upgraded):
    home, then = upgraded(), release.data

    def statuses(code):
        with closing(Phone(address_with(home, code))) as phone:
            return phone.get("/api/now").status, phone.get("/api/settings").status

    assert statuses(release.read("data/owner_token.json")["token"]) == (200, 200)
    for code in (release.read("data/page_token.json")["token"], *then["carer_codes"].values()):
        assert statuses(code) == (200, 403)
    assert statuses(then["withdrawn_code"]) == (401, 401)
    assert cut_to(home.owner.get("codes").json["carers"], then["carers"]) == then["carers"]


def test_a_daemon_takes_the_folder_up_where_the_release_left_it(
    release, data_dir, service, upgraded
):
    # The first release saved no settings, so its file had to give these.
    file_text = (
        f'[notify.webhook]\nurl = "{service.url}/hook"\n'
        '[[standby.schedule]]\nstart = "07:00"\nend = "19:00"\n'
    )
    home = upgraded(file_text=file_text * (release is FIRST))
    alarm = home.run_until(lambda: home.carer.now["alarm"])
    assert alarm["id"] == release.data["entries"][-1]["id"]
    assert release.morning_alarm in home.hears()
    outbox = release.read("data/outbox.json")["contacts"]["webhook"]
    unsent = {message["id"] for message in outbox["messages"]}
    assert unsent
    home.run_until(lambda: unsent <= {message["id"] for message in service.messages})
    home.press()
    is_watching_again(home)
    home.run(10)
    status = nightbell("status", "--json", "--config", data_dir.with_name("nightbell.toml"))
    assert json.loads(status.out)["model"] == f"the model {data_dir / 'models/1'}"
    # The carer had ended that day's scheduled standby, so that a nap would be watched.
    assert not home.carer.now["standby"]
    assert "standby" not in [heard.sound for heard in home.heard]
    home.stop()
    assert_diary_is_whole(data_dir, release)


@since_second
def test_a_standby_goes_on_and_ends_when_it_would_have(release, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(release.files / "standby-until.json", tmp_path / "data")
    until = datetime.fromisoformat(release.read("standby-until.json")["until"])
    with Home(tmp_path, start=until - timedelta(seconds=40)) as home:
        reaches(home, "standby")
        reaches(home, "watching")
        assert 40 <= home.now_s <= 43


@since_second
def test_every_saved_setting_and_step_is_in_force(release, config_path):
    config, then = load_config(config_path), release.data
    assert cut_to(plain(config, config_path.parent), then["settings"]) == then["settings"]
    assert settings_fault(config) is None
    for step, when in then["steps_done"].items():
        assert done_at(config, step) == datetime.fromisoformat(when)
    assert unproved_contacts(config) == []


@for_each("name", lambda release: release.read("configurations.json"))
def test_every_configuration_key_means_what_it_meant(release, name, tmp_path):
    config = load_config(shutil.copy(release.files / name, tmp_path / name))
    then = release.read("configurations.json")[name]
    assert cut_to(plain(config, tmp_path), then) == then
