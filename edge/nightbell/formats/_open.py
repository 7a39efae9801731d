"""Choosing the reader for a file."""

import re
import weakref
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from nightbell.core import (
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    Floats,
    InputError,
    Recording,
    argument_names,
    instance_argument,
    number_argument,
    path_argument,
)
from nightbell.formats._bytes import (
    COPY_AGAIN,
    ZIP_MAGIC,
    check_size,
    head_of,
    opened_zip,
    suffix_of,
    text_of,
    unpacked,
    zip_sizes,
)
from nightbell.formats._folders import GENERAL_SUFFIXES, RECORDING_SUFFIXES, find_recordings
from nightbell.formats._options import AUTO_GAIN, GAIN_RANGE, ReadOptions
from nightbell.formats._other_formats import UNPACK, refuse_other_format, refuse_other_zip
from nightbell.formats.edf import EDF_START, read_edf
from nightbell.formats.labels import labels_of
from nightbell.formats.text import (
    JSON_START,
    flat_header,
    osdb_recording,
    read_delimited,
    read_flat_csv,
    read_json,
)
from nightbell.formats.watches import AVRO_MAGIC, MAGICS, is_gt3x, read_avro, read_gt3x, read_watch

AS_WRITTEN = ReadOptions()
MAX_ZIPPED_FILES = 200


@argument_names()
def read_recording(
    path: str | PathLike[str],
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    limb: str | None = None,
    date_order: str | None = None,
    gain: float | str | None = None,
    diary: str | PathLike[str] | None = None,
) -> Recording:
    """Open a file in any format that Nightbell reads. Its samples are read as they are needed.

    The options are those of the command line: `--rate`, `--unit`, `--limb`, `--date-order`,
    `--gain` and `--diary`.
    """
    if rate_hz is not None:
        rate_hz = number_argument("rate_hz", rate_hz, MIN_RATE_HZ, MAX_RATE_HZ)
    if gain is not None and not (isinstance(gain, str) and gain == AUTO_GAIN):
        gain = number_argument("gain", gain, *GAIN_RANGE)
    for name, value in {"unit": unit, "limb": limb, "date_order": date_order}.items():
        if value is not None:
            instance_argument(name, value, str, "Give it as text.")
    diary_path = None if diary is None else path_argument("diary", diary)
    options = ReadOptions(rate_hz, unit, limb, date_order, gain, diary_path)
    return open_recording(path_argument("path", path), options)


def open_recording(path: Path, options: ReadOptions = AS_WRITTEN) -> Recording:
    """Its notes also say what was left out of its labels."""
    recording = replace(_read(path, options), diary=options.diary, date_order=options.date_order)
    notes: list[str] = []
    # Faulty labels stop only those who ask for the labels.
    with suppress(InputError):
        labels_of(recording, notes.append)
    return replace(recording, notes=tuple(dict.fromkeys([*recording.notes, *notes])))


def _read(path: Path, options: ReadOptions, *, is_zipped: bool = False) -> Recording:
    """The content decides the format, whatever the name."""
    head = head_of(path)
    if not head:
        raise InputError(path, "is empty", COPY_AGAIN)
    if EDF_START.match(head):
        return read_edf(path, options)
    if head.startswith(MAGICS):
        return read_watch(path, options)
    if head.startswith(ZIP_MAGIC):
        return _read_zip(path, options, is_zipped=is_zipped)
    if head.startswith(AVRO_MAGIC):
        return read_avro(path, options)
    refuse_other_format(path, head)
    return _read_text(path, text_of(head), options)


def _read_text(path: Path, head: str, options: ReadOptions) -> Recording:
    if JSON_START.match(head):
        return read_json(path, options)
    suffix = suffix_of(path)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50 or (
        suffix in RECORDING_SUFFIXES and "\n" not in head and "\r" not in head
    ):
        if suffix in (*RECORDING_SUFFIXES, ".csv", ".json", ".avro", ".zip"):
            cause = f"is damaged, or is not the {suffix} file that its name says"
            raise InputError(path, cause, "Copy it again, or export it as EDF or CSV.")
        cause = "is a binary file in a format that Nightbell does not know"
        raise InputError(path, cause, "Export the raw acceleration as CSV or EDF.")
    check_size(path)
    if flat := flat_header(head):
        return osdb_recording(path, read_flat_csv(path, *flat), options)
    return read_delimited(path, options)


def _read_zip(path: Path, options: ReadOptions, *, is_zipped: bool) -> Recording:
    with unpacked(path) as plain, opened_zip(path, plain) as archive:
        refuse_other_zip(path, archive.namelist())
        members = zip_sizes(path, plain)
        if is_gt3x(members):
            return read_gt3x(path, archive, options)
        if is_zipped or len(members) > MAX_ZIPPED_FILES:
            raise InputError(path, "is a zip of other zips, or of many files", UNPACK)
        return _only_recording(path, archive, options)


def _only_recording(path: Path, archive: zipfile.ZipFile, options: ReadOptions) -> Recording:
    """As an Empatica E4 or a phone gives it: one recording, among files of other signals."""
    folder = TemporaryDirectory(prefix="nightbell-")
    for name in archive.namelist():
        if suffix_of(Path(name)) in (*RECORDING_SUFFIXES, *GENERAL_SUFFIXES, ".xlsx"):
            archive.extract(name, Path(folder.name, "zip"))
    files = find_recordings(Path(folder.name))
    if len(files) != 1:
        folder.cleanup()
        cause = f"is a zip archive with {len(files) or 'no'} recordings in it"
        raise InputError(path, cause, UNPACK if files else "Export the acceleration as CSV.")
    notes = [f"Read {files[0].name} from the zip."]
    try:
        inner = _read(files[0], options, is_zipped=True)
        seizures = tuple(labels_of(inner, notes.append) or ())
    except InputError as error:
        folder.cleanup()
        raise InputError(f"{path}: {Path(error.subject).name}", error.cause, error.remedy) from None

    def chunks() -> Iterator[Sequence[Floats]]:
        yield from inner.chunks()

    # An EDF is read as it is needed, so its copy stays for as long as anyone can ask.
    weakref.finalize(inner, folder.cleanup)
    return replace(inner, path=path, chunks=chunks, seizures=seizures, notes=(*notes, *inner.notes))
