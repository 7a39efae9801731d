import os
import threading
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
from gpiozero import LED

from nightbell.alarm import Condition, EventKind, Sound, Status
from nightbell.config import BedsideConfig, Config
from nightbell.core import (
    LIMBS,
    RATE_HZ,
    Batch,
    Fault,
    InputError,
    Refused,
    SimulatedClock,
    SystemClock,
    _background,
)
from nightbell.daemon import Daemon, Sources, _daemon, assemble
from nightbell.daemon.parts import Contacts
from nightbell.detectors import build_detector
from nightbell.outputs import Bedside, _bedside, _pins, mock_pins, open_pins
from nightbell.pipeline import Monitor, Part, Update
from nightbell.sources import RecordingSource
from tests.support.nights import (
    FOUR_LIMBS,
    Listener,
    alarm_times,
    eventually,
    samples_of,
    seizure_night,
)

# The button's time goes this much faster.
SPEED = 3


class ThenSilent:
    """Gives some seconds of a night with a seizure at 30 s, then hangs."""

    sensors = FOUR_LIMBS

    def __init__(self, seconds):
        self.accel_g = samples_of(seizure_night())[..., : seconds * RATE_HZ]
        self.release = threading.Event()

    def batches(self, clock):
        yield Batch(LIMBS, 0, self.accel_g)
        self.release.wait()


def daemon_of(starter, source, clock=None):
    monitor = Monitor(FOUR_LIMBS, build_detector(starter, FOUR_LIMBS))
    return Daemon([source], monitor, clock or SimulatedClock())


@contextmanager
def at_the_bedside(starter, seconds, buzzer="active"):
    source, pins, config = ThenSilent(seconds), mock_pins(), BedsideConfig(buzzer=buzzer)
    daemon, listener = daemon_of(starter, source), Listener()
    sound = Part()
    sound.outputs = [Bedside(config, daemon, pins, lambda: SPEED * time.monotonic())]
    daemon.start(sound, listener)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        eventually(lambda: len(listener.updates) >= seconds)
        numbers = (config.buzzer_pin, config.light_pin, config.button_pin)
        yield daemon, listener, *map(pins.pin, numbers)
    finally:
        source.release.set()
        thread.join()


def condition(listener):
    return listener.updates[-1].status.condition


@pytest.mark.parametrize(("kind", "level"), [("active", True), ("passive", 0.5)])
def test_a_seizure_drives_the_buzzer_pin_until_the_button_is_pressed(starter, kind, level):
    with at_the_bedside(starter, 70, kind) as (_, listener, buzzer, light, button):
        eventually(lambda: sum(change.state == level for change in buzzer.states) >= 2)
        assert buzzer.frequency == (2700 if kind == "passive" else None)
        assert any(change.state for change in light.states)
        button.drive_low()
        eventually(lambda: condition(listener) is Condition.ACKNOWLEDGED and not buzzer.state)
        assert listener.events[-1].by == "button"


def test_a_quiet_night_shows_a_steady_light_and_makes_no_sound(starter):
    with at_the_bedside(starter, 20) as (_, _, buzzer, light, _):
        eventually(lambda: light.state)
        assert not any(change.state for change in buzzer.states)


def test_the_self_test_chirps_twice_and_stops():
    pins, config = mock_pins(), BedsideConfig()
    bedside = Bedside(config, None, pins)
    bedside.self_test()
    buzzer = pins.pin(config.buzzer_pin)
    eventually(lambda: len(buzzer.states) == 5)
    assert [change.state for change in buzzer.states] == [False, True, False, True, False]
    bedside.close()


def test_a_start_that_hangs_ends_in_the_fault_sound(monkeypatch):
    monkeypatch.setattr(_bedside, "START_UP_S", 0.01)
    pins, config = mock_pins(), BedsideConfig()
    with closing(Bedside(config, None, pins)) as bedside:
        bedside.self_test()
        assert eventually(lambda: len(pins.pin(config.buzzer_pin).states) > 5)


def watched_night(tmp_path, pins, **settings):
    config = Config(data_dir=tmp_path, page={"enabled": False}, **settings)
    sources = Sources(SimulatedClock(), [RecordingSource(seizure_night(60))])
    daemon = assemble(config, sources, pins).daemon
    daemon.start(listener := Listener())
    daemon.run()
    assert len(alarm_times(listener.events)) == 1
    (fault,) = listener.updates[-1].status.faults
    return fault.cause


@pytest.mark.parametrize("part", ["buzzer", "light", "button"])
def test_a_pin_that_is_taken_is_a_named_fault_and_the_watch_goes_on(tmp_path, part):
    pins = mock_pins()
    with LED(getattr(BedsideConfig(), f"{part}_pin"), pin_factory=pins):
        assert part in watched_night(tmp_path, pins)


def test_a_part_that_cannot_start_is_a_named_fault_and_the_watch_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(Contacts, "start", lambda *_: 1 / 0)
    assert "notifiers" in watched_night(tmp_path, mock_pins())


def test_a_model_on_a_stalled_disk_gives_way_to_the_starter(tmp_path, monkeypatch):
    monkeypatch.setattr(_background, "DEADLINE_S", 0.05)
    (tmp_path / "model").mkdir()
    os.mkfifo(tmp_path / "model" / "manifest.json")
    assert "starter" in watched_night(tmp_path, mock_pins(), model=tmp_path / "model")


