"""The recordings joined with the diary: their labels, and the signal at any moment."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from nightbell.core import RATE_HZ, STEPS_PER_G, Floats, Span, mark_invalid, unreadable
from nightbell.formats import FALSE_ALARM
from nightbell.storage._calendar import local_time, night_of
from nightbell.storage.diary import Answer, Entry, corrected_entries, diary_transaction
from nightbell.storage.recordings._night_file import NightFile, night_files

LABELS = {Answer.SEIZURE: "sz", Answer.FALSE_ALARM: FALSE_ALARM}
MAX_EXCERPT_S = 600


@dataclass(frozen=True)
class StoredRecording:
    """One recording. A night has more than one after a restart or a long standby."""

    file: NightFile
    entries: list[Entry]
    """The real alarms and the missed seizures that it holds."""

    @property
    def path(self) -> Path:
        return self.file.path

    @property
    def night(self) -> date:
        return night_of(self.file.start)

    @property
    def labels(self) -> list[Span]:
        """The carer's word: `sz` and `false_alarm` spans, in seconds from the file's start."""
        return [self.span(entry) for entry in self.entries if entry.answer in LABELS]

    @property
    def open_questions(self) -> list[Span]:
        """Alarms with no answer, or with "not sure"."""
        return [self.span(entry) for entry in self.entries if entry.answer not in LABELS]

    def span(self, entry: Entry) -> Span:
        onset_s = max((entry.onset - self.file.start).total_seconds(), 0)
        end_s = min((entry.until - self.file.start).total_seconds(), self.file.seconds)
        kind = LABELS.get(entry.answer or Answer.NOT_SURE, "alarm")
        return Span(onset_s, end_s - onset_s, kind)


@dataclass(frozen=True)
class Excerpt:
    start: datetime
    accel_g: dict[str, Floats]
    """For each sensor, (axis, time) at 250 Hz with NaN in gaps. Empty if nothing was recorded."""


@dataclass(frozen=True)
class HeartRates:
    start: datetime
    step_s: int
    bpm: Floats
    """One reading for each step, or NaN."""


def read_recordings(data_dir: Path, nights: int | None = None) -> list[StoredRecording]:
    """Those of the last `nights` nights that have any, or all. Oldest first; the last may grow."""
    with diary_transaction(data_dir) as database:
        origins = dict(database.execute("SELECT id, origin FROM runs").fetchall())
        entries = [entry for entry in corrected_entries(database) if not entry.test]
    files = [file for file in night_files(data_dir) if file.seconds]
    for file in files:
        # A header's time has no zone, and so is ambiguous on the night that summer time ends.
        if file.run in origins:
            file.start = local_time(origins[file.run] + file.start_s)
    files.sort(key=lambda file: file.start)
    if nights is not None:
        wanted = sorted({night_of(file.start) for file in files}, reverse=True)[:nights]
        files = [file for file in files if night_of(file.start) in wanted]
    return [StoredRecording(file, _held(file, entries)) for file in files]


def read_signal(
    data_dir: Path, start: datetime, duration_s: float, run: str | None = None
) -> Excerpt:
    """Whole seconds, and at most 10 minutes. The newest 5 s may not be on the disk yet."""
    start, seconds = local_time(int(start.timestamp())), int(min(max(duration_s, 1), MAX_EXCERPT_S))
    accel_g: dict[str, Floats] = {}
    # Where a clock that went back has made runs overlap, the one asked for is laid on top.
    for recorded in sorted(read_recordings(data_dir), key=lambda r: r.file.run == run):
        try:
            _lay(
                recorded.file,
                round((start - recorded.file.start).total_seconds()),
                seconds,
                accel_g,
            )
        except OSError as error:
            raise unreadable(recorded.path, error) from error
    return Excerpt(start, accel_g)


def signal_around(data_dir: Path, entry: Entry, margin_s: float = 30) -> Excerpt:
    start = entry.onset - timedelta(seconds=margin_s)
    return read_signal(data_dir, start, entry.duration_s + 2 * margin_s, entry.run)


def read_heart_rates(
    data_dir: Path, start: datetime, end: datetime, step_s: int = 1, run: str | None = None
) -> HeartRates:
    """A longer step reads less of the disk."""
    start = local_time(int(start.timestamp()))
    seconds = int(end.timestamp() - start.timestamp())
    bpm = np.full(len(range(0, seconds, step_s)), np.nan)
    for recorded in sorted(read_recordings(data_dir), key=lambda r: r.file.run == run):
        file, first = recorded.file, round((start - recorded.file.start).total_seconds())
        if file.has_heart and -seconds < first < file.seconds:
            try:
                found = file.read_heart(range(first, first + seconds, step_s))
            except OSError as error:
                raise unreadable(file.path, error) from error
            bpm[found > 0] = found[found > 0]
    return HeartRates(start, step_s, bpm)


def _held(file: NightFile, entries: list[Entry]) -> list[Entry]:
    start, end = file.start, file.end
    return [e for e in entries if e.run in (None, file.run) and e.onset < end and e.until > start]


def _lay(file: NightFile, first: int, seconds: int, accel_g: dict[str, Floats]) -> None:
    early = max(-first, 0)
    if early >= seconds or first >= file.seconds:
        return
    channels = file.read(first + early, seconds - early).swapaxes(0, 1)
    for sensor in file.sensors:
        counts, channels = channels[: sensor.axes].reshape(sensor.axes, -1), channels[sensor.axes :]
        if sensor.name not in accel_g or len(accel_g[sensor.name]) != sensor.axes:
            accel_g[sensor.name] = np.full((sensor.axes, seconds * RATE_HZ), np.nan, np.float32)
        samples_g = mark_invalid(counts.astype(np.float32) / STEPS_PER_G)
        accel_g[sensor.name][:, early * RATE_HZ :][:, : counts.shape[-1]] = samples_g
