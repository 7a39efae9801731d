"""Replaying one recording, here or in another process."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from nightbell.cli._replay_report import EventPrinter, Replayed, seizure_lines, summary
from nightbell.cli._shell import progress
from nightbell.core import InputError, Recording, one_ahead
from nightbell.detectors import Bundle, at_sensitivity, build_detector, load_bundle
from nightbell.formats import ReadOptions, ShortenedGaps, open_recording
from nightbell.formats.labels import labels_of
from nightbell.pipeline import AlarmTally, Monitor
from nightbell.signals import signals_of

if TYPE_CHECKING:
    from nightbell.config import Config

Say = Callable[[str], None]
Outcome = Replayed | InputError


@dataclass(frozen=True)
class ReplayJob:
    file: Path
    name: str
    options: ReadOptions
    speed: float | None = None
    settings: "Config | None" = None
    drill: bool = False
    two_cores: bool = False
    """A second core is free, to read and filter while this one judges."""

    def run(self, bundle: Bundle, say: Say, *, shows_progress: bool) -> Outcome:
        """One bad file among a month's nights should not cost the others, so it is returned."""
        try:
            recording = open_recording(self.file, self.options)
            for note in recording.notes:
                say(f"{self.name}: {note}")
            with progress(self.name, recording.duration_s, is_shown=shows_progress) as advance:
                replayed = self._replay(recording, bundle, say, advance)
        except InputError as error:
            return error
        for line in [*seizure_lines(replayed), summary([replayed])]:
            say(f"{self.name}: {line}")
        return replayed

    def _replay(
        self, recording: Recording, bundle: Bundle, say: Say, advance: Callable[[float], None]
    ) -> Replayed:
        try:
            seizures = [span for span in labels_of(recording) or () if span.kind.startswith("sz")]
        except InputError as error:
            seizures = []
            say(f"{self.name}: Its labels were not used. {error}")
        gaps = ShortenedGaps(recording)
        printer = EventPrinter(lambda line: say(self.name + line), gaps.true_s, advance)
        tally = AlarmTally()
        if self.settings:
            bundle = at_sensitivity(bundle, self.settings.sensitivity)
        if self.speed:
            from nightbell.daemon import replay

            drill = self.settings if self.drill else None
            replay(recording, bundle, [printer, tally], self.speed, drill)
        else:
            sensors, signals = recording.sensors, signals_of(gaps.recording)
            monitor = Monitor(sensors, build_detector(bundle, sensors), unattended=True)
            for update in map(
                monitor.push_signal, one_ahead(signals) if self.two_cores else signals
            ):
                printer.handle(update)
                tally.handle(update)
        alarms = list(map(gaps.true_span, tally.alarms))
        unwatched_s = tally.undecided_s + gaps.cut_s
        return Replayed(recording.start, recording.duration_s, unwatched_s, alarms, seizures)


def in_turn(jobs: Sequence[ReplayJob], model: Path) -> Iterator[Outcome]:
    bundle = load_bundle(model)
    for job in jobs:
        yield job.run(bundle, lambda line: print(line, flush=True), shows_progress=True)


def in_processes(jobs: Sequence[ReplayJob], model: Path, count: int) -> Iterator[Outcome]:
    """Prints the same lines as `in_turn`, in the same order."""
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    # Forking saves each process its imports, but is safe only before any thread has started.
    may_fork = sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1  # noqa: PTH208
    context = multiprocessing.get_context("fork" if may_fork else "spawn")
    sys.stdout.flush()
    pool = ProcessPoolExecutor(count, context, initializer=_end_with_parent)
    try:
        futures = [pool.submit(_run_quietly, job, model) for job in jobs]
        with progress("Replaying", len(jobs)) as advance:
            for future in futures:
                lines, outcome = future.result()
                for line in lines:
                    print(line, flush=True)
                advance(1)
                yield outcome
    except BrokenProcessPool:
        cause = "one of its processes was stopped, perhaps for lack of memory"
        raise InputError("nightbell replay", cause, "Run it again with --jobs 1.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # Ctrl-C reaches every process, and only the first should speak of it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=wait, daemon=True).start()


_load_once = cache(load_bundle)


def _run_quietly(job: ReplayJob, model: Path) -> tuple[list[str], Outcome]:
    lines: list[str] = []
    return lines, job.run(_load_once(model), lines.append, shows_progress=False)
