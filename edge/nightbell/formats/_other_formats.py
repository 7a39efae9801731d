"""Naming the files that Nightbell does not read."""

import re
from pathlib import Path

from nightbell.core import InputError

EXPORT = "Export the raw acceleration as CSV or EDF."
SAVE = "Save its sheet of samples as CSV."
UNPACK = "Unpack it first."
NOT_IT = "Give the recording's own file."
# What a file starts with, what it then is, and what to do.
STARTS = (
    (rb"\xd0\xcf\x11\xe0", "a workbook or another Office file of the old kind", SAVE),
    (rb"MATLAB \d", "a MATLAB file", EXPORT),
    (rb"\x89HDF", "an HDF5 file", EXPORT),
    (rb"PAR1", "a Parquet file", EXPORT),
    (rb"ARROW1|FEA1", "an Arrow file", EXPORT),
    (rb"\x93NUMPY", "a NumPy array", "Use Recording.from_array in Python, or export it as CSV."),
    (rb"\x80[\x02-\x05][\x95c(\]}]", "a Python pickle", EXPORT),
    (rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", EXPORT),
    (rb"SQLite format 3", "an SQLite database, as ActiGraph's .agd is", EXPORT),
    (rb"[\x0c\x0e].{7}\.FIT", "a FIT file from a sports watch", EXPORT),
    (rb"GDF \d", "a GDF recording", EXPORT),
    (rb"XDF:", "an XDF recording", EXPORT),
    (rb"TDSm", "a LabVIEW TDMS file", EXPORT),
    (rb"Brain ?Vision Data", "a part of a BrainVision recording", EXPORT),
    (rb"7z\xbc\xaf|Rar!|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|.{257}ustar", "an archive", UNPACK),
    (rb"%PDF", "a PDF document", NOT_IT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "a picture", NOT_IT),
    (rb"RIFF|.{4}ftyp|OggS|ID3[\x02-\x04]", "a sound or video file", NOT_IT),
    (rb"(?i:\s*<(!doctype )?html)", "a web page", "Download the file itself, not its page."),
    (rb"(\xef\xbb\xbf)?<\?xml", "an XML file", EXPORT),
    (
        rb"version https://git-lfs|[./]*(git/)?annex/objects/",
        "only a pointer to a large file in a Git repository",
        "Fetch its content, with 'git lfs pull' or 'datalad get'.",
    ),
)
# For those that start with nothing of their own.
SUFFIXES = {
    ".c3d": "a C3D motion capture",
    ".datx": "an activPAL recording",
    ".fif": "a FIF recording",
    ".hea": "the header of a WFDB record",
    ".omx": "an Axivity OMX recording",
    ".sbem": "a Movesense binary log",
}


def refuse_other_format(path: Path, head: bytes) -> None:
    for start, name, remedy in STARTS:
        if re.match(start, head, re.DOTALL):
            raise other_format(path, name, remedy)
    if path.suffix.lower() in SUFFIXES:
        raise other_format(path, SUFFIXES[path.suffix.lower()], EXPORT)
    if path.suffix.lower() == ".dat" and path.with_suffix(".hea").is_file():
        raise other_format(path, "a WFDB record", EXPORT)


def refuse_other_zip(path: Path, members: list[str]) -> None:
    if any(name.startswith("xl/") for name in members) or "content.xml" in members:
        raise other_format(path, "a workbook", SAVE)
    if any(name.startswith(("word/", "ppt/")) for name in members):
        raise other_format(path, "an Office document", NOT_IT)
    if members and all(name.endswith(".npy") for name in members):
        raise other_format(path, "a set of NumPy arrays", EXPORT)


def other_format(path: Path, name: str, remedy: str) -> InputError:
    return InputError(path, f"is {name}, which Nightbell does not read as a recording", remedy)
