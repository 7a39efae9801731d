"""Which limbs moved in an event, from the diary's movement by the minute."""

import json
import sqlite3

from nightbell.signals import MOVING_G
from nightbell.storage._database import MOVEMENT_STEP_S
from nightbell.storage._entry import Entry

# Steps begin on the minute, but for the first of a run, which is shorter.
STEPS = """SELECT sensors, peaks_mg FROM runs CROSS JOIN movement
    ON run = id AND at_s >= :start - origin AND at_s < :end - origin"""


def limbs_that_moved(database: sqlite3.Connection, entry: Entry) -> tuple[str, ...]:
    """In alphabetical order, so that the order cannot be read as the spread of a seizure."""
    if entry.test or entry.daytime:
        return ()
    onset_s = entry.onset.timestamp()
    values = {"start": onset_s - onset_s % MOVEMENT_STEP_S, "end": entry.until.timestamp()}
    query = f"{STEPS} WHERE id = :run" if entry.run else STEPS
    moved = {
        name
        for sensors, peaks_mg in database.execute(query, values | {"run": entry.run})
        for name, peak_mg in zip(json.loads(sensors), json.loads(peaks_mg), strict=False)
        if peak_mg is not None and peak_mg >= 1000 * MOVING_G
    }
    # A node that sends no samples has no movement in the diary, but can raise an alarm.
    if entry.sensor and entry.raised and entry.onset <= entry.raised <= entry.until:
        moved.add(entry.sensor)
    return tuple(sorted(moved))
