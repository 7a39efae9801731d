"""Reading accelerometers from EDF and EDF+."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from nightbell._errors import InputError
from nightbell.signals._samples import Floats, Integers, Sensor
from nightbell.sources.recordings._bytes import opened
from nightbell.sources.recordings._edf_header import ANNOTATIONS, Channel, Header, read_header
from nightbell.sources.recordings._recording import BLOCK_S, MAX_DURATION_S, Recording, Track

G_PER_UNIT = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665, "m/s^2": 1 / 9.80665, "m/s²": 1 / 9.80665}
LABEL = re.compile(r"acc[a-z]*[ _]*(?P<site>.*?)[ _]*(?P<axis>x|y|z|mag)", re.IGNORECASE)
CHUNK_BYTES = 4_000_000


def read_edf(path: Path) -> Recording:
    with opened(path) as file:
        header = read_header(path, file)
    sensors = _accelerometers(path, header)
    first = next(_records(path, header), None)
    if first is None:
        raise InputError(path, "holds no samples", "Copy or export the recording again.")
    records = header.records if header.records > 0 else sum(map(len, _records(path, header)))
    tracks = tuple(
        Track(
            Sensor(name, len(axes)),
            axes[0].samples / header.record_s,
            axes[0].samples * records,
            tuple(_to_g(first[:1], axes)[:, 0].tolist()),
        )
        for name, axes in sensors.items()
    )
    chunks = partial(_chunks, path, header, list(sensors.values()))
    return Recording(path, header.start, records * header.record_s, tracks, chunks)


def _accelerometers(path: Path, header: Header) -> dict[str, list[Channel]]:
    found: dict[str, dict[str, Channel]] = {}
    for channel in header.channels:
        if match := LABEL.fullmatch(channel.label):
            site = match["site"].lower().replace("l-", "left ").replace("r-", "right ")
            found.setdefault(site or "wrist", {})[match["axis"].lower()] = channel
    if not found:
        labels = ", ".join(channel.label for channel in header.channels)
        remedy = "Export it with channels named like 'Accel wrist X'."
        raise InputError(path, f"has no accelerometer among its channels ({labels})", remedy)
    return {name: _axes(path, name, axes) for name, axes in found.items()}


def _axes(path: Path, name: str, found: dict[str, Channel]) -> list[Channel]:
    wanted = ["x", "y", "z"] if found.keys() >= {"x", "y", "z"} else ["mag"]
    axes = [found[axis] for axis in wanted if axis in found]
    if len({axis.samples for axis in axes}) != 1:
        cause = f"the {name} sensor has neither three axes at one rate nor a magnitude"
        raise InputError(path, cause, "Export all three axes.")
    for axis in axes:
        if axis.unit.lower() not in G_PER_UNIT:
            cause = f"'{axis.label}' is in '{axis.unit}'"
            raise InputError(path, cause, "Export it in g, mg or m/s2.")
        if axis.digital[0] == axis.digital[1] or axis.physical[0] == axis.physical[1]:
            raise InputError(path, f"'{axis.label}' has an empty range", "Export it again.")
    return axes


def _records(path: Path, header: Header) -> Iterator[Integers]:
    """The data records, some at a time, shaped (record, column)."""
    size = header.record_bytes
    at_once = max(min(int(BLOCK_S / header.record_s), CHUNK_BYTES // size), 1)
    most = header.records if header.records > 0 else int(MAX_DURATION_S / header.record_s) + 2
    done = 0
    with opened(path) as file:
        file.seek(header.size_bytes)
        while count := len(raw := file.read(size * min(at_once, most - done))) // size:
            done += count
            yield np.frombuffer(raw, "<i2", count * size // 2).reshape(count, -1)
        file.read(1)  # gzip checks its sum only on reaching the end.
    if done < header.records:
        cause = f"is cut short: it holds {done} of its {header.records} data records"
        raise InputError(path, cause, "Copy or export the recording again.")


def _chunks(path: Path, header: Header, sensors: list[list[Channel]]) -> Iterator[list[Floats]]:
    if not header.continuous:
        yield from _chunks_with_gaps(path, header, sensors)
        return
    for records in _records(path, header):
        yield [_to_g(records, axes) for axes in sensors]


def _chunks_with_gaps(
    path: Path, header: Header, sensors: list[list[Channel]]
) -> Iterator[list[Floats]]:
    """In EDF+D each record says when it starts."""
    columns = next(c.columns for c in header.channels if c.label == ANNOTATIONS)
    done_s = 0.0
    for records in _records(path, header):
        for record in records:
            onset_s = float(record[columns].tobytes().split(b"\x14")[0])
            while (gap_s := min(onset_s - done_s, BLOCK_S)) > 1e-3:
                share = gap_s / header.record_s
                yield [np.full((len(a), round(a[0].samples * share)), np.nan) for a in sensors]
                done_s += gap_s
            yield [_to_g(record[None], axes) for axes in sensors]
            done_s += header.record_s


def _to_g(records: Integers, axes: list[Channel]) -> Floats:
    accel_g = np.empty((len(axes), len(records), axes[0].samples), np.float32)
    for samples_g, axis in zip(accel_g, axes, strict=True):
        gain = (axis.physical[1] - axis.physical[0]) / (axis.digital[1] - axis.digital[0])
        # Taking the offset off in counts keeps an exact zero exact, and zero marks a gap.
        samples_g[:] = records[:, axis.columns]
        samples_g -= axis.digital[0] - axis.physical[0] / gain
        samples_g *= gain * G_PER_UNIT[axis.unit.lower()]
    return accel_g.reshape(len(axes), -1)
