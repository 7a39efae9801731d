"""BIDS data sets, in which a recording's labels and description lie in other files."""

import csv
import json
import math
import re
from pathlib import Path

from nightbell.core import InputError, read_text
from nightbell.formats._cells import number

BIDS_NAME = re.compile(r"(sub-[a-zA-Z0-9]+(?:_[a-zA-Z]+-[a-zA-Z0-9+]+)*)_([a-zA-Z]+)(\..+)")
# These tell apart the devices of one run, which share its events.
DEVICE_ENTITIES = ("tracksys", "acq", "recording")
OTHER_SIGNALS = ("eeg", "ieeg", "meg", "ecg", "emg", "eog", "physio", "nirs")


def bids_events(recording: Path) -> list[Path]:
    """The run's events: beside it, or else in the folder of another signal, such as `eeg`."""
    run, folder = _run(recording), recording.absolute().parent
    if not run:
        return []
    folders = [recording.parent]
    if re.fullmatch(r"(sub|ses)-\w+", folder.parent.name):
        folders += [folder.parent, *sorted(folder.parent.glob("*/"))]
    own = _entities(recording).items()
    for each in folders:
        files = sorted(each.glob(f"sub-{run['sub']}_*events.tsv"))
        files = [file for file in files if _run(file) == run]
        # Beside it, another device of the same run may have events of its own.
        files = [file for file in files if each != folders[0] or _entities(file).items() <= own]
        if files:
            return files[:1]
    return []


def is_other_signal(path: Path) -> bool:
    match = BIDS_NAME.fullmatch(path.name)
    return match is not None and match[2] in OTHER_SIGNALS


def motion_columns(path: Path) -> tuple[list[str], float | None] | None:
    """The column names and the rate of a `_motion.tsv`, which has no header of its own."""
    match = BIDS_NAME.fullmatch(path.name)
    listed = _sidecar(path, "channels.tsv") if match and match[2] == "motion" else None
    if listed is None:
        return None
    try:
        channels = list(csv.DictReader(read_text(listed).splitlines(), delimiter="\t", restval=""))
    except csv.Error as error:
        raise InputError(listed, "is not a table", "Copy the data set again.") from error
    rates_hz = [
        *(number(c.get("sampling_frequency", "")) for c in channels if _is_acceleration(c)),
        *_described_rates_hz(path),
    ]
    names = [_column_name(channel) for channel in channels]
    return names, next((rate_hz for rate_hz in rates_hz if 0 < rate_hz < math.inf), None)


def _is_acceleration(channel: dict[str, str]) -> bool:
    return channel.get("type", "").upper() in ("ACCEL", "ACC")


def _column_name(channel: dict[str, str]) -> str:
    if channel.get("type", "").upper() == "LATENCY":
        return "time (s)"
    if not _is_acceleration(channel):
        return "other"
    place, axis, unit = (
        channel.get(key, "").replace("n/a", "") for key in ("tracked_point", "component", "units")
    )
    return f"{place} acceleration {axis} ({unit})"


def _described_rates_hz(path: Path) -> list[float]:
    described = _sidecar(path, "motion.json")
    try:
        facts = json.loads(read_text(described)) if described else {}
        keys = ("SamplingFrequencyEffective", "SamplingFrequency")
        return [number(str(facts.get(key))) for key in keys]
    except (ValueError, RecursionError, AttributeError) as error:
        raise InputError(described, "is not valid JSON", "Copy the data set again.") from error


def _sidecar(path: Path, ending: str) -> Path | None:
    """The nearest, which may lie in a folder above and leave some of the entities out."""
    own = _entities(path).items()
    for folder in path.absolute().parents[:4]:
        fitting = [f for f in folder.glob(f"*-*_{ending}") if _entities(f).items() <= own]
        if fitting:
            return max(fitting, key=lambda file: len(file.name))
    return None


def _entities(path: Path) -> dict[str, str]:
    return dict(re.findall(r"([a-zA-Z]+)-([^_]+)_", path.name))


def _run(path: Path) -> dict[str, str]:
    if not BIDS_NAME.fullmatch(path.name):
        return {}
    return {key: value for key, value in _entities(path).items() if key not in DEVICE_ENTITIES}
