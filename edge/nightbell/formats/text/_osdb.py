"""The Open Seizure Database's events, laid end to end as one recording."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from nightbell.core import Floats, InputError, Recording, Span, check_duration, check_rate
from nightbell.formats._dates import local_time, parse_stamps
from nightbell.formats._options import ReadOptions
from nightbell.formats._seizure_words import FALSE_ALARM, kind_of, listing, merged
from nightbell.formats._stamped import stamped_recording
from nightbell.formats._stream import Stream
from nightbell.formats.text._osdb_events import POINT_S, OsdbEvent, OsdbEvents, StoredPoint, digest

USUAL_RATE_HZ = 25.0
# Events lie months apart, so a longer pause is cut to this. SzCORE merges events within 90 s.
LONGEST_PAUSE_S = 180
POINTS_AT_ONCE = 200
TIMES_AT_ONCE = 10_000

Key = tuple[str, float, bytes]


@dataclass(frozen=True, slots=True)
class Datapoint:
    key: Key
    """The user, the time and a digest of the samples. Events that overlap share datapoints."""
    axes: int
    stored: StoredPoint

    @property
    def user(self) -> str:
        return self.key[0]

    @property
    def stamp_s(self) -> float:
        return self.key[1]


def osdb_recording(path: Path, osdb: OsdbEvents, options: ReadOptions) -> Recording:
    events = osdb.events
    rate_hz, notes = _rate_hz(path, events, options)
    samples = round(POINT_S * rate_hz)
    by_event = [_points(path, osdb, event, samples) for event in events]
    unique = {point.key: point for points in by_event for point in points}
    points = sorted(unique.values(), key=lambda point: point.key[:2])
    if not points:
        raise InputError(path, "has no datapoint with samples", "Export events with their data.")
    places_s = _places_s(points)
    check_duration(path, places_s[points[-1].key])
    stream = Stream(path, "wrist", min(point.axes for point in points), "mg")
    for at in range(0, len(points), POINTS_AT_ONCE):
        some = points[at : at + POINTS_AT_ONCE]
        values = [_with_axes(osdb.values(point.stored, samples), stream.axes) for point in some]
        stamps_s = [
            places_s[point.key] + np.arange(own.shape[1]) / rate_hz
            for point, own in zip(some, values, strict=True)
        ]
        stream.add(np.concatenate(stamps_s), np.concatenate(values, axis=1))
    if any(point.axes > stream.axes for point in points):
        notes.append("Only some datapoints have three axes, so all were read as magnitudes.")
    if len(events) > 1:
        notes.append(f"Its {len(events)} events were laid end to end, by user and time.")
    start = local_time(points[0].stamp_s)
    timed = replace(options, rate_hz=rate_hz)
    recording = stamped_recording(path, [stream], timed, start=start, notes=notes)
    labelled = [_labels(path, *each, places_s) for each in zip(events, by_event, strict=True)]
    seizures = merged(span for spans, _ in labelled for span in spans)
    said = list(dict.fromkeys(note for _, label_notes in labelled for note in label_notes))[:20]
    if others := Counter(event.type for event in events if event.type and not _kind(event)):
        said.append(f"Events that are not seizures: {others.total():,} ({listing(others)}).")
    return replace(recording, seizures=tuple(seizures), notes=(*recording.notes, *said))


def _with_axes(values: Floats, axes: int) -> Floats:
    return values if len(values) == axes else np.linalg.norm(values, axis=0, keepdims=True)


def _rate_hz(path: Path, events: list[OsdbEvent], options: ReadOptions) -> tuple[float, list[str]]:
    rates_hz = {event.rate_hz for event in events if event.rate_hz > 0}
    if len(rates_hz) > 1:
        raise InputError(path, "its events differ in sampleFreq", "Export each rate on its own.")
    if rates_hz:
        check_rate(path, min(rates_hz))
        return min(rates_hz), []
    if options.rate_hz:
        return options.rate_hz, []
    return USUAL_RATE_HZ, ["It gives no sampleFreq. Taken as 25 Hz; --rate sets another."]


def _stamps_s(path: Path, texts: list[str]) -> list[float]:
    """The database writes UTC, and the day first."""
    stamps_s: list[float] = []
    for at in range(0, len(texts), TIMES_AT_ONCE):
        stamps_s += parse_stamps(texts[at : at + TIMES_AT_ONCE]).since_epoch_s("dmy").tolist()
    for text in (text for text, at_s in zip(texts, stamps_s, strict=True) if math.isnan(at_s)):
        cause = f"'{text[:40]}' stands where a dataTime is needed"
        raise InputError(path, cause, "Write it like 2022-02-17T06:34:18Z.")
    return stamps_s


def _points(path: Path, osdb: OsdbEvents, event: OsdbEvent, samples: int) -> list[Datapoint]:
    given = [
        (stored, len(values), digest(values))
        for stored in event.points
        if (values := osdb.values(stored, samples)).size
    ]
    stamps_s = _stamps_s(path, [stored.time for stored, _, _ in given])
    return [
        Datapoint((event.user, stamp_s, own), axes, stored)
        for stamp_s, (stored, axes, own) in zip(stamps_s, given, strict=True)
    ]


def _places_s(points: list[Datapoint]) -> dict[Key, float]:
    """A datapoint is stamped on arrival, to the second. It follows on unless one is missing."""
    places_s, place_s = {points[0].key: 0.0}, 0.0
    for before, point in pairwise(points):
        step_s = point.stamp_s - before.stamp_s if point.user == before.user else math.inf
        place_s += POINT_S * max(round(min(step_s, POINT_S + LONGEST_PAUSE_S) / POINT_S), 1)
        places_s[point.key] = place_s
    return places_s


def _kind(event: OsdbEvent) -> str | None:
    kind = kind_of(event.type or ("" if event.seizure_times_s is None else "seizure"))
    return None if kind == "bckg" else kind


def _labels(
    path: Path, event: OsdbEvent, points: list[Datapoint], places_s: dict[Key, float]
) -> tuple[list[Span], list[str]]:
    kind, offsets_s = _kind(event), event.seizure_times_s
    if kind is None:
        return [], []
    if not points:
        return [], [f"Event {event.name} has no samples, so its label was passed over."]
    placed = sorted((point.stamp_s, places_s[point.key]) for point in points)
    stamps_s, own_s = np.array([*placed, np.add(placed[-1], POINT_S)]).T
    if kind == FALSE_ALARM or offsets_s is None:
        whole = Span(float(own_s[0]), float(own_s[-1] - own_s[0]), kind)
        note = "A seizure with no seizureTimes was labelled from end to end of its event."
        return [whole], [] if kind == FALSE_ALARM else [note]
    if len(offsets_s) != 2 or not offsets_s[0] <= offsets_s[1]:
        cause = f"the seizureTimes of event {event.name} are no start and end"
        raise InputError(path, cause, "Give two numbers, in seconds from its dataTime.")
    marked_s = np.add(_stamps_s(path, [event.time]), offsets_s)
    if marked_s[1] < stamps_s[0] or marked_s[0] > stamps_s[-1]:
        return [], [f"The seizureTimes of event {event.name} lie outside its datapoints."]
    onset_s, end_s = np.interp(marked_s, stamps_s, own_s).tolist()
    return [Span(onset_s, end_s - onset_s, kind)], []
