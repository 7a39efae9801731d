"""Reading accelerometers from EDF and EDF+."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from nightbell.core import (
    BLOCK_S,
    Floats,
    InputError,
    Integers,
    Recording,
    Sensor,
    Span,
    Track,
    check_duration,
    check_rate,
    check_sensor_count,
)
from nightbell.formats._bytes import COPY_AGAIN, opened
from nightbell.formats._channels import find_sensors, notes_on, parse_name
from nightbell.formats._gaps import gap_samples
from nightbell.formats._gravity import GravityMeter, settle_scales
from nightbell.formats._options import AUTO_GAIN, ReadOptions, name_sensors
from nightbell.formats._sites import on_body, site_named
from nightbell.formats._units import unit_named
from nightbell.formats.edf._annotations import labelled_spans
from nightbell.formats.edf._header import EdfChannel, Header, read_header
from nightbell.formats.edf._records import RecordIndex, count_records, read_records, survey_records

OWN_LABEL = re.compile(r"Acc(?:el)? (?P<site>.*?) *(?P<axis>[XYZ]|mag)")
# SeizeIT2 names each of its two Sensor Dots after the electrodes that it serves.
SENSOR_DOT = re.compile(r"(?i)(EEG|ECG ?EMG|ECG|EMG) SD (?=ACC)")
# Gravity is measured on the first minutes in which every sensor has been still for this long.
STILL_ENOUGH_S = 30
GRAVITY_CHUNKS = range(5, 60)


@dataclass(frozen=True)
class Accelerometer:
    site: str
    axes: list[EdfChannel]
    g_per_unit: float = 1.0

    @property
    def is_sensor_dot(self) -> bool:
        return bool(SENSOR_DOT.match(self.axes[0].label))

    def read_g(self, records: Integers) -> Floats:
        accel_g = np.empty((len(self.axes), len(records), self.axes[0].samples), np.float32)
        is_zero = np.ones(accel_g.shape[1:], bool) if self.is_sensor_dot else None
        for samples_g, axis in zip(accel_g, self.axes, strict=True):
            gain = (axis.physical[1] - axis.physical[0]) / (axis.digital[1] - axis.digital[0])
            # Taking the offset off in counts keeps an exact zero exact, and zero marks a gap.
            samples_g[:] = records[:, axis.columns]
            if offset := axis.digital[0] - axis.physical[0] / gain:
                samples_g -= offset
            if is_zero is not None:
                # It fills its gaps with zeros, which fall between two steps of the file's range.
                is_zero &= np.abs(samples_g) <= 1
            samples_g *= gain * self.g_per_unit
        if is_zero is not None:
            accel_g[:, is_zero] = 0
        return accel_g.reshape(len(self.axes), -1)


def read_edf(path: Path, options: ReadOptions) -> Recording:
    with opened(path) as file:
        header = read_header(path, file)
    sensors, notes = _accelerometers(path, header, options)
    total, count_notes = count_records(path, header)
    survey = survey_records(path, header, total)
    duration_s = survey.onset_s(total, header.record_s)
    if header.version is None:
        sensors, unit_notes = _scaled(path, header, total, sensors, options)
        notes += unit_notes
    else:
        sensors = [replace(sensor, g_per_unit=options.fixed_gain) for sensor in sensors]
    names, name_notes = [sensor.site for sensor in sensors], list[str]()
    if header.version is None or options.limbs or len(set(filter(None, names))) < len(names):
        names, name_notes = name_sensors(path, names, options)
    first = next(read_records(path, header, total))[:1]
    tracks = tuple(
        Track(
            Sensor(name, len(sensor.axes)),
            sensor.axes[0].samples / header.record_s,
            sensor.axes[0].samples * total,
            tuple(sensor.read_g(first)[:, 0].tolist()),
        )
        for name, sensor in zip(names, sensors, strict=True)
    )
    seizures, label_notes = _seizures(survey, duration_s)
    check_duration(path, abs(survey.first_s))
    start = header.start and header.start + timedelta(seconds=survey.first_s)
    chunks = partial(_chunks, path, header, survey, sensors)
    notes += count_notes + name_notes + label_notes
    return Recording(path, start, duration_s, tracks, chunks, seizures, tuple(dict.fromkeys(notes)))


def has_accelerometer(path: Path) -> bool:
    with opened(path) as file:
        header = read_header(path, file)
    return bool(find_sensors(path, [_full_label(channel) for channel in header.channels]))


def _accelerometers(
    path: Path, header: Header, options: ReadOptions
) -> tuple[list[Accelerometer], list[str]]:
    sensors, notes = _own_sensors(header), list[str]()
    if not sensors:
        labels = [_full_label(channel) for channel in header.channels]
        found = find_sensors(path, labels, len(options.limbs))
        best = [sets[0] for sets in found]
        sensors = [Accelerometer(a.site, [header.channels[at] for at in a.columns]) for a in best]
        notes = notes_on(best, found, labels)
    if not sensors:
        listed = ", ".join(channel.label for channel in header.channels[:30])
        remedy = "Export it with channels named like 'Accel wrist X'."
        raise InputError(path, f"has no accelerometer among its channels ({listed})", remedy)
    check_sensor_count(path, len(sensors))
    for sensor in sensors:
        _check(path, header, sensor.axes)
    return sensors, notes


def _own_sensors(header: Header) -> list[Accelerometer]:
    """Nightbell keeps a sensor's name, whatever its words, whole in the transducer field."""
    sensors: list[Accelerometer] = []
    for channel in header.channels if header.version is not None else ():
        if match := OWN_LABEL.fullmatch(channel.label):
            if match["axis"] in ("X", "mag") or not sensors:
                site = match["site"].replace("L-", "left ").replace("R-", "right ")
                sensors.append(Accelerometer(channel.transducer or site, []))
            sensors[-1].axes.append(channel)
    return sensors if all(len(sensor.axes) in (1, 3) for sensor in sensors) else []


