"""Which columns of a table hold each sensor's acceleration and time."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from nightbell.core import Floats, InputError
from nightbell.formats._cells import LARGEST, number
from nightbell.formats._channels import (
    Axes,
    ChannelKind,
    find_sensors,
    is_other_sensor,
    notes_on,
)
from nightbell.formats._seizure_words import plain
from nightbell.formats._sites import ACCELERATION, on_body, site_named, words_of
from nightbell.formats._units import g_per, gravity_level, unit_shown
from nightbell.formats.text._table import Table
from nightbell.formats.text._time_column import TimeColumn, fineness

TAG = re.compile(
    r"(sensor|device|node|imu|tag)( ?(id|name|type|location|position|no|number))?"
    r"|limb|location|position|site|placement|body ?part|side|mac|address"
)
# The first rows' rate is not known yet. This many of them are enough to average a movement out.
GRAVITY_ROWS = 100
HEADER_REMEDY = "Put a header such as 'time,ax,ay,az' above the samples."


@dataclass(frozen=True)
class SensorColumns:
    axes: Axes
    gravity: tuple[int, ...] = ()
    """To be added, where a phone keeps gravity apart."""
    time: TimeColumn | None = None


def head_values(table: Table, columns: tuple[int, ...], decimals: list[str]) -> Floats:
    values = np.array([[number(cell, decimals[at]) for cell in table.column(at)] for at in columns])
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def has_gravity(values: Floats) -> bool:
    return unit_shown(gravity_level(values, GRAVITY_ROWS)) is not None


def with_names(path: Path, table: Table, decimals: list[str]) -> tuple[Table, list[str]]:
    """A table without a header gets one, if its values leave no doubt."""
    if table.names:
        return table, []
    numeric = [
        at
        for at in range(table.width)
        if np.isfinite(head_values(table, (at,), decimals)).mean() > 0.5
    ]
    names = ["other"] * table.width
    # A person's number may stand before the time.
    for index, at in enumerate(numeric[:-3]):
        values = head_values(table, (at,), decimals)[0]
        if _ascends(values):
            names[at], numeric = "time", numeric[index + 1 :]
        if _ascends(values) or len(set(values.tolist())) > 1:
            break
    triples = [tuple(numeric[at : at + 3]) for at in range(0, len(numeric) - 2, 3)]
    if len(numeric) > 3:
        triples = [
            each
            for each in triples
            if _may_be_acceleration(head_values(table, each, decimals), each == triples[0])
        ]
    if len(triples) != 1:
        raise InputError(path, "has no header to say which columns are acceleration", HEADER_REMEDY)
    for at, axis in zip(triples[0], "xyz", strict=True):
        names[at] = axis
    listed = ", ".join(str(at + 1) for at in triples[0])
    return replace(table, names=names), [
        f"It has no header. Columns {listed} were read as x, y, z."
    ]


def _may_be_acceleration(values: Floats, is_first: bool) -> bool:
    """Acceleration comes first by custom. A gyroscope after it may hold any steady value."""
    level = gravity_level(values, GRAVITY_ROWS) or 0
    unit = unit_shown(level)
    return unit is not None and (is_first or abs(level * g_per(unit) - 1) < 0.05)


def _ascends(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).sum() > 10 * (steps < 0).sum())


def names_another_sensor(path: Path, table: Table) -> bool:
    """Phones write a file for each sensor, each with the same x, y and z."""
    words = set(words_of(path.name.partition(".")[0]))
    said = ACCELERATION & {word for name in table.names for word in words_of(name)}
    other = is_other_sensor(path.name.partition(".")[0]) or words == {"gravity"}
    bare = {name.lower() for name in table.names} >= {"x", "y", "z"}
    return bare and other and not said and not words & ACCELERATION


def choose_columns(
    path: Path, table: Table, decimals: list[str], times: list[TimeColumn], limbs: int
) -> tuple[list[SensorColumns], list[str]]:
    sensors = find_sensors(path, table.names, limbs)
    chosen = [_with_gravity(table, sets, decimals) for sets in sensors]
    used = [each.axes for each in chosen]
    used += [axes for sets in sensors for axes in sets if axes.kind == ChannelKind.GRAVITY]
    notes = notes_on(used, sensors, table.names)
    if any(each.gravity for each in chosen):
        notes.append("Gravity has columns of its own, which were added to the acceleration.")
    return [replace(each, time=_time_of(each.axes, times)) for each in chosen], notes


def _with_gravity(table: Table, sets: list[Axes], decimals: list[str]) -> SensorColumns:
    best = [
        a for a in sets if a.kind != ChannelKind.GRAVITY and len(a.columns) == len(sets[0].columns)
    ]
    for axes in best:
        if axes.kind != ChannelKind.LINEAR and has_gravity(
            head_values(table, axes.columns, decimals)
        ):
            return SensorColumns(axes)
    for gravity in sets:
        if (
            gravity.kind == ChannelKind.GRAVITY
            and len(gravity.columns) == len(best[0].columns) == 3
        ):
            level = gravity_level(head_values(table, gravity.columns, decimals), 1) or 0
            own = gravity_level(head_values(table, best[0].columns, decimals), GRAVITY_ROWS) or 0
            if own < level / 2 and gravity.unit in (None, best[0].unit):
                return SensorColumns(best[0], gravity.columns)
    return SensorColumns(best[0])


def _time_of(axes: Axes, times: list[TimeColumn]) -> TimeColumn | None:
    """The sensor's own by name or by place, or else the finest."""
    usable = [time for time in times if fineness(time) and not is_other_sensor(time.name)]
    site = set(axes.site.split()) - {"sensor"}
    usable = [t for t in usable if site and site <= set(site_named(t.name).split())] or usable
    if not usable:
        return None
    # A device's own count is steadier than the time at which its line arrived.
    best = max(usable, key=lambda t: (round(fineness(t), 1), not t.is_foreign, not t.is_text))
    before = [t for t in usable if t.name == best.name and t.columns[-1] < min(axes.columns)]
    return before[-1] if before else best


def tag_columns(table: Table) -> list[int]:
    """Columns that say which sensor each row is of."""
    tags = []
    for at, name in enumerate(table.names):
        cells = [cell for cell in table.column(at) if cell]
        named = TAG.fullmatch(plain(name))
        values = set(cells)
        # A sleeper's posture is also called position, and changes without another sensor.
        postures = plain(name) in ("position", "side", "location") and not _interleaved(cells)
        places = 0 < len(values) <= 16 and all(on_body(site_named(value)) for value in values)
        kinds = plain(name) in ("id", "type", "name") and len(values) <= 16 and _interleaved(cells)
        if (named and (places or not postures)) or kinds:
            tags.append(at)
    return tags


def _interleaved(cells: list[str]) -> bool:
    changes = sum(cell != following for cell, following in pairwise(cells))
    return len(set(cells)) <= 16 and changes > 2 * len(set(cells))
