"""The threads around the monitor: readers fill the ring buffer, and one loop judges and tells."""

import logging
import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import closing, nullcontext
from datetime import datetime
from typing import TypeVar

from nightbell.alarm import Event
from nightbell.config import Config
from nightbell.core import Clock, Fault, Floats, Refused, Sensor, in_background, rows_by_name
from nightbell.daemon._recent_samples import RecentSamples
from nightbell.daemon._short_pauses import short_pauses
from nightbell.detectors import Detector
from nightbell.pipeline import FalseAlarm, Monitor, Output, Update
from nightbell.signals import RingBuffer
from nightbell.sources import Source

log = logging.getLogger(__name__)

RING_S = 30
# A second of samples is due every second. Any longer, and the loop goes on without them.
NO_SAMPLES_AFTER_S = 2.0
RESTART_AFTER_S = 2.0
CALL_WITHIN_S = 10.0
REPORT_REMEDY = "Switch Nightbell off and on again. If it happens again, tell whoever installed it."

OutputKind = TypeVar("OutputKind")
Command = Callable[[Monitor], Sequence[Event] | None]
Switch = Callable[[], None]
"""Puts new settings into effect. It runs on the pipeline's thread, so it must never wait."""
Follower = Callable[[Config, Config], Switch | None]
"""Given the old settings and the new, it does the slow work and changes nothing.

It may refuse with InputError. It gives None if the change is no concern of its part.
"""


