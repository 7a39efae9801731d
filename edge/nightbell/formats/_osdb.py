"""Events of the Open Seizure Database, as JSON."""

import json
import math
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from nightbell.core import Floats, InputError, Recording, Span, check_rate, encoding_of
from nightbell.formats._bytes import COPY_AGAIN, check_size, opened
from nightbell.formats._dates import local_time, parse_stamps
from nightbell.formats._options import ReadOptions
from nightbell.formats._seizure_words import FALSE_ALARM, kind_of, merged
from nightbell.formats._stamped import stamped_recording
from nightbell.formats._stream import Stream

MAX_JSON_BYTES = 10**9
USUAL_RATE_HZ = 25.0
POINT_S = 5
# Events lie months apart, so a longer pause is cut to this. SzCORE merges events within 90 s.
LONGEST_PAUSE_S = 180

Key = tuple[str, float, bytes]


@dataclass(frozen=True)
class Datapoint:
    """Five seconds of samples, in mg."""

    user: str
    stamp_s: float
    values: Floats

    @property
    def key(self) -> Key:
        return self.user, self.stamp_s, self.values.tobytes()


def read_osdb(path: Path, options: ReadOptions) -> Recording:
    events = _events(path)
    rate_hz, notes = _rate_hz(path, events, options)
    by_event = [_points(path, event, round(POINT_S * rate_hz)) for event in events]
    unique = {point.key: point for points in by_event for point in points}
    points = sorted(unique.values(), key=lambda point: (point.user, point.stamp_s))
    if not points:
        raise InputError(path, "has no datapoint with samples", "Export events with their data.")
    places_s = _places_s(points)
    axes = min(len(point.values) for point in points)
    stream = Stream(path, "wrist", axes, "mg")
    for point in points:
        values = point.values
        values = values if len(values) == axes else np.linalg.norm(values, axis=0, keepdims=True)
        stream.add(places_s[point.key] + np.arange(values.shape[1]) / rate_hz, values)
    if any(len(point.values) > axes for point in points):
        notes.append("Only some datapoints have three axes, so all were read as magnitudes.")
    if len(events) > 1:
        notes.append(f"Its {len(events)} events were laid end to end, by user and time.")
    start = local_time(points[0].stamp_s)
    timed = replace(options, rate_hz=rate_hz)
    recording = stamped_recording(path, [stream], timed, start=start, notes=notes)
    labelled = [_labels(path, *each, places_s) for each in zip(events, by_event, strict=True)]
    seizures = merged(span for spans, _ in labelled for span in spans)
    said = dict.fromkeys(note for _, label_notes in labelled for note in label_notes)
    return replace(recording, seizures=tuple(seizures), notes=(*recording.notes, *said))


def _events(path: Path) -> list[dict[str, Any]]:
    check_size(path, MAX_JSON_BYTES)
    with opened(path) as file:
        raw = file.read()
    try:
        given = json.loads(
            raw.decode(encoding_of(raw), "replace"), object_hook=_compact, strict=False
        )
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not valid JSON: {str(error)[:200]}", COPY_AGAIN) from error
    listed = given if isinstance(given, list) else [given]
    events = [
        each
        for each in listed
        if isinstance(each, dict) and isinstance(each.get("datapoints"), list)
    ]
    if not events:
        cause = "is JSON, but holds no Open Seizure Database event with datapoints"
        raise InputError(path, cause, "Export the samples as CSV.")
    return events


def _compact(given: dict[str, Any]) -> dict[str, Any]:
    """As each object is parsed: lists of Python numbers take several times the room."""
    fields = {key.lower(): value for key, value in given.items()}
    for key in ("rawdata", "rawdata3d"):
        if key in fields:
            listed = fields[key] if isinstance(fields[key], list) else []
            fields[key] = _numbers(listed)
    return fields


def _numbers(listed: list[Any]) -> Floats:
    try:
        return np.array(listed, np.float64).ravel()
    except (ValueError, TypeError, OverflowError):
        return np.array([_number(value) for value in listed])


def _number(given: object) -> float:
    try:
        return float(str(given))
    except ValueError:
        return math.nan


