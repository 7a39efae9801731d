"""Playing a scene through the real daemon, and noting what a carer would see and hear."""

import resource
import sqlite3
import threading
import time
from contextlib import closing, contextmanager, suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from benchmarks.scene_plan import SCENE_S
from nightbell.config import Config
from nightbell.core import LIMBS, RATE_HZ, Batch, Sensor, SimulatedClock
from nightbell.daemon import assemble
from nightbell.outputs import mock_pins

BEDTIME = datetime(2030, 3, 6, 22)
# Seconds that are judged at once, near a seizure and away from one.
NEAR_STEP_S, CALM_STEP_S = 3, 10
BOUNCED_HOLD = ((True, 0.4), (False, 0.06), (True, 3.5), (False, 0.5))
PRESS = ((True, 0.2), (False, 0.5))


class Moment(NamedTuple):
    """What held up to this second."""

    at_s: int
    seconds: int
    condition: str
    heard: str
    """The sound in the room."""


class Play:
    """Also the daemon's source, and its last output."""

    def __init__(self, scene, folder):
        self.scene = scene
        self.sensors = tuple(map(Sensor, LIMBS[: scene.limbs]))
        self.moments, self.presses_s, self.standby_by = [], [], []
        self.data_dir = folder / "0"
        self._accel_g = scene.samples()
        self._actions = sorted(
            [(at_s, name, length_s) for at_s, name, length_s in scene.mishaps]
            + [(at_s + length_s, f"end of {name}", 0) for at_s, name, length_s in scene.mishaps]
        )
        self._now_s = self._clock_error_s = 0
        self._finger_s = 0.0
        self._sounding_since_s = None
        self._troubles = set()
        self._judged = threading.Semaphore(0)

    def run(self):
        try:
            while self._now_s < SCENE_S:
                self._run_one_daemon()
        finally:
            _limit_files(False)

    def _run_one_daemon(self):
        config = Config(data_dir=self.data_dir, page={"enabled": False})
        start = BEDTIME + timedelta(seconds=self._now_s + self._clock_error_s)
        self._clock, pins = SimulatedClock(start), mock_pins()
        self._buzzer, self._button = map(pins.pin, (18, 17))
        self._daemon = daemon = assemble(config, [self], self._clock, pins)
        daemon._step_s = CALM_STEP_S
        self._bedside = daemon.outputs[0]
        self._storage = next(each for each in daemon.outputs if hasattr(each, "_diary"))
        with suppress(AttributeError):  # So that older rules, with no such timing, can be tried.
            self._bedside.button._now_s = lambda: self._now_s + self._finger_s
        self._status = daemon.monitor.alarm.status
        daemon.outputs += [_Fragile(self._troubles), self]
        daemon.run()

    def batches(self, clock):
        """Each block waits until the one before it was judged, as it would in real time."""
        origin_s = self._now_s
        _wait(lambda: self._storage._diary._restore is None)
        self._apply_troubles()
        while self._now_s < SCENE_S:
            if self._act():
                return
            start_s, step_s = self._now_s, self._step_s()
            self._now_s += step_s
            clock.sleep(step_s)
            accel_g = self._accel_g[..., start_s * RATE_HZ : self._now_s * RATE_HZ]
            yield Batch(LIMBS[: len(self.sensors)], (start_s - origin_s) * RATE_HZ, accel_g)
            self._judged.acquire()
            self._observe(step_s)

    def handle(self, update):
        self._status = update.status
        self.standby_by += [e.by for e in update.events if e.kind == "standby_started"]
        if update.signal:
            self._judged.release()

    def close(self):
        pass

    def _step_s(self):
        near = any(s.onset_s - 10 <= self._now_s < s.end_s + 20 for s in self.scene.seizures)
        next_s = min([SCENE_S, *(at_s for at_s, *_ in self._actions[:1])])
        return max(min(NEAR_STEP_S if near else CALM_STEP_S, next_s - self._now_s), 1)

    def _observe(self, seconds):
        heard = "silent" if "dead buzzer" in self._troubles else self._status.sound
        self.moments.append(Moment(self._now_s, seconds, self._status.condition, heard))
        if heard not in ("seizure", "prolonged"):
            self._sounding_since_s = None
        elif self._sounding_since_s is None:
            self._sounding_since_s = self._now_s
        elif self._now_s - self._sounding_since_s >= self.scene.carer_takes_s:
            self._press()

    def _press(self):
        self.presses_s.append(self._now_s)
        if "stuck button" in self._troubles:
            self._daemon.acknowledge("page")
            return
        for down, length_s in BOUNCED_HOLD if self.scene.carer_bounces else PRESS:
            self._button.drive_low() if down else self._button.drive_high()
            self._finger_s += length_s

    def _act(self):
        """True if the daemon was killed."""
        while self._actions and self._actions[0][0] <= self._now_s:
            _, name, length_s = self._actions.pop(0)
            if name == "kill":
                self._kill(length_s)
                return True
            if name == "standby":
                self._daemon.standby(length_s, "page")
            elif name == "clock step":
                step_s = 2400 * (-1) ** length_s
                self._clock_error_s += step_s
                self._clock._start += timedelta(seconds=step_s)
            elif name.startswith("end of "):
                self._troubles.discard(name.removeprefix("end of "))
            else:
                self._troubles.add(name)
                # A contact that closes during an alarm cannot be told from a press.
                self.presses_s += [self._now_s] * (name == "stuck button")
            self._apply_troubles()
        return False

    def _apply_troubles(self):
        _limit_files("full disk" in self._troubles)
        self._button.drive_low() if "stuck button" in self._troubles else self._button.drive_high()
        dead, player = "dead buzzer" in self._troubles, self._bedside._sounds
        vars(self._buzzer).pop("_set_state", None)
        if dead:
            self._buzzer._set_state = _fail

        def noticed():
            # In real time the pin is driven every 2 s.
            with player._changed:
                player._changed.notify()
            return bool(player.error) == dead

        _wait(noticed)

    def _kill(self, down_s):
        """The next daemon gets the diary as it is now, without what this one writes as it stops."""
        worker = self._storage._workers[0]
        _wait(lambda: not worker._woken.is_set() and not worker.busy_s)
        old, self.data_dir = self.data_dir, self.data_dir.with_name(f"{self._now_s}")
        self.data_dir.mkdir()
        paths = (folder / "diary.sqlite" for folder in (old, self.data_dir))
        with (
            _files_allowed(),
            closing(sqlite3.connect(next(paths))) as diary,
            closing(sqlite3.connect(next(paths))) as copy,
        ):
            diary.backup(copy)
        self._now_s += down_s
        self.moments.append(Moment(self._now_s, down_s, "dead", "silent"))


class _Fragile:
    def __init__(self, troubles):
        self._troubles = troubles

    def handle(self, update):
        if "broken output" in self._troubles:
            _fail()

    def close(self):
        pass


def _fail(*_):
    raise OSError("broken on purpose")


def _limit_files(full):
    """The kernel then refuses every write to a file, as on a full disk."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (0 if full else -1, -1))


@contextmanager
def _files_allowed():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    _limit_files(False)
    yield
    resource.setrlimit(resource.RLIMIT_FSIZE, before)


def _wait(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.001)
