"""The .avro files of Empatica's EmbracePlus."""

import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from nightbell.core import Floats, InputError, Recording, check_rate
from nightbell.formats._bytes import COPY_AGAIN, check_size, needs_library, opened
from nightbell.formats._dates import EPOCH_RANGE_S, local_time
from nightbell.formats._options import ReadOptions
from nightbell.formats._stamped import stamped_recording
from nightbell.formats._stream import Stream
from nightbell.formats.text import LOCAL_NOTE

AVRO_MAGIC = b"Obj\x01"
# The watch writes about 2 MB each half hour, and fastavro makes a Python object of each value.
MAX_AVRO_BYTES = 25 * 10**6
SYNC_BYTES = 16
# From this version of the schema on, a factor replaces the two ranges.
FACTOR_SINCE = (6, 5)


def read_avro(path: Path, options: ReadOptions) -> Recording:
    stream, first_s, rates_hz = Stream(path, "wrist", 3, "g"), None, []
    for start_s, rate_hz, accel_g in _sessions(path):
        check_rate(path, rate_hz)
        first_s = start_s if first_s is None else first_s
        rates_hz.append(rate_hz)
        stream.add(start_s - first_s + np.arange(accel_g.shape[1]) / rate_hz, accel_g)
    if first_s is None:
        remedy = "Give one of the .avro files in an EmbracePlus raw_data folder."
        raise InputError(path, "is an Avro file with no acceleration in it", remedy)
    is_dated = EPOCH_RANGE_S[0] < first_s < EPOCH_RANGE_S[1]
    return stamped_recording(
        path,
        [stream],
        options,
        start=local_time(first_s) if is_dated else None,
        stated_hz=round(rates_hz[0]),
        notes=[LOCAL_NOTE] * is_dated,
    )


def _sessions(path: Path) -> Iterator[tuple[float, float, Floats]]:
    try:
        import fastavro
    except ModuleNotFoundError:
        raise needs_library(path, "an Avro file", "fastavro") from None
    check_size(path, MAX_AVRO_BYTES)
    with opened(path) as file:
        raw = file.read()
    try:
        reader = fastavro.reader(io.BytesIO(raw))
        if "accelerometer" not in reader.metadata["avro.schema"]:
            return
        _check_blocks(path, raw, reader.codec)
        for session in reader:
            if found := _acceleration(session):
                yield found
    except InputError:
        raise
    except Exception as error:  # fastavro passes on whatever the damage happens to cause.
        raise InputError(
            path, "is an Avro file that is cut short or damaged", COPY_AGAIN
        ) from error


def _check_blocks(path: Path, raw: bytes, codec: str) -> None:
    """fastavro would unpack a block of any size. The same 16 bytes end each, and the header."""
    if codec not in ("null", "deflate"):
        cause = f"is an Avro file packed with {codec[:20]}, which the EmbracePlus does not use"
        raise InputError(path, cause, "Give the file as it was downloaded.")
    room = MAX_AVRO_BYTES
    blocks = raw.split(raw[-SYNC_BYTES:])[1:-1]
    if not blocks and raw.count(raw[-SYNC_BYTES:]) == 1 and len(raw) > 100_000:
        raise EOFError
    for block in blocks if codec == "deflate" else ():
        # Two numbers come first, and the last byte of each is below 128.
        ends = [at for at, byte in enumerate(block[:20]) if byte < 128]
        room -= len(zlib.decompressobj(-15).decompress(block[ends[1] + 1 :], room))
        if room <= 0:
            cause = f"holds more than {MAX_AVRO_BYTES / 1e6:g} MB, the limit for its format"
            raise InputError(path, cause, "Split it into shorter recordings.")


def _acceleration(session: Any) -> tuple[float, float, Floats] | None:
    sensor = session.get("rawData", {}).get("accelerometer")
    if not sensor or not sensor["x"]:
        return None
    scale, version = sensor["imuParams"], session.get("schemaVersion") or {}
    is_new = not version or (version["major"], version["minor"]) >= FACTOR_SINCE
    if is_new and scale.get("conversionFactor"):
        g_per_count = scale["conversionFactor"]
    else:
        range_g = scale["physicalMax"] - scale["physicalMin"]
        g_per_count = range_g / (scale["digitalMax"] - scale["digitalMin"])
    if not 0 < g_per_count < 1:
        raise ValueError("impossible scale")
    counts = np.array([sensor[axis] for axis in "xyz"], np.float64)
    return sensor["timestampStart"] / 1e6, float(sensor["samplingFrequency"]), counts * g_per_count