def _rate_hz(
    path: Path, events: list[dict[str, Any]], options: ReadOptions
) -> tuple[float, list[str]]:
    rates_hz = {hz for event in events if (hz := _number(event.get("samplefreq"))) > 0}
    if len(rates_hz) > 1:
        raise InputError(path, "its events differ in sampleFreq", "Export each rate on its own.")
    if rates_hz:
        check_rate(path, min(rates_hz))
        return min(rates_hz), []
    if options.rate_hz:
        return options.rate_hz, []
    return USUAL_RATE_HZ, ["It gives no sampleFreq. Taken as 25 Hz; --rate sets another."]


def _stamps_s(path: Path, items: list[dict[str, Any]]) -> list[float]:
    """The database writes UTC, and the day first."""
    texts = [str(item.get("datatime")) for item in items]
    stamps_s = parse_stamps(texts).since_epoch_s("dmy")
    if np.isnan(stamps_s).any():
        cause = f"'{texts[np.isnan(stamps_s).argmax()][:40]}' stands where a dataTime is needed"
        raise InputError(path, cause, "Write it like 2022-02-17T06:34:18Z.")
    return [float(stamp_s) for stamp_s in stamps_s]


def _points(path: Path, event: dict[str, Any], samples: int) -> list[Datapoint]:
    given = [
        (each, _values(each, samples)) for each in event["datapoints"] if isinstance(each, dict)
    ]
    given = [(each, values) for each, values in given if values.size]
    stamps_s = _stamps_s(path, [each for each, _ in given])
    user = str(event.get("userid"))
    return [
        Datapoint(user, stamp_s, values)
        for stamp_s, (_, values) in zip(stamps_s, given, strict=True)
    ]


def _values(point: dict[str, Any], samples: int) -> Floats:
    """Three axes if it has them, without the zeros that pad them."""
    for key, axes in (("rawdata3d", 3), ("rawdata", 1)):
        flat = point.get(key, np.empty(0))[: samples * axes]
        values: Floats = flat[: len(flat) // axes * axes].reshape(-1, axes).T
        filled = np.flatnonzero(np.nan_to_num(values).any(axis=0))
        if filled.size:
            return values[:, : filled[-1] + 1].clip(-1e9, 1e9)
    return np.empty((1, 0))


def _places_s(points: list[Datapoint]) -> dict[Key, float]:
    """A datapoint is stamped on arrival, to the second. It follows on unless one is missing."""
    places_s, place_s = {points[0].key: 0.0}, 0.0
    for before, point in pairwise(points):
        step_s = point.stamp_s - before.stamp_s if point.user == before.user else math.inf
        place_s += POINT_S * max(round(min(step_s, POINT_S + LONGEST_PAUSE_S) / POINT_S), 1)
        places_s[point.key] = place_s
    return places_s


def _labels(
    path: Path, event: dict[str, Any], points: list[Datapoint], places_s: dict[Key, float]
) -> tuple[list[Span], list[str]]:
    times = event.get("seizuretimes")
    kind = kind_of(str(event.get("type") or ("seizure" if times else "")))
    if not points or kind is None or kind == "bckg":
        return [], []
    placed = sorted((point.stamp_s, places_s[point.key]) for point in points)
    stamps_s, own_s = np.array([*placed, np.add(placed[-1], POINT_S)]).T
    if kind == FALSE_ALARM or not times:
        whole = Span(float(own_s[0]), float(own_s[-1] - own_s[0]), kind)
        note = "A seizure with no seizureTimes was labelled from end to end of its event."
        return [whole], [] if kind == FALSE_ALARM else [note]
    offsets_s = [_number(each) for each in times] if isinstance(times, list) else []
    if len(offsets_s) != 2 or not offsets_s[0] <= offsets_s[1]:
        cause = f"the seizureTimes of event {event.get('id')} are no start and end"
        raise InputError(path, cause, "Give two numbers, in seconds from its dataTime.")
    marked_s = np.add(_stamps_s(path, [event]), offsets_s)
    if marked_s[1] < stamps_s[0] or marked_s[0] > stamps_s[-1]:
        return [], [f"The seizureTimes of event {event.get('id')} lie outside its datapoints."]
    onset_s, end_s = np.interp(marked_s, stamps_s, own_s).tolist()
    return [Span(onset_s, end_s - onset_s, kind)], []
