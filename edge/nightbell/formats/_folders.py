"""Finding the recordings in a folder."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from nightbell.core import InputError
from nightbell.formats._bids import is_other_signal
from nightbell.formats._bytes import ZIP_MAGIC, head_of, suffix_of, text_of, zip_sizes
from nightbell.formats.edf import EDF_START, has_accelerometer
from nightbell.formats.labels import diary_files, is_named_as_labels, own_label_files
from nightbell.formats.text import JSON_START, flat_header, holds_acceleration, names_samples
from nightbell.formats.watches import AVRO_MAGIC, MAGICS, is_gt3x

# Whatever these hold, they were meant as recordings, so a damaged one is reported.
RECORDING_SUFFIXES = (".edf", ".bdf", ".cwa", ".gt3x")
# These are recordings only if their content says so.
GENERAL_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".dat", ".json", ".bin", ".rec", ".avro")
NO_RECORDING = re.compile(
    r"^(licen[cs]e|readme|notice|~\$)|[_ .-](events|alarms)\.|^sub-.*_(channels|scans)\.tsv",
    re.IGNORECASE,
)
# Sensor Logger writes one movement in up to three forms. The first has gravity on every phone.
SENSOR_LOGGER = ("TotalAcceleration.csv", "AccelerometerUncalibrated.csv", "Accelerometer.csv")
# In the zips of the Empatica E4, Sensor Logger and phyphox.
ZIPPED_SAMPLES = re.compile(r"(?i)(^|/)(acc|accelerometer|totalacceleration|raw data)\.csv$")


def recordings_in(paths: Sequence[Path]) -> list[Path]:
    """Each recording once. A shell's `night*` also brings its label file, which is passed over."""
    files: dict[Path, Path] = {}
    for path in paths:
        found = find_recordings(path)
        if not found:
            raise InputError(path, "holds no recording", "Name recordings, or their folder.")
        files |= {file.resolve(): file for file in found}
    named = [file for file in files.values() if is_named_as_labels(file)]
    folders = {file.parent for file in named if not _is_recording(file)}
    labels = {
        label.resolve()
        for file in files.values()
        if file.parent in folders or file.parent.parent in folders
        for label in own_label_files(file) + diary_files(file)
    }
    return [file for resolved, file in files.items() if resolved not in labels]


def find_recordings(path: Path) -> list[Path]:
    """The file itself, or every recording in and below a folder."""
    if not path.is_dir():
        return [path]
    visible = (
        file
        for file in path.rglob("*")
        if not any(part.startswith((".", "__MACOSX")) for part in file.relative_to(path).parts)
    )
    return sorted(file for file in visible if file.is_file() and _is_recording(file))


def _is_recording(path: Path) -> bool:
    suffix = suffix_of(path)
    try:
        if suffix in RECORDING_SUFFIXES:
            # A BIDS data set keeps the EEG of the same hours in files of their own.
            return not is_other_signal(path) or has_accelerometer(path)
        if suffix == ".zip":
            return _is_zipped_recording(path)
        if suffix not in GENERAL_SUFFIXES or NO_RECORDING.search(path.name):
            return False
        return not _has_better_form(path) and _holds_samples(path)
    except InputError:
        # It may be a night that is damaged. Opening it will say what is wrong.
        return True


def _has_better_form(path: Path) -> bool:
    better = SENSOR_LOGGER[: SENSOR_LOGGER.index(path.name)] if path.name in SENSOR_LOGGER else ()
    return any(path.with_name(name).is_file() for name in better)


def _is_zipped_recording(path: Path) -> bool:
    """One that has been unpacked beside itself would count twice."""
    with suppress(InputError):
        members = zip_sizes(path, path)
        samples = [name for name in members if ZIPPED_SAMPLES.search(name)]
        places = (path.parent, path.with_suffix(""))
        is_unpacked = any((place / name).is_file() for place in places for name in samples)
        return is_gt3x(members) or (bool(samples) and not is_unpacked)
    return False


def _holds_samples(path: Path) -> bool:
    head = head_of(path)
    if EDF_START.match(head) or head.startswith((*MAGICS, ZIP_MAGIC)):
        return True
    if head.startswith(AVRO_MAGIC):
        return b"accelerometer" in head
    text = text_of(head)
    if suffix_of(path) == ".json" or JSON_START.match(text):
        return names_samples(text)
    return suffix_of(path) != ".bin" and bool(flat_header(text) or holds_acceleration(path))
