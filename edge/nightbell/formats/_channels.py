"""Finding the accelerometers among a file's channels or columns, by their names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

from nightbell.core import InputError
from nightbell.formats import _sites as vocabulary
from nightbell.formats._sites import KNOWN, site_of, word_set, words_of
from nightbell.formats._units import METRES, folded, unit_named

# Other things that have an x, a y and a z.
OTHER = re.compile(
    r"gyr|magnet|compass|rotat|angul|angle|orient|quat|euler|veloc|posit|jerk|bias|offset"
    r"|accura|(rad|deg|dps|[uμ]t|std|sd|var|min|max)$"
)
UNIT = re.compile(
    rf"(?<![a-z])(?:{METRES}|1/\d+ ?g|milli[ -]?g|mg)(?![a-z])|[(\[] ?g ?[)\]]|(?<=[ _])g$",
    re.IGNORECASE,
)
# One unit may measure twice, as Shimmer's does. The narrow range clips in a seizure.
RANGE = re.compile(
    r"(?i)(?<=accel[_ ])(?:(?P<narrow>ln)|wr)(?=[_ ][xyz](?![a-z]))"
    r"|(?P<low>low[ _-]?(?:noise|g(?![a-z])))|wide[ _-]?range|high[ _-]?g(?![a-z])"
)
SHORT = word_set("a ac")


class ChannelKind(IntEnum):
    """The likeliest to be acceleration with gravity comes first."""

    TOTAL = 0
    ACCELERATION = 1
    SHORT = 2
    BARE = 3
    LINEAR = 4
    GRAVITY = 5


@dataclass(frozen=True)
class ChannelName:
    kind: ChannelKind
    site: str
    axis: str
    """x, y or z; `mag` for a magnitude; or nothing."""
    unit: str | None
    variant: frozenset[str]


@dataclass(frozen=True)
class Axes:
    """Three columns, or one for a magnitude."""

    kind: ChannelKind
    site: str
    columns: tuple[int, ...]
    unit: str | None = None


Groups = dict[tuple[ChannelName, int], dict[str, int]]


def parse_name(text: str) -> ChannelName | None:
    text = folded(text).strip()
    ranges = {"narrow" if m["narrow"] or m["low"] else "wide" for m in RANGE.finditer(text)}
    text = RANGE.sub(" ", text)
    unit = next((unit_named(match[0]) for match in UNIT.finditer(text)), None)
    words = words_of(UNIT.sub(" ", text))
    present = set(words)
    axes = present & vocabulary.AXES
    kind = _kind(present, unit)
    if kind is None or len(axes) > 1 or (axes and "mag" in present):
        return None
    is_magnitude = not axes and bool(present & vocabulary.MAGNITUDE)
    if not axes and not _may_be_magnitude(present, kind, unit):
        return None
    variant = frozenset(present & KNOWN - axes - vocabulary.PLACES - vocabulary.FILLERS | ranges)
    return ChannelName(
        kind, site_of(words), "mag" if is_magnitude else "".join(axes), unit, variant
    )


def is_other_sensor(text: str) -> bool:
    return any(OTHER.match(word) for word in words_of(text))


def _kind(words: set[str], unit: str | None) -> ChannelKind | None:
    if any(map(OTHER.match, words)):
        return None
    if words & vocabulary.ACCELERATION or words & SHORT:
        if words & vocabulary.LINEAR:
            return ChannelKind.LINEAR
        if words & (vocabulary.TOTAL | vocabulary.GRAVITY):
            return ChannelKind.TOTAL
        return ChannelKind.ACCELERATION if words & vocabulary.ACCELERATION else ChannelKind.SHORT
    if words & vocabulary.GRAVITY:
        return ChannelKind.GRAVITY
    if words & vocabulary.LINEAR:
        return ChannelKind.LINEAR
    # Without a unit, gx is a gyroscope by custom.
    return ChannelKind.BARE if unit or (_all_known(words) and "g" not in words) else None


def _all_known(words: set[str]) -> bool:
    return all(word in KNOWN or word.isdigit() for word in words)


def _may_be_magnitude(words: set[str], kind: ChannelKind, unit: str | None) -> bool:
    if words & vocabulary.ACCELERATION:
        return _all_known(words) or bool(words & vocabulary.MAGNITUDE)
    if kind != ChannelKind.BARE or not _all_known(words):
        return False
    return bool(words & {"magnitude", "vm", "svm"} or (unit and words & vocabulary.PLACES))


def find_sensors(path: Path, labels: Sequence[str], limbs: int = 0) -> list[list[Axes]]:
    """For each sensor, the sets of columns that it has, the best first."""
    sensors: dict[tuple[str, int], list[Axes]] = {}
    partial = []
    groups = _groups(labels, limbs)
    for name, repeat in sorted(groups, key=lambda group: _rank(groups, *group)):
        columns = groups[name, repeat]
        if len(columns) == 3 or columns.keys() <= {"mag", ""}:
            found = Axes(
                name.kind, name.site, tuple(columns[a] for a in sorted(columns)), name.unit
            )
            sensors.setdefault((name.site, repeat), []).append(found)
        elif name.kind <= ChannelKind.ACCELERATION or (
            name.kind == ChannelKind.SHORT and len(columns) == 2
        ):
            partial.append((name.site, repeat, ", ".join(labels[at] for at in columns.values())))
    for site, repeat, listed in partial:
        if (site, repeat) not in sensors:
            cause = f"an accelerometer lacks an axis: there is only {listed}"
            raise InputError(path, cause, "Export x, y and z in one unit, or their magnitude.")
    ranked = [
        sorted(
            sets, key=lambda axes: (axes.kind == ChannelKind.GRAVITY, -len(axes.columns), axes.kind)
        )
        for sets in sensors.values()
    ]
    return _without_derived([sets for sets in ranked if sets[0].kind != ChannelKind.GRAVITY])


def _rank(groups: Groups, name: ChannelName, repeat: int) -> tuple[int, bool, bool]:
    """Sensors keep the file's order. Of one sensor's forms, calibrated and wide ones come first."""
    own = (at for at, (other, n) in enumerate(groups) if (other.site, n) == (name.site, repeat))
    return next(own), "narrow" in name.variant, "uncal" in name.variant


def _without_derived(sensors: list[list[Axes]]) -> list[list[Axes]]:
    """Beside three axes, a magnitude that names no place was worked out from them."""
    whole = next((sets for sets in sensors if len(sets[0].columns) == 3), None)
    derived = [sets for sets in sensors if not sets[0].site and len(sets[0].columns) == 1]
    if whole is None:
        return sensors
    whole += [sets[0] for sets in derived]
    return [sets for sets in sensors if sets not in derived]


def _groups(labels: Sequence[str], limbs: int) -> Groups:
    """Columns by axis. A name that comes a second time begins another sensor."""
    names = {at: name for at, label in enumerate(labels) if (name := parse_name(label))}
    if limbs != len(names):
        names = _numbers_as_axes(names)
    groups: Groups = {}
    for column, name in _without_channel_numbers(names).items():
        shared = (
            replace(name, axis="") if name.axis in vocabulary.AXES else replace(name, axis="mag")
        )
        repeat = 0
        while name.axis in groups.setdefault((shared, repeat), {}):
            repeat += 1
        groups[shared, repeat][name.axis] = column
    return groups


def _without_channel_numbers(names: dict[int, ChannelName]) -> dict[int, ChannelName]:
    """In `4145:accel_X` and `4146:accel_Y`, the numbers count channels and not sensors."""
    sites = Counter(name.site for name in names.values())
    return names | {
        column: replace(name, site=re.sub(r"^sensor \d+$| \d+$", "", name.site))
        for column, name in names.items()
        if name.axis in vocabulary.AXES and sites[name.site] == 1
    }


def _numbers_as_axes(names: dict[int, ChannelName]) -> dict[int, ChannelName]:
    """`Acc 1`, `Acc 2` and `Acc 3` are the axes of one sensor."""
    numbered: dict[str, list[int]] = {}
    for column, name in names.items():
        site, _, number = name.site.rpartition(" ")
        if not name.axis and number.isdigit():
            numbered.setdefault(site.removeprefix("sensor"), []).append(column)
    return names | {
        column: replace(names[column], site=site, axis=axis)
        for site, columns in numbered.items()
        if len(columns) == 3
        for column, axis in zip(columns, "xyz", strict=True)
    }


def notes_on(used: Sequence[Axes], sensors: list[list[Axes]], labels: Sequence[str]) -> list[str]:
    """What was read as axes without being called so, and which sets of axes were left."""
    notes = []
    for site, axes in ((sets[0].site, axes) for sets in sensors for axes in sets):
        listed = ", ".join(labels[column] for column in axes.columns)
        name = parse_name(labels[axes.columns[0]])
        if axes not in used and (len(axes.columns) == 3 or axes.site != site):
            notes.append(f"Passed over {listed}: taken as another form of the same sensor.")
        elif axes in used and name and not name.axis and len(axes.columns) == 3:
            notes.append(f"Read {listed} as x, y, z. If they are three sensors, --limb names them.")
        elif axes in used and name and not name.axis:
            notes.append(f"Read {listed} as a magnitude.")
    return notes
