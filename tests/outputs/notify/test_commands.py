"""The daemon and the drill, as a user runs them."""

import re
import subprocess
import sys
from datetime import datetime, timedelta

from nightbell.config import NotifyConfig
from nightbell.daemon._replay import MOCK_PINS
from nightbell.formats.edf import save_recording
from nightbell.outputs.notify import _drill, _notifier
from tests.outputs.notify.alarm_driver import SEIZURE
from tests.outputs.notify.services import TOKEN, USER
from tests.outputs.notify.subscriber import Subscriber
from tests.support.broker import Broker
from tests.support.commands import NIGHTBELL, nightbell
from tests.support.nights import eventually, seizure_night

SETTINGS = """
data_dir = "data"
bedside.pins = "mock"
page.enabled = false
[notify]
name = "Sam"
"""


def night_file(tmp_path, duration_s):
    save_recording(tmp_path / "night.edf", seizure_night(duration_s))
    return tmp_path / "night.edf"


def config_file(tmp_path, *lines):
    (tmp_path / "nightbell.toml").write_text("\n".join([SETTINGS, *lines]))
    return tmp_path / "nightbell.toml"


def drill(tmp_path, config, duration_s):
    options = ["--out", tmp_path / "out", "--config", config, "--drill", "--speed", 100]
    return nightbell("replay", night_file(tmp_path, duration_s), *options)


def test_the_daemon_tells_takes_an_answer_and_leaves_a_will(tmp_path, hook, serve):
    heart = serve()
    with Broker(tmp_path) as broker, Subscriber(broker) as home:
        config = config_file(
            tmp_path,
            f'webhook.url = "{hook.url}/secret"',
            f'heartbeat.url = "{heart.url}/secret"',
            f'mqtt = {{host = "127.0.0.1", port = {broker.port}}}',
            f'[playback]\nrecording = "{night_file(tmp_path, 1800)}"\nspeed = 30',
        )
        daemon = subprocess.Popen([*NIGHTBELL, "run", "--config", config], stderr=subprocess.PIPE)
        try:
            home.say(
                "nightbell/bedside/acknowledge",
                eventually(lambda: home.last("/state").get("call_id")),
            )
            eventually(lambda: any("by MQTT" in sent["message"] for sent in hook.messages))
            eventually(lambda: list((tmp_path / "data").rglob("trial-outbox.json")))
        finally:
            daemon.kill()
            log = daemon.communicate()[1].decode()
        eventually(lambda: home.last("availability") == "offline")
    assert "Notified webhook: TEST: Sam: Possible seizure (trial)" in log
    assert all(sent["test"] and "is a trial" in sent["message"] for sent in hook.messages)
    assert not heart.requests
    assert not (tmp_path / "data" / "outbox.json").exists()
    assert "secret" not in log


def test_the_daemon_says_when_it_is_stopped_and_when_it_is_watching_again(tmp_path, hook):
    playback = f'[playback]\nrecording = "{night_file(tmp_path, 1800)}"\nspeed = 30'
    config = config_file(tmp_path, f'webhook.url = "{hook.url}"', playback)
    for sign_of_life in ("Possible seizure", "Watching again"):
        with subprocess.Popen([*NIGHTBELL, "run", "--config", config]) as daemon:
            try:
                eventually(lambda title=sign_of_life: f"TEST: Sam: {title} (trial)" in hook.titles)
            finally:
                daemon.terminate()
        assert daemon.returncode == 0
    eventually(lambda: hook.titles.count("TEST: Sam: Stopped, not watching (trial)") == 2)


def test_a_fast_drill_gives_an_alarm_one_time_and_that_is_the_present(driver, hook):
    began = datetime.now().astimezone()
    driver.outputs.append(_drill.DrillNotifier(NotifyConfig(webhook=hook.settings()), driver, 20))
    driver.run(200, SEIZURE)
    driver.close()
    times = [re.search(r"\d\d:\d\d", message["message"])[0] for message in hook.messages]
    assert len(times) > 1
    assert len(set(times)) == 1
    last = datetime.fromisoformat(hook.messages[-1]["time"])
    assert began < last <= datetime.now().astimezone() + timedelta(seconds=200 / 20)


def test_a_drill_is_marked_and_leaves_nothing_behind(tmp_path, pushover, hook):
    with Broker(tmp_path) as broker:
        config = config_file(
            tmp_path,
            f'pushover = {{server = "{pushover.url}", token = "{TOKEN}", user = "{USER}"}}',
            f'heartbeat.url = "{hook.url}"',
            f'mqtt = {{host = "127.0.0.1", port = {broker.port}}}',
        )
        # The stand-in's time stands still, so it would take every second poll for too fast.
        pushover.now_s = iter(range(0, 10**6, 5)).__next__
        with Subscriber(broker) as home:
            # The recording ends in mid-seizure, with the alarm still ringing.
            result = drill(tmp_path, config, 75)
            eventually(lambda: home.last("/event").get("event") == "acknowledged")
        with Subscriber(broker) as latecomer:
            assert [message.topic for message in latecomer.heard] == ["ready"]
    assert (result.status, result.err) == (0, f"{MOCK_PINS}\n")
    assert pushover.titles == ["TEST: Sam: Possible seizure", "TEST: Sam: Alarm acknowledged"]
    assert not pushover.ringing
    assert all(event["test"] for event in home.on("/event"))
    assert {message.topic for message in home.heard} == {"ready", "nightbell/bedside/event"}
    assert not hook.requests
    assert not (tmp_path / "data").exists()


def test_a_drill_says_who_was_not_reached(tmp_path, hook, monkeypatch):
    monkeypatch.setattr(_drill, "PATIENCE_S", 0)
    monkeypatch.setattr(_notifier, "FLUSH_PATIENCE_S", 0)
    hook.mood = 403
    result = drill(tmp_path, config_file(tmp_path, f'webhook.url = "{hook.url}"'), 75)
    assert "webhook" in result.err


def test_with_no_notifier_nothing_is_imported_or_started():
    script = """
import sys, threading
from nightbell.config import Config
from nightbell.daemon.parts import AndroidApp, Contacts, Heartbeats
config = Config()
parts = (
    Contacts(config, None, None),
    Heartbeats(config.notify.heartbeat, None),
    AndroidApp(config.osd_app, None),
)
for part in parts:
    part.start()
outputs = [output for part in parts for output in part.outputs]
optional = ("nightbell.outputs.notify", "nightbell.outputs.osd_app", "paho")
loaded = [name for name in sys.modules if name.startswith(optional)]
print(outputs, loaded, threading.active_count())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[] [] 1\n"