def test_a_buzzer_that_fails_and_recovers_is_a_fault_that_clears(starter, monkeypatch):
    with at_the_bedside(starter, 5) as (daemon, _, buzzer, _, _):
        with monkeypatch.context() as patch:
            patch.setattr(buzzer, "_set_state", lambda _: 1 / 0)
            daemon.test_alarm("test")
            update = Update(Status(5, Condition.TEST, Sound.SEIZURE))
            eventually(lambda: daemon.parts[0].handle(update) or daemon.snapshot.faults)
            (fault,) = daemon.snapshot.faults
            assert fault.key == "buzzer"
            assert "The buzzer does not work" in fault.cause
        eventually(lambda: daemon.parts[0].handle(update) or not daemon.snapshot.faults)


def test_on_a_pi_pins_that_fail_are_an_error_and_never_mock_ones(tmp_path, monkeypatch):
    (tmp_path / "model").write_text("Raspberry Pi 4 Model B")
    monkeypatch.setattr(_pins, "BOARD_MODEL", tmp_path / "model")
    with pytest.raises(InputError, match="lgpio"):
        open_pins(BedsideConfig(gpio_chip=99))


class Broken(Part):
    name = "broken part"

    def __init__(self, method, error):
        def fail(*_):
            raise error

        setattr(self, method, fail)


class Neighbour(Listener):
    started = closed = False

    def start(self):
        self.started = True

    def close(self):
        self.closed = True


@pytest.mark.parametrize(
    ("method", "error", "words"),
    [
        ("start", RuntimeError(), "The broken part did not start."),
        ("start", InputError("Its file", "is gone", "Put it back."), "start: Its file is gone."),
        ("handle", RuntimeError(), "has failed (the broken part)"),
        ("close", RuntimeError(), None),
    ],
)
def test_a_broken_part_is_named_and_stops_no_other(starter, caplog, method, error, words):
    daemon = daemon_of(starter, RecordingSource(seizure_night(60)))
    before, after = Neighbour(), Neighbour()
    daemon.start(before, Broken(method, error), after)
    daemon.run()
    for other in (before, after):
        assert (other.started, len(alarm_times(other.events)), other.closed) == (True, 1, True)
    if words:
        assert words in after.events[0].fault.cause
    else:  # The watch is over, so only the log can be told.
        assert "The broken part did not close" in caplog.text


def test_a_broken_output_silences_no_other_of_its_part(starter):
    daemon, part = daemon_of(starter, RecordingSource(seizure_night(60))), Part()
    before, after = Neighbour(), Neighbour()
    part.outputs = [before, Broken("handle", OSError()), Broken("close", OSError()), after]
    daemon.start(part)
    daemon.run()
    for other in (before, after):
        assert (len(alarm_times(other.events)), other.closed) == (1, True)


def test_a_call_that_timed_out_never_runs_later(starter, monkeypatch):
    monkeypatch.setattr(_daemon, "CALL_WITHIN_S", 0.01)
    daemon, ran = daemon_of(starter, RecordingSource(seizure_night(60))), []
    with pytest.raises(Refused, match="nothing was changed"):
        daemon.call(lambda _: ran.append("refused"))
    daemon.submit(lambda _: ran.append("next"))
    daemon.run()
    assert ran == ["next"]


def test_a_call_that_has_begun_is_waited_for_and_its_error_is_raised(starter, monkeypatch):
    def slow(_):
        begun.set()
        waited.wait()
        raise InputError("The model", "does not fit", "Choose another.")

    def give_up_once_begun(*_):
        begun.wait()
        threading.Timer(0.05, waited.set).start()
        return SimpleNamespace(done=())

    begun, waited = threading.Event(), threading.Event()
    monkeypatch.setattr(_daemon, "wait", give_up_once_begun)
    with at_the_bedside(starter, 1) as (daemon, *_), pytest.raises(InputError, match="not fit"):
        daemon.call(slow)


def test_a_command_that_fails_does_not_stop_the_watch(starter):
    daemon, listener = daemon_of(starter, RecordingSource(seizure_night())), Listener()
    daemon.start(listener)
    daemon.submit(lambda monitor: 1 / 0)
    daemon.report(Fault("disk", "Full.", "Free it."))
    daemon.run()
    assert listener.events[0].fault.key == "disk"
    assert len(alarm_times(listener.events)) == 1


def test_a_source_that_hangs_ends_in_not_monitoring(starter, monkeypatch):
    class FastClock(SystemClock):
        def now_s(self):
            return 20 * super().now_s()

    source, listener = ThenSilent(5), Listener()
    daemon = daemon_of(starter, source, FastClock())
    daemon.start(listener)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    eventually(lambda: listener.events)
    source.release.set()
    thread.join()
    assert listener.events[0].kind is EventKind.MONITORING_LOST


def test_a_live_source_that_crashes_is_started_again(starter, monkeypatch):
    monkeypatch.setattr(_daemon, "RESTART_AFTER_S", 0)

    class CrashesOnce(ThenSilent):
        starts = 0

        def batches(self, clock):
            self.starts += 1
            if self.starts == 1:
                raise OSError
            yield Batch(LIMBS, 0, self.accel_g)

    daemon, listener = daemon_of(starter, CrashesOnce(5), SystemClock()), Listener()
    daemon.start(listener)
    daemon.run()
    assert condition(listener) is Condition.WATCHING
