"""The threads around the monitor: readers fill the ring buffer, and one loop judges and tells."""

import gc
import logging
import queue
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace

from nightbell.core import REPORT_REMEDY, Clock, Fault, Floats, InputError, Refused, rows_by_name
from nightbell.pipeline import Command, Controls, Monitor, Part, Snapshot, Update
from nightbell.signals import RingBuffer
from nightbell.sources import Source

log = logging.getLogger(__name__)

RING_S = 30
# A second of samples is due every second. Any longer, and the loop goes on without them.
NO_SAMPLES_AFTER_S = 2.0
RESTART_AFTER_S = 2.0
CALL_WITHIN_S = 10.0
# Judging a second gives up the interpreter's lock many times. By default, another thread may then
# keep it for 5 ms each time.
SWITCH_INTERVAL_S = 0.0002


class Daemon(Controls):
    """`step_s` is the most that is judged at once: more than 1 is for tests that nobody hears."""

    def __init__(
        self, sources: Sequence[Source], monitor: Monitor, clock: Clock, *, step_s: int = 1
    ) -> None:
        self.clock = clock
        self.parts: list[Part] = []
        now_s = time.monotonic()
        self.snapshot = Snapshot(monitor.alarm.status, time.monotonic, now_s, judged_s=now_s)
        self._monitor = monitor
        self._sources = sources
        self._step_s = step_s
        self._ring = RingBuffer(self._names, max(RING_S, 2 * step_s), live=clock.live)
        self._commands: queue.SimpleQueue[tuple[Command, Future[None]]] = queue.SimpleQueue()
        self._failed: set[Part] = set()
        self._stopping = False
        self._read_error: Exception | None = None
        self._take_snapshot()

    def start(self, *parts: Part) -> None:
        """In order, before `run`. One that fails is a fault, since the others can wake someone."""
        for part in parts:
            self.parts.append(part)
            try:
                part.start()
            except InputError as error:
                cause = f"The {part.name} did not start: {error.subject} {error.cause}."
                self.report(Fault(f"start:{part.name}", cause, error.remedy))
            except Exception:
                log.exception("The %s did not start", part.name)
                cause = f"The {part.name} did not start."
                self.report(Fault(f"start:{part.name}", cause, REPORT_REMEDY))

    def run(self) -> None:
        """Until a source ends, or `stop`. The parts are closed on the way out."""
        readers = [self._start_reader(source) for source in self._sources]
        try:
            with short_pauses() if self._step_s == 1 else nullcontext():
                self._loop()
            self.snapshot = replace(self.snapshot, ended=not self._stopping)
        finally:
            self._stopping = True
            self._ring.close()
            self.close_parts()
            for reader in readers:
                reader.join(NO_SAMPLES_AFTER_S)
        if self._read_error:
            raise self._read_error

    def stop(self) -> None:
        """Takes no lock, so a signal handler may call it."""
        self._stopping = True

    def close_parts(self) -> None:
        while self.parts:
            part = self.parts.pop()
            try:
                part.close()
            except Exception:
                log.exception("The %s did not close", part.name)

    def submit(self, command: Command) -> Future[None]:
        outcome: Future[None] = Future()
        self._commands.put((command, outcome))
        self._ring.wake()
        return outcome

    def call(self, command: Command) -> None:
        if self.snapshot.ended:
            return  # The page of a finished playback has no watch to change.
        outcome = self.submit(command)
        if not wait([outcome], CALL_WITHIN_S).done and outcome.cancel():
            raise Refused("Nightbell", "is stuck, so nothing was changed", REPORT_REMEDY)
        outcome.result()

    @property
    def _names(self) -> list[str]:
        return [sensor.name for sensor in self._monitor.sensors]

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
                    self._publish(self._monitor.no_samples(now_s - fed_s))
                    reported_s = now_s

    def _judge(self, accel_g: Floats, faults: tuple[Fault, ...]) -> None:
        names = self._names
        # A press that came while waiting was not meant for what these seconds will raise.
        self._run_commands()
        if names != self._names:
            accel_g = rows_by_name(accel_g, names, self._names)
        self._publish(self._monitor.push(accel_g, faults))

    def _run_commands(self) -> None:
        for _ in range(self._commands.qsize()):
            command, outcome = self._commands.get()
            if outcome.set_running_or_notify_cancel():
                try:
                    self._obey(command)
                    outcome.set_result(None)
                except Exception as error:
                    if not isinstance(error, InputError):
                        log.exception("A command failed")
                    outcome.set_exception(error)

    def _obey(self, command: Command) -> None:
        monitor, before, result = self._monitor, self.snapshot, None
        try:
            result = command(monitor)
        finally:  # A command that fails half-way may have changed the sensors already.
            status = monitor.alarm.status
            if monitor.sensors != before.sensors:
                self._ring.set_sensors(self._names)
                self._publish(Update(status, sensors=monitor.sensors))
            if result or status != self.snapshot.status:
                self._publish(
                    result if isinstance(result, Update) else Update(status, result or ())
                )
            self._take_snapshot()

    def _take_snapshot(self, update: Update | None = None) -> None:
        monitor, last, now_s = self._monitor, self.snapshot, time.monotonic()
        signal = update and update.signal
        self.snapshot = Snapshot(
            update.status if update else last.status,
            last.real_s,
            now_s,
            monitor.sensors,
            monitor.faults,
            monitor.detector,
            signal or (last.signal if monitor.sensors == last.sensors else None),
            now_s if signal else last.judged_s,
        )

    def _publish(self, update: Update) -> None:
        self._take_snapshot(update)
        for part in self.parts:
            try:
                part.handle(update)
            except Exception:  # One broken part must not silence the others.
                if part not in self._failed:
                    log.exception("The %s failed", part.name)
                self._failed.add(part)
                cause = f"A part of Nightbell has failed (the {part.name})."
                self._monitor.report(Fault(f"output:{part.name}", cause, REPORT_REMEDY))

    def _start_reader(self, source: Source) -> threading.Thread:
        reader = threading.Thread(target=self._read, args=(source,), name="reader", daemon=True)
        reader.start()
        return reader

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


@contextmanager
def short_pauses() -> Iterator[None]:
    """Keeps Python's own pauses short, so that a busy page does not delay the buzzer."""
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    # A full garbage collection stops every thread. It is brief if it skips what start-up loaded.
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval_s)