def _full_label(channel: EdfChannel) -> str:
    """A label has 16 letters, so the unit and the transducer may have to say the rest."""
    label = SENSOR_DOT.sub(lambda dot: "neck " if dot[1] == "EEG" else "chest ", channel.label)
    if unit := unit_named(channel.unit):
        label += f" ({unit})"
    if parse_name(label) is None and "accel" in channel.transducer.lower():
        label = f"Accel {label}"
    name, site = parse_name(label), site_named(channel.transducer)
    if name and not name.site and on_body(site) and len(site.split()) <= 2:
        return f"{site} {label}"
    return label


def _check(path: Path, header: Header, axes: list[EdfChannel]) -> None:
    if len({axis.samples for axis in axes}) != 1:
        cause = f"'{axes[0].label}' and its other axes differ in rate"
        raise InputError(path, cause, "Export all three at one rate.")
    if header.record_s <= 0:
        raise InputError(path, "its data records have no duration", COPY_AGAIN)
    check_rate(path, axes[0].samples / header.record_s)
    for axis in axes:
        for low, high in (axis.digital, axis.physical):
            if not 1e-9 < abs(high - low) < 1e9 or abs(low) > 1e9:
                raise InputError(path, f"'{axis.label}' has an impossible range", COPY_AGAIN)


def _scaled(
    path: Path, header: Header, total: int, sensors: list[Accelerometer], options: ReadOptions
) -> tuple[list[Accelerometer], list[str]]:
    meters = [GravityMeter(len(each.axes), unit_named(each.axes[0].unit)) for each in sensors]
    for done, records in enumerate(read_records(path, header, total), 1):
        for sensor, meter in zip(sensors, meters, strict=True):
            meter.add(sensor.read_g(records), sensor.axes[0].samples / header.record_s)
        is_sure = all(meter.still_s >= STILL_ENOUGH_S for meter in meters)
        is_measured = all(meter.level is not None for meter in meters)
        if done >= (GRAVITY_CHUNKS.start if is_sure else GRAVITY_CHUNKS.stop) and is_measured:
            break
    if options.gain is None and all(sensor.is_sensor_dot for sensor in sensors):
        # SeizeIT2's files say g, but their scale is wrong, and differs from file to file.
        options = replace(options, gain=AUTO_GAIN)
    scales, notes = settle_scales(path, meters, options)
    return [replace(s, g_per_unit=scale) for s, scale in zip(sensors, scales, strict=True)], notes


def _seizures(survey: RecordIndex, duration_s: float) -> tuple[tuple[Span, ...], list[str]]:
    marks = [replace(mark, onset_s=mark.onset_s - survey.first_s) for mark in survey.annotations]
    spans, notes = labelled_spans(marks, survey.other_marks)
    inside = tuple(span.within(duration_s) for span in spans if span.touches(duration_s))
    if len(inside) < len(spans):
        notes.append(
            f"Seizure marks outside the recording, passed over: {len(spans) - len(inside)}."
        )
    return inside, notes


def _chunks(
    path: Path, header: Header, survey: RecordIndex, sensors: list[Accelerometer]
) -> Iterator[list[Floats]]:
    rates_hz = [sensor.axes[0].samples / header.record_s for sensor in sensors]
    done, missing_s = 0, 0.0
    for records in read_records(path, header, survey.records):
        cuts = [at for at in range(1, len(records)) if done + at in survey.resumes_s]
        for first, last in pairwise([0, *cuts, len(records)]):
            if resumes_s := survey.resumes_s.get(done + first):
                until_s = resumes_s - (done + first) * header.record_s
                yield from _gap(sensors, rates_hz, missing_s, until_s)
                missing_s = until_s
            yield [sensor.read_g(records[first:last]) for sensor in sensors]
        done += len(records)


def _gap(
    sensors: list[Accelerometer], rates_hz: list[float], from_s: float, until_s: float
) -> Iterator[list[Floats]]:
    """The bounds count all time missing so far, so that rounding never adds up."""
    for low_s, high_s in pairwise([*np.arange(from_s, until_s, BLOCK_S).tolist(), until_s]):
        yield [
            gap_samples(len(sensor.axes), round(high_s * hz) - round(low_s * hz))
            for sensor, hz in zip(sensors, rates_hz, strict=True)
        ]
