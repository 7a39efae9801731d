"""Which adapter to use, and mending one that fails.

The service has no right to lift a block or to reset a controller. It makes a file, and
nightbell-radio.path has root do it.
"""

import logging
import math
import os
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from nightbell.sources.bluetooth import _troubles as troubles
from nightbell.sources.bluetooth._band_link import attempt
from nightbell.sources.bluetooth._bluez import BlueZ
from nightbell.sources.bluetooth._troubles import Trouble

log = logging.getLogger(__name__)

SYSFS = Path("/sys/class/bluetooth")
REQUESTS_VARIABLE = "NIGHTBELL_RADIO_REQUESTS"
# While another adapter can take its place.
LEAVE_ALONE_S = 30
# BlueZ can answer "in progress" to every scan until the adapter has been switched off and on.
SWITCH_OFF_AFTER_FAILURES = 3
# A controller that has hung does not even take that command.
RESET_AFTER_FAILURES = 6


class Adapter(NamedTuple):
    name: str
    """Such as hci0. The kernel numbers them in the order in which they appear."""
    usb: bool
    address: str
    """Empty if the kernel has the adapter, but could not start it for BlueZ."""
    powered: bool

    @property
    def rank(self) -> tuple[bool, str]:
        """The lowest is best. The built-in one shares its aerial with Wi-Fi."""
        return not self.usb, self.address


class Adapters:
    def __init__(self, bluez: BlueZ, now_s: Callable[[], float]) -> None:
        self._bluez = bluez
        self._now_s = now_s
        self._failures: Counter[str] = Counter()
        # One that has changed since, as by being switched on, is another key.
        self._failed_s: dict[Adapter, float] = {}

    async def choose(self) -> Adapter | None:
        """The best that has not failed lately. If all have, they take turns."""
        listed = await self._bluez.adapters()
        # The folder also has an entry for each link, such as hci0:64.
        names = {*listed, *(path.name for path in SYSFS.glob("hci*") if ":" not in path.name)}
        adapters = [
            Adapter(name, _is_usb(name), facts.get("Address", ""), facts.get("Powered", False))
            for name in sorted(names)
            if "central" in (facts := listed.get(name, {})).get("Roles", ["central"])
        ]
        return min(adapters, key=lambda each: (self._lately_s(each), each.rank), default=None)

    def failed_lately(self, adapter: Adapter) -> bool:
        return self._lately_s(adapter) > -math.inf

    def worked(self, adapter: Adapter) -> None:
        self._failed_s.pop(adapter, None)
        if self._failures.pop(adapter.name, None):
            # A request that was left lying could drop bands that work.
            _set_request("reset", adapter, wanted=False)

    async def mend(self, adapter: Adapter, error: Exception, *, in_use: bool) -> Trouble:
        """Does what may help an adapter that could not scan, and gives the cause."""
        self._failed_s[adapter] = self._now_s()
        if _is_blocked(adapter.name):
            _set_request("unblock", adapter, wanted=True)
            return troubles.BLOCKED
        failures = self._failures[adapter.name] = self._failures[adapter.name] + 1
        level = logging.WARNING if failures == 1 else logging.DEBUG
        log.log(level, "No scan on %s: %r", adapter.name, error)
        if in_use:
            return troubles.RADIO_FAILED  # Either cure would drop the bands that still work.
        if failures % RESET_AFTER_FAILURES == 0:
            _set_request("reset", adapter, wanted=True)
        elif failures % SWITCH_OFF_AFTER_FAILURES == 0:
            async with attempt("switch the adapter off and on"):
                await self._bluez.power(adapter.name, on=False)
                await self._bluez.power(adapter.name, on=True)
        return troubles.RADIO_FAILED

    def _lately_s(self, adapter: Adapter) -> float:
        """When it failed, or minus infinity if not lately."""
        failed_s = self._failed_s.get(adapter, -math.inf)
        return failed_s if self._now_s() - failed_s < LEAVE_ALONE_S else -math.inf


def _is_usb(name: str) -> bool:
    """BlueZ cannot tell: its Modalias says "usb" of every adapter."""
    return (SYSFS / name / "device/subsystem").resolve().name == "usb"


def _is_blocked(name: str) -> bool:
    try:
        return any(file.read_text().strip() == "1" for file in SYSFS.glob(f"{name}/rfkill*/soft"))
    except OSError:  # It has just been unplugged.
        return False


def _set_request(action: str, adapter: Adapter, *, wanted: bool) -> None:
    if folder := os.environ.get(REQUESTS_VARIABLE):
        file = Path(folder, f"radio-{action}-{adapter.name}")
        with suppress(OSError):
            if wanted:
                file.touch()
            else:
                file.unlink()
