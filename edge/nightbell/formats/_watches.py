"""The research watches' own files, through actfast: .cwa, .bin and .gt3x."""

import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import numpy as np

from nightbell.core import InputError, Recording
from nightbell.formats._bytes import (
    COPY_AGAIN,
    check_size,
    check_unpacked,
    is_packed,
    opened,
)
from nightbell.formats._dates import EPOCH
from nightbell.formats._options import ReadOptions
from nightbell.formats._sites import on_body, site_named
from nightbell.formats._stamped import stamped_recording
from nightbell.formats._stream import Stream

CWA_MAGIC, ZIP_MAGIC, GENEACTIV_MAGIC = b"MD\xfc\x03", b"PK\x03\x04", b"Device Identity"
MAGICS = (CWA_MAGIC, ZIP_MAGIC, GENEACTIV_MAGIC)
# actfast holds a whole file in memory. A week at 100 Hz is at most 0.8 GB.
MAX_WATCH_BYTES = 2 * 10**9
CWA_BLOCK_BYTES = 512
# actfast spaces a block's samples at the set rate, so the clock's error shows between blocks.
BLOCK_SLACK_SAMPLES = 12
BATCH_SAMPLES = 1_000_000


def read_watch(path: Path, options: ReadOptions) -> Recording:
    check_size(path, MAX_WATCH_BYTES)
    with _unpacked(path) as plain:
        _check_whole(path, plain)
        result = _read(path, plain)
    facts = {key: value for group in result["metadata"].values() for key, value in group.items()}
    series = next((t for t in result["timeseries"].values() if "acceleration" in t), None)
    if series is None or not len(series["datetime"]):
        remedy = "Export its raw data as CSV, with the maker's program."
        raise InputError(path, "holds no raw samples of a kind that actfast reads", remedy)
    stamps_ns, accel_g = series["datetime"], series["acceleration"].reshape(-1, 3)
    pages = str(facts.get("Number of Pages", "")).strip()
    if pages.isdecimal() and len(stamps_ns) < int(pages) * 300:
        cause = f"is cut short: it holds {len(stamps_ns) // 300} of its {pages} pages"
        raise InputError(path, cause, COPY_AGAIN)
    site = site_named(
        facts.get("Device Location Code") or f"{facts.get('Side', '')} {facts.get('Limb', '')}"
    )
    stream = Stream(path, site if on_body(site) else "", 3, "g")
    stated_hz = _stated_hz(facts)
    stream.slack_s = BLOCK_SLACK_SAMPLES / stated_hz if stated_hz else 0.0
    for at in range(0, len(stamps_ns), BATCH_SAMPLES):
        batch = slice(at, at + BATCH_SAMPLES)
        stream.add((stamps_ns[batch] - stamps_ns[0]).astype(np.float64) / 1e9, accel_g[batch].T)
    # These watches keep the local time of whoever set them up.
    start = EPOCH + timedelta(microseconds=int(stamps_ns[0]) // 1000)
    return stamped_recording(path, [stream], options, start=start, stated_hz=stated_hz)


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    with opened(path) as file:
        if not is_packed(file):
            yield path
            return
        with NamedTemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            yield Path(copy.name)


def _check_whole(path: Path, plain: Path) -> None:
    """What actfast would let through, or answer with a panic."""
    with opened(plain) as file:
        magic = file.read(4)
        if magic == ZIP_MAGIC:
            _check_archive(path, plain)
            return
        if magic == CWA_MAGIC:
            is_whole = file.seek(0, 2) % CWA_BLOCK_BYTES == 0
        else:
            is_whole = all(map(_pages_are_whole, iter(lambda: file.read(1 << 22), b"")))
    if not is_whole:
        raise InputError(path, "is cut short or damaged", COPY_AGAIN)


def _pages_are_whole(text: bytes) -> bool:
    """Only the header above the first page may hold a person's words."""
    return text[max(text.find(b"Recorded Data"), 0) :].isascii()


def _check_archive(path: Path, plain: Path) -> None:
    try:
        with zipfile.ZipFile(plain) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(
            path, "is a zip archive that is cut short or damaged", COPY_AGAIN
        ) from error
    if "log.bin" not in sizes:
        cause = "is a workbook or an archive, and no .gt3x of the present kind"
        raise InputError(path, cause, "Save or export it as CSV, or unpack it.")
    check_unpacked(path, sum(sizes.values()), plain.stat().st_size, MAX_WATCH_BYTES)


def _read(path: Path, plain: Path) -> Any:
    import actfast

    try:
        return actfast.read(plain)
    except BaseException as error:
        # A panic in Rust arrives as a class that cannot be imported, and is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            path, f"is cut short or damaged ({str(error)[:200]})", COPY_AGAIN
        ) from error


def _stated_hz(facts: dict[str, str]) -> float | None:
    for key in ("sample_rate_hz", "Measurement Frequency", "Sample Rate"):
        if match := re.match(r"\d+([.,]\d+)?", facts.get(key, "").strip()):
            return float(match[0].replace(",", "."))
    return None