class Daemon:
    """Also the `Controls` that outputs are given. Add them to `outputs` before `run`.

    `step_s` is the most that is judged at once: more than 1 is for tests that nobody hears.
    """

    def __init__(
        self, sources: Sequence[Source], monitor: Monitor, clock: Clock, *, step_s: int = 1
    ) -> None:
        self.monitor = monitor
        self.clock = clock
        self.outputs: list[Output] = []
        self.sources = list(sources)
        self.followers: list[Follower] = []
        self.changing = threading.RLock()
        """Held by whoever prepares a change of the settings or the model."""
        self.status = monitor.alarm.status
        """As last published, for other threads."""
        self._step_s = step_s
        self._names = [sensor.name for sensor in monitor.sensors]
        self._recent = RecentSamples()
        self._readers: list[threading.Thread] = []
        self._ring = RingBuffer(self._names, max(RING_S, 2 * step_s), live=clock.live)
        self._commands: queue.SimpleQueue[Command] = queue.SimpleQueue()
        self.sources_ended = False
        self._stopping = False
        self._read_error: Exception | None = None

    def run(self) -> None:
        """Until a source ends, or `stop`. The outputs are closed on the way out."""
        for source in self.sources:
            self._start_reader(source)
        try:
            with short_pauses() if self._step_s == 1 else nullcontext():
                self._loop()
            self.sources_ended = not self._stopping
        finally:
            self._stopping = True
            self._ring.close()
            self.close_outputs()
            for reader in self._readers:
                reader.join(NO_SAMPLES_AFTER_S)
        if self._read_error:
            raise self._read_error

    def stop(self) -> None:
        """Takes no lock, so a signal handler may call it."""
        self._stopping = True

    def close_outputs(self) -> None:
        while self.outputs:
            output = self.outputs.pop()
            try:
                output.close()
            except Exception:
                log.exception("%s did not close", type(output).__name__)

    def submit(self, command: Command) -> None:
        """Run a quick function on the pipeline's thread, between two seconds."""
        self._commands.put(command)
        self._ring.wake()

    @property
    def in_alarm(self) -> bool:
        """An alarm that a playback left unanswered at its end can never be acknowledged."""
        return self.status.refuses_changes and not self.sources_ended

    def call(self, command: Command) -> None:
        """Submit it and wait. Its error is raised here. If the pipeline is stuck, it never runs."""
        outcome: Future[None] = Future()

        def run(monitor: Monitor) -> None:
            if outcome.set_running_or_notify_cancel():
                try:
                    self._obey(command)
                    outcome.set_result(None)
                except Exception as error:
                    outcome.set_exception(error)

        self.submit(run)
        if not wait([outcome], CALL_WITHIN_S).done and outcome.cancel():
            raise Refused("Nightbell", "is stuck, so nothing was changed", REPORT_REMEDY)
        outcome.result()

    def add_source(self, source: Source) -> None:
        """On the pipeline's thread. Its sensors are judged once `set_sensors` has named them."""
        self.sources = [*self.sources, source]
        self._start_reader(source)

    def set_sensors(self, sensors: Sequence[Sensor], detector: Detector) -> None:
        """On the pipeline's thread. No second goes unjudged."""
        names = [sensor.name for sensor in sensors]
        self.monitor.set_sensors(sensors, detector, self._recent.of(names))
        self._names = names
        self._ring.set_sensors(names)
        self._publish(Update(self.monitor.alarm.status, sensors=self.monitor.sensors))

    def retire(self, output: Output, *fault_keys: str) -> None:
        """On the pipeline's thread. It is closed elsewhere, since that may take seconds."""
        self.outputs.remove(output)
        in_background(output.close, "closing")
        for key in fault_keys:
            self.clear(key)

    def output_of(self, kind: type[OutputKind]) -> OutputKind | None:
        return next((output for output in self.outputs if isinstance(output, kind)), None)

    def on_new_settings(self, take: Callable[[Config], None]) -> None:
        """For a part that has nothing to prepare."""
        self.followers.append(lambda _, new: lambda: take(new))

    def acknowledge(self, by: str, alarm_id: str | None = None) -> None:
        self.submit(lambda monitor: monitor.alarm.acknowledge(by, alarm_id))

    def say_stopped(self, by: str, alarm_id: str, *, just_now: bool = False) -> None:
        self.submit(lambda monitor: monitor.alarm.say_stopped(by, alarm_id, just_now=just_now))

    def standby(self, duration_s: float, by: str) -> None:
        self.submit(lambda monitor: monitor.alarm.standby(duration_s, by))

    def resume(self, by: str) -> None:
        self.submit(lambda monitor: monitor.alarm.resume(by))

    def test_alarm(self, by: str) -> None:
        self.submit(lambda monitor: monitor.alarm.test(by))

    def mark_false(self, alarm_id: str, raised: datetime) -> None:
        answer = FalseAlarm(alarm_id, raised)
        self.submit(
            lambda monitor: self._publish(Update(monitor.alarm.status, marked_false=answer))
        )

    def report(self, fault: Fault) -> None:
        self.submit(lambda monitor: monitor.reported.update({fault.key: fault}))

    def clear(self, key: str) -> None:
        def forget(monitor: Monitor) -> None:
            monitor.reported.pop(key, None)

        self.submit(forget)

    def _loop(self) -> None:
        fed_s = reported_s = self.clock.now_s()
        while not self._stopping and not self._ring.finished:
            self._run_commands()
            if taken := self._ring.take(self._step_s, timeout_s=0.5):
                self._judge(*taken)
                fed_s = self.clock.now_s()
            elif self.clock.live:
                now_s = self.clock.now_s()
                if now_s - fed_s > NO_SAMPLES_AFTER_S and now_s - reported_s >= 0.5:
                    self._publish(self.monitor.no_samples(now_s - fed_s))
                    reported_s = now_s

    def _judge(self, accel_g: Floats, faults: tuple[Fault, ...]) -> None:
        names = self._names
        # A press that came while waiting was not meant for what these seconds will raise.
        self._run_commands()
        if names != self._names:
            accel_g = rows_by_name(accel_g, names, self._names)
        if self._step_s == 1:
            self._recent.add(self._names, accel_g)
        self._publish(self.monitor.push(accel_g, faults))

    def _run_commands(self) -> None:
        for _ in range(self._commands.qsize()):
            try:
                self._obey(self._commands.get())
            except Exception:
                log.exception("A command failed")

    def _obey(self, command: Command) -> None:
        before = self.monitor.alarm.status
        events = command(self.monitor) or ()
        if events or self.monitor.alarm.status not in (before, self.status):
            self._publish(Update(self.monitor.alarm.status, events))

    def _publish(self, update: Update) -> None:
        self.status = update.status
        for output in self.outputs:
            key = f"output:{type(output).__name__}"
            try:
                output.handle(update)
            except Exception:  # One broken output must not silence the others.
                if key not in self.monitor.reported:
                    log.exception("%s failed", type(output).__name__)
                cause = f"A part of Nightbell has failed ({type(output).__name__})."
                self.monitor.reported[key] = Fault(key, cause, REPORT_REMEDY)

    def _start_reader(self, source: Source) -> None:
        reader = threading.Thread(target=self._read, args=(source,), name="reader", daemon=True)
        self._readers.append(reader)
        reader.start()

    def _read(self, source: Source) -> None:
        while not self._stopping:
            try:
                self._drain(source)
            except Exception as error:
                if self.clock.live:
                    log.exception("A source failed, and will be started again")
                    self.clock.sleep(RESTART_AFTER_S)
                    continue
                self._read_error = error
            break
        self._ring.close()

    def _drain(self, source: Source) -> None:
        with closing(source.batches(self.clock)) as batches:
            for batch in batches:
                self._ring.write(batch)
                if self._stopping:
                    return
