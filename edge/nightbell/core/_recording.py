"""A recording as its file holds it."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nightbell.core._arguments import (
    bad_argument,
    number_argument,
    samples_argument,
    sensors_argument,
)
from nightbell.core._errors import InputError
from nightbell.core._samples import MAX_SENSORS, Floats, Sensor

MIN_RATE_HZ = 10.0
MAX_RATE_HZ = 4000.0
DAY_S = 24 * 3600
MAX_DURATION_S = 32 * DAY_S
BLOCK_S = 120
# No such folder exists, so no label file is found for it.
FROM_ARRAY = Path("<array>")
# Gravity is 1 g. Samples that are typically this much larger are in m/s², mg or counts.
MOST_TYPICAL_G = 5.0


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
    """Acceleration from one to five sensors. docs/python.md says which members are public."""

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
    diary: Path | None = None
    """A file of dated labels that the user named."""
    date_order: str | None = None
    """How the user said that dates are written, which holds for the labels too."""

    def __post_init__(self) -> None:
        check_sensor_count(self.path, len(self.tracks))
        for track in self.tracks:
            check_rate(self.path, track.rate_hz)
        check_duration(self.path, self.duration_s)

    @property
    def sensors(self) -> tuple[Sensor, ...]:
        return tuple(track.sensor for track in self.tracks)

    @classmethod
    def from_array(
        cls,
        accel_g: ArrayLike,
        rate_hz: float,
        sensors: Sequence[str] = ("wrist",),
        *,
        seizures: Sequence[tuple[float, float]] = (),
        name: str = "<array>",
    ) -> "Recording":
        """From samples in g, gravity included, shaped (samples, 3) or (samples, sensors, 3).

        NaN marks a gap. Each of `seizures` is an onset and a duration, in seconds. `name`
        serves as a file's name would: `sub-07_night1` says whose night it is.
        """
        if not isinstance(name, str) or not re.fullmatch(r"[^/\\\0.][^/\\\0]{0,99}", name):
            raise bad_argument("name", name, "Give a short name, such as 'sub-07_night1'.")
        rate_hz = number_argument("rate_hz", rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
        named = sensors_argument(sensors)
        samples_g = samples_argument(accel_g, len(named))
        if not samples_g.size:
            raise InputError("accel_g", "has 0 samples", "Give a second of samples or more.")
        _check_unit(samples_g)
        tracks = [(sensor, rate_hz, own_g) for sensor, own_g in zip(named, samples_g, strict=True)]
        labels = _seizure_spans(seizures, samples_g.shape[-1] / rate_hz)
        return recording_of_tracks(FROM_ARRAY / name, tracks, seizures=labels)


def _check_unit(samples_g: Floats) -> None:
    some_g = np.abs(samples_g[..., :: 1 + samples_g.shape[-1] // 10_000]).max(axis=1)
    present_g = some_g[np.isfinite(some_g) & (some_g > 0)]
    if present_g.size and (typical := float(np.median(present_g))) > MOST_TYPICAL_G:
        cause = f"is typically {typical:.4g}, where gravity is 1"
        raise InputError("accel_g", cause, "Give it in g: divide m/s² by 9.81, or mg by 1000.")


def _seizure_spans(seizures: Any, duration_s: float) -> list[Span]:
    remedy = f"Give (onset_s, duration_s) pairs that begin within the {duration_s:g} s of samples."
    try:
        spans = [Span(float(onset_s), float(length_s)) for onset_s, length_s in seizures]
    except (TypeError, ValueError):
        raise bad_argument("seizures", seizures, remedy) from None
    for span in spans:
        if not (0 <= span.onset_s < duration_s and span.duration_s > 0):
            raise bad_argument("seizures", (span.onset_s, span.duration_s), remedy)
    return [span.within(duration_s) for span in spans]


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


def recording_of_tracks(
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
