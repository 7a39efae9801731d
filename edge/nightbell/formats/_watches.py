"""Axivity's .cwa and GENEActiv's .bin, through actfast."""

import re
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from nightbell.core import InputError, Recording
from nightbell.formats._bytes import COPY_AGAIN, TORN_NOTE, check_size, opened, unpacked
from nightbell.formats._dates import EPOCH
from nightbell.formats._options import ReadOptions
from nightbell.formats._sites import on_body, site_named
from nightbell.formats._stamped import stamped_recording
from nightbell.formats._stream import Stream

CWA_MAGIC, GENEACTIV_MAGIC = b"MD\xfc\x03", b"Device Identity"
MAGICS = (CWA_MAGIC, GENEACTIV_MAGIC)
# actfast holds a whole file in memory. A week at 100 Hz is at most 0.8 GB.
MAX_WATCH_BYTES = 2 * 10**9
CWA_BLOCK_BYTES = 512
PAGE_START, PAGE_SAMPLES, SAMPLE_DIGITS = b"Recorded Data", 300, 12
# actfast spaces a block's samples at the set rate, so the clock's error shows between blocks.
BLOCK_SLACK_SAMPLES = 12
BATCH_SAMPLES = 1_000_000


def read_watch(path: Path, options: ReadOptions) -> Recording:
    check_size(path, MAX_WATCH_BYTES)
    whole_bytes = _whole_bytes(path)
    is_torn = whole_bytes is not None
    with unpacked(path, whole_bytes) as plain:
        result = _read(path, plain)
    facts = {key: value for group in result["metadata"].values() for key, value in group.items()}
    series = next((t for t in result["timeseries"].values() if "acceleration" in t), None)
    if series is None or not len(series["datetime"]):
        remedy = "Copy it again, or export its raw data as CSV with the maker's program."
        raise InputError(path, "holds no raw samples", remedy)
    stamps_ns, accel_g = series["datetime"], series["acceleration"].reshape(-1, 3)
    pages = str(facts.get("Number of Pages", "")).strip()
    if re.fullmatch(r"\d{1,9}", pages) and len(stamps_ns) < (int(pages) - is_torn) * PAGE_SAMPLES:
        cause = f"is cut short: it holds {len(stamps_ns) // PAGE_SAMPLES} of its {pages} pages"
        raise InputError(path, cause, COPY_AGAIN)
    site = site_named(facts.get("Device Location Code", ""))
    stream = Stream(path, site if on_body(site) else "", 3, "g")
    stated_hz = _stated_hz(facts)
    stream.slack_s = BLOCK_SLACK_SAMPLES / stated_hz if stated_hz else 0.0
    for at in range(0, len(stamps_ns), BATCH_SAMPLES):
        batch = slice(at, at + BATCH_SAMPLES)
        stream.add((stamps_ns[batch] - stamps_ns[0]).astype(np.float64) / 1e9, accel_g[batch].T)
    # These watches keep the local time of whoever set them up.
    start = EPOCH + timedelta(microseconds=int(stamps_ns[0]) // 1000)
    return stamped_recording(
        path, [stream], options, start=start, stated_hz=stated_hz, notes=[TORN_NOTE] * is_torn
    )


def _whole_bytes(path: Path) -> int | None:
    """Where a torn last record begins. Refuses what actfast would answer with a panic."""
    with opened(path) as file:
        if file.read(4) == CWA_MAGIC:
            size = file.seek(0, 2)
            return size - size % CWA_BLOCK_BYTES if size % CWA_BLOCK_BYTES else None
        if not all(map(_pages_are_whole, iter(lambda: file.read(1 << 22), b""))):
            raise InputError(path, "is damaged", COPY_AGAIN)
        tail_at = file.seek(max(file.tell() - 16_384, 0))
        before, start, page = file.read().rpartition(PAGE_START)
    is_torn = start and len(page.rstrip().rpartition(b"\n")[2]) < PAGE_SAMPLES * SAMPLE_DIGITS
    return tail_at + len(before) if is_torn else None


def _pages_are_whole(text: bytes) -> bool:
    """Only the header above the first page may hold a person's words."""
    return text[max(text.find(PAGE_START), 0) :].isascii()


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
    for key in ("sample_rate_hz", "Measurement Frequency"):
        if match := re.match(r"\d+([.,]\d+)?", facts.get(key, "").strip()):
            return float(match[0].replace(",", "."))
    return None
