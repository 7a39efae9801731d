"""Choosing the reader for a file."""

from dataclasses import dataclass
from pathlib import Path

from nightbell._errors import InputError
from nightbell.sources.recordings._bytes import opened
from nightbell.sources.recordings._edf import read_edf
from nightbell.sources.recordings._recording import Recording


@dataclass(frozen=True)
class ReadOptions:
    """What the user says where a file leaves it open."""

    rate_hz: float | None = None
    unit: str | None = None
    limb: str | None = None
    date_order: str | None = None


AS_WRITTEN = ReadOptions()


def open_recording(path: Path, options: ReadOptions = AS_WRITTEN) -> Recording:
    with opened(path) as file:
        if not file.read(1):
            raise InputError(path, "is empty", "Copy or export the recording again.")
    return read_edf(path)


def find_recordings(path: Path) -> list[Path]:
    """The file itself, or every recording in and below a folder."""
    if not path.is_dir():
        return [path]
    return sorted(p for p in path.rglob("*") if p.name.lower().endswith((".edf", ".edf.gz")))
