"""A recording as its file holds it, and its way onto the sample grid."""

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
MAX_DURATION_S = 32 * 24 * 3600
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


@dataclass(frozen=True)
class Track:
    sensor: Sensor
    rate_hz: float
    samples: int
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
        if not 1 <= len(self.tracks) <= MAX_SENSORS:
            cause = f"holds {len(self.tracks)} accelerometers"
            raise InputError(self.path, cause, f"Export it with 1 to {MAX_SENSORS}.")
        for track in self.tracks:
            if not MIN_RATE_HZ <= track.rate_hz <= MAX_RATE_HZ:
                cause = f"the {track.sensor.name} sensor runs at {track.rate_hz:g} Hz"
                remedy = f"Export raw samples, at {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
                raise InputError(self.path, cause, remedy)
        if self.duration_s > MAX_DURATION_S:
            cause = f"lasts {self.duration_s / 86400:.0f} days"
            raise InputError(self.path, cause, "Split it into parts of at most 32 days.")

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
    """A recording held in memory, from each sensor, its rate and its (axis, time) samples in g."""
    duration_s = min(samples.shape[-1] / rate_hz for _, rate_hz, samples in tracks)

    def chunks() -> Iterator[list[Floats]]:
        for at_s in range(0, int(duration_s) + 1, BLOCK_S):
            yield [
                samples[:, round(at_s * rate_hz) : round((at_s + BLOCK_S) * rate_hz)]
                for _, rate_hz, samples in tracks
            ]

    described = tuple(
        Track(sensor, rate_hz, samples.shape[-1], tuple(samples[:, 0].tolist()))
        for sensor, rate_hz, samples in tracks
    )
    return Recording(path, start, duration_s, described, chunks, tuple(seizures))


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
