"""Labelled clips in the `.ts` format of the UEA time series archive."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nightbell.core import IMPOSSIBLE_G, Floats, InputError, read_text

REMEDY = "Give a .ts file of accelerations in g, with class labels and no time stamps."


@dataclass(frozen=True)
class Clip:
    label: str
    accel_g: Floats
    """(channel, time)."""


def read_clips(path: Path) -> list[Clip]:
    """A clip is a line: its channels and then its label, with colons between."""
    lines = [
        (number, line.strip())
        for number, line in enumerate(read_text(path).split("\n"), 1)
        if line.strip() and not line.lstrip().startswith(("#", "%"))
    ]
    header = {
        key.lower(): words
        for key, *words in (line.split() for _, line in lines if line.startswith("@"))
    }
    labels = _labels(path, header)
    clips = [_clip(path, *numbered, labels) for numbered in lines if numbered[1][0] != "@"]
    if not clips:
        raise InputError(path, "holds no clip", REMEDY)
    if len({len(clip.accel_g) for clip in clips}) > 1:
        raise InputError(path, "its clips differ in their number of channels", REMEDY)
    return clips


def _labels(path: Path, header: dict[str, list[str]]) -> set[str]:
    def is_set(key: str) -> bool:
        return [word.lower() for word in header.get(key, [])[:1]] == ["true"]

    if "@data" not in header:
        raise InputError(path, "is no .ts file: it has no @data line", REMEDY)
    if is_set("@timestamps"):
        raise InputError(path, "has time stamps", REMEDY)
    if not is_set("@classlabel"):
        raise InputError(path, "has no class labels", REMEDY)
    return {label.upper() for label in header["@classlabel"][1:]}


def _clip(path: Path, number: int, line: str, labels: set[str]) -> Clip:
    *channels, label = (part.strip().upper() for part in line.split(":"))
    if not channels or label not in labels:
        raise InputError(path, f"line {number} does not end in a label of @classLabel", REMEDY)
    try:
        accel_g = np.array([channel.split(",") for channel in channels], np.float64)
    except ValueError:
        cause = f"line {number} has a value that is missing or no number, or unequal channels"
        raise InputError(path, cause, REMEDY) from None
    if not (np.abs(accel_g) < IMPOSSIBLE_G).all():
        raise InputError(path, f"line {number} has a value that is no acceleration in g", REMEDY)
    return Clip(label, accel_g)
