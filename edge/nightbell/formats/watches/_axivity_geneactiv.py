"""Axivity's .cwa and GENEActiv's .bin, through actfast."""

import re
from collections.abc import Iterator
from datetime import timedelta
from io import BufferedIOBase
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import numpy as np

from nightbell.core import InputError, Recording
from nightbell.formats._bytes import COPY_AGAIN, TORN_NOTE, check_size, opened
from nightbell.formats._dates import EPOCH
from nightbell.formats._options import ReadOptions
from nightbell.formats._sites import on_body, site_named
from nightbell.formats._stamped import stamped_recording
from nightbell.formats._stream import Stream

CWA_MAGIC, GENEACTIV_MAGIC = b"MD\xfc\x03", b"Device Identity"
MAGICS = (CWA_MAGIC, GENEACTIV_MAGIC)
# A week at 100 Hz is at most 0.8 GB.
MAX_WATCH_BYTES = 2 * 10**9
# actfast holds all that it is given, in up to ten times the room, so it is given pieces.
PIECE_BYTES = 1 << 24
CWA_HEADER_BYTES = 1024
CWA_BLOCK_BYTES = 512
PAGE_START, PAGE_SAMPLES, SAMPLE_DIGITS = b"Recorded Data", 300, 12
# actfast spaces a block's samples at the set rate, so the clock's error shows between blocks.
BLOCK_SLACK_SAMPLES = 12
PAGE_COUNT = re.compile(rb"(?<=Number of Pages:) *(\d{1,18})")


def read_watch(path: Path, options: ReadOptions) -> Recording:
    check_size(path, MAX_WATCH_BYTES)
    stream, pieces = Stream(path, "", 3, "g"), _Pieces(path)
    first_ns, facts = None, dict[str, str]()
    for piece in pieces:
        result = _read(path, piece)
        facts = {key: value for each in result["metadata"].values() for key, value in each.items()}
        series = next((t for t in result["timeseries"].values() if "acceleration" in t), None)
        if series is not None and len(stamps_ns := series["datetime"]):
            first_ns = stamps_ns[0] if first_ns is None else first_ns
            accel_g = series["acceleration"].reshape(-1, 3).T
            stream.add((stamps_ns - first_ns).astype(np.float64) / 1e9, accel_g)
    if first_ns is None:
        remedy = "Copy it again, or export its raw data as CSV with the maker's program."
        raise InputError(path, "holds no raw samples", remedy)
    site, stated_hz = site_named(facts.get("Device Location Code", "")), _stated_hz(facts)
    stream.site = site if on_body(site) else ""
    stream.slack_s = BLOCK_SLACK_SAMPLES / stated_hz if stated_hz else 0.0
    # These watches keep the local time of whoever set them up.
    start = EPOCH + timedelta(microseconds=int(first_ns) // 1000)
    notes = [TORN_NOTE] * pieces.is_torn
    return stamped_recording(path, [stream], options, start=start, stated_hz=stated_hz, notes=notes)


class _Pieces:
    """Small files of the same format: each has the header, and some whole records."""

    def __init__(self, path: Path) -> None:
        self.is_torn = False
        self._path = path

    def __iter__(self) -> Iterator[bytes]:
        with opened(self._path) as file:
            is_cwa = file.read(len(CWA_MAGIC)) == CWA_MAGIC
            file.seek(0)
            yield from self._of_cwa(file) if is_cwa else self._of_bin(file)

    def _of_cwa(self, file: BufferedIOBase) -> Iterator[bytes]:
        header = file.read(CWA_HEADER_BYTES)
        while blocks := file.read(PIECE_BYTES):
            self.is_torn = len(blocks) % CWA_BLOCK_BYTES > 0
            if whole := blocks[: len(blocks) // CWA_BLOCK_BYTES * CWA_BLOCK_BYTES]:
                yield header + whole

    def _of_bin(self, file: BufferedIOBase) -> Iterator[bytes]:
        header, start, rest = file.read(PIECE_BYTES).partition(PAGE_START)
        held, count = start + rest, 0
        while held:
            more = file.read(PIECE_BYTES)
            cut = held.rfind(PAGE_START)
            if not more:
                samples = held[cut:].rstrip().rpartition(b"\n")[2]
                self.is_torn = len(samples) < PAGE_SAMPLES * SAMPLE_DIGITS
                cut = cut if self.is_torn else len(held)
            pages, held = held[:cut], held[cut:] + more if more else b""
            # Only the header may hold a person's words. actfast would panic on others.
            if not pages.isascii() or len(held) > 2 * PIECE_BYTES:
                raise InputError(self._path, "is damaged", COPY_AGAIN)
            if own := pages.count(PAGE_START):
                count += own
                yield PAGE_COUNT.sub(b"%d" % own, header) + pages
        stated = PAGE_COUNT.search(header)
        if stated and count < int(stated[1]) - self.is_torn:
            cause = f"is cut short: it holds {count} of its {int(stated[1])} pages"
            raise InputError(self._path, cause, COPY_AGAIN)


def _read(path: Path, piece: bytes) -> Any:
    import actfast

    try:
        with NamedTemporaryFile() as file:
            file.write(piece)
            file.flush()
            return actfast.read(file.name)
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
