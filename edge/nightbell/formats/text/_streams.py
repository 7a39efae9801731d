"""From the rows of a table to a stream for each sensor."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nightbell.core import Flags, Floats, InputError, check_duration, check_rate, check_sensor_count
from nightbell.formats._channels import ChannelKind, is_other_sensor
from nightbell.formats._sites import site_named
from nightbell.formats._stream import Stream
from nightbell.formats._timing import rough_period
from nightbell.formats.text._columns import SensorColumns, tag_columns
from nightbell.formats.text._preamble import Preamble
from nightbell.formats.text._rows import Columns, RowReader
from nightbell.formats.text._table import Table
from nightbell.formats.text._time_column import NumberClock, TextClock, TimeColumn

NOT_ACCELERATION = re.compile(r"(?i)gyr|\bmag|grav|linear|press|light|temp|prox|gps|baro")


class TextStreams:
    """One pass over the rows, which leaves a stream for each sensor."""

    def __init__(
        self,
        path: Path,
        table: Table,
        preamble: Preamble,
        sensors: list[SensorColumns],
        rate_hz: float | None,
        orders: tuple[str, ...],
    ) -> None:
        self.streams: dict[tuple[int, str], Stream] = {}
        self._path, self._table, self._preamble = path, table, preamble
        self._sensors = sensors
        self._rate_hz = rate_hz
        self._tags = tag_columns(table)
        self._rows_done: dict[Stream, int] = {}
        self._notes: list[str] = []
        time = sensors[0].time
        self.clock: TextClock | NumberClock | None = None
        if time is not None:
            self.clock = TextClock(path, orders) if time.is_text else NumberClock(time)
        elif rate_hz is None:
            cause = "gives neither a time for each sample nor a sample rate"
            raise InputError(path, cause, "Give the rate with --rate.")
        else:
            check_rate(path, rate_hz)
        if len({each.time and each.time.is_text for each in sensors}) > 1:
            cause = "its sensors' times are of different kinds"
            raise InputError(path, cause, "Give them all one time column.")

    def read(self, decimals: list[str]) -> list[str]:
        numbers = [at for each in self._sensors for at in each.axes.columns + each.gravity]
        texts = list(self._tags)
        for time in filter(None, (each.time for each in self._sensors)):
            (texts if time.is_text else numbers).extend(time.columns)
        rows = RowReader(self._table, decimals, numbers, texts)
        skip = self._preamble.rows
        for columns in rows.read(self._path):
            self._add({at: values[skip:] for at, values in columns.items()})
            skip = 0
        self._settle_ticks()
        if rows.bad_lines:
            self._notes.append(f"Lines that are no sample, passed over: {rows.bad_lines:,}.")
        if rows.bad_cells:
            self._notes.append(f"Cells that are no number, left as gaps: {rows.bad_cells:,}.")
        return self._notes

    def _add(self, columns: Columns) -> None:
        stamps = {e.time.columns: self._stamps(e.time, columns) for e in self._sensors if e.time}
        for tag, rows in self._by_tag(columns):
            for index, sensor in enumerate(self._sensors):
                values = np.stack([columns[at][rows] for at in sensor.axes.columns])
                if sensor.gravity:
                    values = values + np.stack([columns[at][rows] for at in sensor.gravity])
                stream = self._stream(index, tag)
                if sensor.time:
                    stream.add(stamps[sensor.time.columns][rows], values)
                else:
                    stream.add(self._counted_s(stream, values.shape[1]), values)

    def _stamps(self, time: TimeColumn, columns: Columns) -> Floats:
        assert self.clock is not None
        cells = columns[time.columns[-1]]
        if len(time.columns) == 2:
            cells = np.strings.strip(columns[time.columns[0]]) + " " + np.strings.strip(cells)
        stamps = self.clock.read(cells)
        if self._preamble.pauses_s and not time.is_text:
            from_s, behind_s = np.array(self._preamble.pauses_s).T
            stamps = stamps + behind_s[(from_s.searchsorted(cells, "right") - 1).clip(0)]
        return stamps

    def _counted_s(self, stream: Stream, count: int) -> Floats:
        assert self._rate_hz is not None
        done = self._rows_done.get(stream, 0)
        self._rows_done[stream] = done + count
        check_duration(self._path, done / self._rate_hz)
        return np.arange(done, done + count) / self._rate_hz

    def _by_tag(self, columns: Columns) -> Iterator[tuple[str, Flags | slice]]:
        if not self._tags:
            yield "", slice(None)
            return
        tags = columns[self._tags[0]]
        for at in self._tags[1:]:
            tags = tags + " " + columns[at]
        tags = np.strings.strip(tags)
        for tag in dict.fromkeys(tags.tolist()):
            if not (is_other_sensor(tag) or NOT_ACCELERATION.search(tag)):
                yield tag, tags == tag

    def _stream(self, index: int, tag: str) -> Stream:
        if (index, tag) not in self.streams:
            axes = self._sensors[index].axes
            site = site_named(f"{tag} {axes.site}") if tag else axes.site or self._preamble.site
            logger_unit = _sensor_logger_unit(self._path, self._table)
            unit = axes.unit or self._preamble.unit or logger_unit
            stream = self.streams[index, tag] = Stream(self._path, site, len(axes.columns), unit)
            is_linear = axes.kind == ChannelKind.LINEAR or logger_unit is not None
            stream.is_linear = is_linear and not self._sensors[index].gravity
            stream.sleeps = self._preamble.sleeps
            check_sensor_count(self._path, len(self.streams))
        return self.streams[index, tag]

    def _settle_ticks(self) -> None:
        heads = [head[0] for stream in self.streams.values() if (head := next(stream.raw(), None))]
        if isinstance(self.clock, NumberClock) and heads:
            tick_s = self.clock.settle(self._path, rough_period(heads[0]), self._rate_hz)
            for stream in self.streams.values():
                stream.tick_s = tick_s


def _sensor_logger_unit(path: Path, table: Table) -> str | None:
    """This file of the Sensor Logger app names no unit, and has no gravity to show it."""
    known = "seconds_elapsed" in table.names and path.name.lower().startswith("accelerometer.")
    return "m/s2" if known else None
