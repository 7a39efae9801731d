"""A recording as its file holds it, and its way onto the sample grid."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from nightbell._clock import Clock
from nightbell._errors import InputError
from nightbell.signals._resample import Resampler
from nightbell.signals._samples import MAX_SENSORS, RATE_HZ, Batch, Floats, Sensor, mark_invalid

MIN_RATE_HZ = 10.0
MAX_RATE_HZ = 4000.0
DAY_S = 24 * 3600
MAX_DURATION_S = 32 * DAY_S
BLOCK_S = 120


@dataclass(frozen=True)
class Span:
    """A seizure, or an alarm, in seconds from the start of its recording."""

    onset_s: float
    duration_s: float
    kind: str = "sz"

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def touches(self, recording_s: float) -> bool:
        return self.end_s >= 0 and self.onset_s <= recording_s

    def within(self, recording_s: float) -> "Span":
        """The part that lies in a recording of this length."""
        if self.onset_s >= 0 and self.end_s <= recording_s:
            return self
        onset_s = max(self.onset_s, 0.0)
        return Span(onset_s, min(self.end_s, recording_s) - onset_s, self.kind)


@dataclass(frozen=True)
class Track:
    sensor: Sensor
    rate_hz: float
    samples: int
    """As many as the file holds. Gaps and repeats make this differ from rate times duration."""
    first_g: tuple[float, ...]


@dataclass(frozen=True)
class Recording:
    path: Path
    start: datetime | None
    duration_s: float
    tracks: tuple[Track, ...]
    chunks: Callable[[], Iterator[Sequence[Floats]]]
    """Reads from the start, a few minutes at a time: (axis, time) in g for each track, at the
    track's own rate, with NaN in gaps."""
    seizures: tuple[Span, ...] = ()
    """Those that the file itself marks."""
    notes: tuple[str, ...] = ()
    """What the reader had to work out, or passed over."""

    def __post_init__(self) -> None:
        check_sensor_count(self.path, len(self.tracks))
        for track in self.tracks:
            check_rate(self.path, track.rate_hz)
        check_duration(self.path, self.duration_s)

    @property
    def sensors(self) -> tuple[Sensor, ...]:
        return tuple(track.sensor for track in self.tracks)

    def blocks(self, block_s: int = BLOCK_S) -> Iterator[Floats]:
        """Whole seconds on the grid, at most `block_s` at a time. A last part-second is left."""
        resamplers = [Resampler(track.rate_hz, RATE_HZ) for track in self.tracks]
        waiting: list[Floats] = [np.empty((sensor.axes, 0), np.float32) for sensor in self.sensors]
        for chunk in self.chunks():
            waiting = [
                np.concatenate([held, resampler.push(mark_invalid(samples))], axis=-1)
                for held, resampler, samples in zip(waiting, resamplers, chunk, strict=True)
            ]
            while seconds := min(block_s, *(held.shape[-1] // RATE_HZ for held in waiting)):
                yield _stack([held[:, : seconds * RATE_HZ] for held in waiting])
                waiting = [held[:, seconds * RATE_HZ :] for held in waiting]


def check_sensor_count(path: Path, count: int) -> None:
    if not 1 <= count <= MAX_SENSORS:
        cause = f"holds {count} accelerometers"
        raise InputError(path, cause, f"Export it with 1 to {MAX_SENSORS}.")


def check_rate(path: Path, rate_hz: float) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        remedy = f"Export raw samples, at {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
        raise InputError(path, f"has a sample rate of {rate_hz:.4g} Hz", remedy)


def check_duration(path: Path, duration_s: float) -> None:
    if duration_s > MAX_DURATION_S:
        cause = f"its times span {duration_s / DAY_S:.5g} days or more"
        remedy = f"Split it into parts of at most {MAX_DURATION_S // DAY_S} days."
        raise InputError(path, cause, remedy)


def block_slots(duration_s: float, rates_hz: Sequence[float]) -> Iterator[list[range]]:
    """For each chunk, the indexes of each track's samples. All tracks advance together."""
    for at_s in range(0, math.ceil(duration_s), BLOCK_S):
        until_s = min(at_s + BLOCK_S, duration_s)
        yield [range(round(at_s * rate_hz), round(until_s * rate_hz)) for rate_hz in rates_hz]


def _stack(tracks_g: list[Floats]) -> Floats:
    block = np.zeros((len(tracks_g), 3, tracks_g[0].shape[-1]), np.float32)
    for row, samples in enumerate(tracks_g):
        block[row, : len(samples)] = samples
    return block


def from_arrays(
    path: Path,
    tracks: Sequence[tuple[Sensor, float, Floats]],
    start: datetime | None = None,
    seizures: Sequence[Span] = (),
) -> Recording:
    """A recording held in memory, from each sensor, its rate and its (axis, time) samples in g.

    A sensor that ends before the others is missing from there on.
    """
    duration_s = max(samples.shape[-1] / rate_hz for _, rate_hz, samples in tracks)

    def chunks() -> Iterator[list[Floats]]:
        for slots in block_slots(duration_s, [rate_hz for _, rate_hz, _ in tracks]):
            yield [_padded(track[2], wanted) for track, wanted in zip(tracks, slots, strict=True)]

    described = tuple(
        Track(sensor, rate_hz, samples.shape[-1], tuple(samples[:, 0].tolist()))
        for sensor, rate_hz, samples in tracks
    )
    return Recording(path, start, duration_s, described, chunks, tuple(seizures))


def _padded(samples: Floats, slots: range) -> Floats:
    held = samples[:, slots.start : slots.stop]
    lacking = len(slots) - held.shape[-1]
    return np.pad(held, ((0, 0), (0, lacking)), constant_values=np.nan) if lacking else held


class RecordingSource:
    """Plays a recording to the daemon."""

    def __init__(self, recording: Recording, block_s: int = 1) -> None:
        self.sensors = recording.sensors
        self._recording = recording
        self._block_s = block_s

    def batches(self, clock: Clock) -> Generator[Batch, None, None]:
        names = tuple(sensor.name for sensor in self.sensors)
        start = round(clock.now_s()) * RATE_HZ
        for accel_g in self._recording.blocks(self._block_s):
            end = start + accel_g.shape[-1]
            clock.sleep(end / RATE_HZ - clock.now_s())
            yield Batch(names, start, accel_g)
            start = end
