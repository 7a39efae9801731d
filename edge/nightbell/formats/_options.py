"""What the user says where a file leaves it open, and naming sensors by it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from nightbell.core import MAX_RATE_HZ, MIN_RATE_HZ, InputError
from nightbell.formats._sites import PLACES, SIDES, on_body, site_named, spelt_out
from nightbell.formats._units import UNIT_REMEDY, unit_named

DATE_ORDERS = ("dmy", "mdy")
AUTO_GAIN = "auto"
GAIN_RANGE = (1e-6, 1e6)


@dataclass(frozen=True)
class ReadOptions:
    rate_hz: float | None = None
    unit: str | None = None
    limb: str | None = None
    """One place for each sensor, in the file's order, with commas between."""
    date_order: str | None = None
    gain: float | str | None = None
    """A factor for every sample, or `auto` for the one that brings each sensor's gravity to 1 g."""
    diary: Path | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            remedy = f"Give {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
            raise InputError("--rate", f"{self.rate_hz:g} Hz is out of range", remedy)
        if self.unit is not None and not self.given_unit:
            raise InputError("--unit", f"'{self.unit}' is no unit of acceleration", UNIT_REMEDY)
        if not all(map(on_body, self.limbs)) or len(set(self.limbs)) < len(self.limbs):
            cause = f"'{self.limb}' is not one place on the body for each sensor"
            raise InputError("--limb", cause, "Give, say, 'left wrist' or 'chest,right ankle'.")
        if not set(self.date_orders) <= set(DATE_ORDERS):
            raise InputError("--date-order", f"'{self.date_order}' is unknown", "Give dmy or mdy.")
        if not GAIN_RANGE[0] <= self.fixed_gain <= GAIN_RANGE[1]:
            remedy = "Give a number above zero, such as 2, or auto."
            raise InputError("--gain", f"'{self.gain}' cannot be used", remedy)
        if self.diary is not None and not self.diary.is_file():
            raise InputError(self.diary, "is not a file", "Give --diary a CSV or .xlsx file.")

    @property
    def fixed_gain(self) -> float:
        try:
            return 1.0 if self.gain is None or self.gain == AUTO_GAIN else float(self.gain)
        except ValueError:
            return math.nan

    @property
    def given_unit(self) -> str | None:
        return unit_named(self.unit or "")

    @property
    def limbs(self) -> list[str]:
        return [] if self.limb is None else [site_named(name) for name in self.limb.split(",")]

    @property
    def date_orders(self) -> tuple[str, ...]:
        return DATE_ORDERS if self.date_order is None else (self.date_order.lower(),)


def name_sensors(
    path: Path, sites: Sequence[str], options: ReadOptions
) -> tuple[list[str], list[str]]:
    """A different name for each sensor, and notes on them."""
    if len(options.limbs) == len(sites):
        return options.limbs, []
    if len(sites) == 1 and not options.limbs and PLACES.isdisjoint(sites[0].split()):
        name = _site_in_file_name(path)
        return [name], [
            f"The file does not say where it was worn. Taken as {name}; --limb sets it."
        ]
    names = _numbered(spelt_out(sites))
    if all(map(on_body, names)):
        return names, ["--limb was not used: the file names its sensors."] if options.limbs else []
    if options.limbs:
        cause = f"--limb names {len(options.limbs)}, but its sensors are: {', '.join(names)}"
        raise InputError(path, cause, "Name a place for each, in that order, with commas between.")
    return names, [f"The file does not say where each was worn; --limb names {', '.join(names)}."]


def _site_in_file_name(path: Path) -> str:
    words = set(site_named(path.name).split())
    parts, sides = words & {"wrist", "ankle", "chest"}, words & SIDES
    if len(parts) != 1:
        return "wrist"
    return " ".join([*sides, *parts] if len(sides) == 1 else parts)


def _numbered(sites: Sequence[str]) -> list[str]:
    counts = Counter(sites)
    names: list[str] = []
    for site in sites:
        name, count = site, 0
        while not name or name in names or counts[name] > (count == 0):
            count += 1
            name = f"{site or 'sensor'} {count}"
        names.append(name)
    return names
