"""Reading delimited text, from phones, microcontrollers and research watches."""

from datetime import datetime
from pathlib import Path

from nightbell.core import InputError, Recording, check_sensor_count
from nightbell.formats._bids import motion_columns
from nightbell.formats._cells import decimal_marks, is_number
from nightbell.formats._channels import find_sensors
from nightbell.formats._options import ReadOptions
from nightbell.formats._stamped import stamped_recording
from nightbell.formats.labels import is_named_as_labels
from nightbell.formats.text._columns import (
    HEADER_REMEDY,
    choose_columns,
    names_another_sensor,
    with_names,
)
from nightbell.formats.text._preamble import Preamble, read_preamble
from nightbell.formats.text._streams import TextStreams
from nightbell.formats.text._table import Table, described_table, read_table
from nightbell.formats.text._time_column import (
    NumberClock,
    TextClock,
    TimeColumn,
    fineness,
    time_columns,
)


def holds_acceleration(path: Path) -> bool:
    if described := motion_columns(path):
        return bool(find_sensors(path, described[0]))
    table = read_table(path)
    if table is None or names_another_sensor(path, table):
        return False
    return not table.names or bool(find_sensors(path, table.names))


def read_delimited(path: Path, options: ReadOptions) -> Recording:
    if described := motion_columns(path):
        table = _checked(path, described_table(path, described[0]))
        preamble = Preamble(described[1])
    else:
        table, preamble = read_preamble(path, _checked(path, read_table(path)))
    decimals = decimal_marks([table.column(at) for at in range(table.width)])
    table, notes = with_names(path, table, decimals)
    times = time_columns(table, decimals)
    sensors, column_notes = choose_columns(path, table, decimals, times, len(options.limbs))
    if not sensors:
        cause = f"has no accelerometer among its columns ({', '.join(table.names[:30])[:300]})"
        raise InputError(path, cause, HEADER_REMEDY)
    check_sensor_count(path, len(sensors))
    if preamble.date_order and not options.date_order:
        orders: tuple[str, ...] = (preamble.date_order,)
    else:
        orders = options.date_orders
    reading = TextStreams(
        path, table, preamble, sensors, options.rate_hz or preamble.rate_hz, orders
    )
    notes += column_notes + reading.read(decimals)
    start, start_notes = _start(path, table, preamble, times, reading.clock, orders)
    return stamped_recording(
        path,
        list(reading.streams.values()),
        options,
        start=start,
        stated_hz=preamble.rate_hz,
        notes=notes + start_notes,
    )


def _checked(path: Path, table: Table | None) -> Table:
    if is_named_as_labels(path) and not (table and holds_acceleration(path)):
        remedy = "Give the recording. Labels are found beside it, or named with --diary."
        raise InputError(path, "holds no samples, and by its name holds labels", remedy)
    if table is None or not table.rows:
        cause = "holds no samples in a form that Nightbell reads"
        remedy = "Give EDF, a watch's own file, or text with columns like time,ax,ay,az."
        raise InputError(path, cause, remedy)
    if names_another_sensor(path, table):
        cause = "by its name, it is not from an accelerometer"
        raise InputError(
            path, cause, "Give the accelerometer's file, or name the columns ax,ay,az."
        )
    if sum(any(map(is_number, row[table.width :])) for row in table.rows) > len(table.rows) / 2:
        cause = "its rows have more cells than its header, as when decimals also have commas"
        raise InputError(path, cause, "Save it with semicolons between cells, or name each column.")
    return table


def _start(
    path: Path,
    table: Table,
    preamble: Preamble,
    times: list[TimeColumn],
    clock: TextClock | NumberClock | None,
    orders: tuple[str, ...],
) -> tuple[datetime | None, list[str]]:
    """From the time column in use, or else from any other, or else from the preamble."""
    clocks = [clock] if clock else []
    # A column that stands still, or is another sensor's, may hold an old time.
    for time in sorted(times, key=lambda t: (t.is_foreign, not fineness(t), t.is_text)):
        cells = [table.rows[0][at] for at in time.columns if at < len(table.rows[0])]
        clocks.append(
            _text_clock(path, " ".join(cells), orders) if time.is_text else NumberClock(time)
        )
    if isinstance(preamble.start, str):
        clocks.append(_text_clock(path, preamble.start, orders))
    notes = clock.notes if clock else []
    if dated := next((each for each in clocks if each.start), None):
        return dated.start, notes + dated.notes
    return preamble.start if isinstance(preamble.start, datetime) else None, notes


def _text_clock(path: Path, first: str, orders: tuple[str, ...]) -> TextClock:
    clock = TextClock(path, orders)
    clock.read([first])
    return clock
