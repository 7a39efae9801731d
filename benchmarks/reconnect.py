"""Seconds from a band's return into range until its stream runs again.

The real radio thread and bleak talk to the stand-in BlueZ, in real time. Its bands advertise ten
times a second and answer at once, so this is Nightbell's own share of the wait.
"""

import os
import random
import shutil
import statistics
import time
from unittest.mock import patch

from nightbell.simulation.bluetooth import PineTime
from tests.sources.bluetooth.conftest import SYSFS
from tests.sources.bluetooth.private_bus import private_bus, stand_in
from tests.sources.bluetooth.test_bluez import listening
from tests.sources.bluetooth.wearer import ADDRESSES
from tests.support.nights import eventually

TRIALS = 10
AWAY_S = (1, 9)


def measure():
    """Nothing, where there is no dbus-daemon."""
    if not shutil.which("dbus-daemon"):
        return {}
    figures = {}
    for other in ("connected", "switched_off", "heard_and_lost"):
        waits_s = _waits_s(other)
        figures[f"other_band_{other}_median_s"] = statistics.median(waits_s)
        figures[f"other_band_{other}_longest_s"] = max(waits_s)
    return figures


def _waits_s(other_is):
    watch, other = PineTime(ADDRESSES[0]), PineTime(ADDRESSES[1])
    other.in_range = other_is == "connected"
    chance, waits_s = random.Random(0), []
    with (
        private_bus() as bus,
        patch.dict(os.environ, DBUS_SYSTEM_BUS_ADDRESS=bus),
        stand_in(bus, [watch, other]) as bluez,
        patch(SYSFS, bluez.sysfs / "class/bluetooth"),
        listening(watch, other) as source,
    ):
        band = source.bands["left wrist"]
        eventually(lambda: not band.link_trouble)
        for _ in range(TRIALS):
            time.sleep(chance.uniform(1, 3))
            watch.in_range = False
            if other_is == "heard_and_lost":
                bluez.fleeting.add(other)
                other.in_range = True
            time.sleep(chance.uniform(*AWAY_S))
            eventually(lambda: band.link_trouble)
            watch.in_range, back_s = True, time.monotonic()
            eventually(lambda: not band.link_trouble)
            waits_s.append(time.monotonic() - back_s)
    return waits_s
