"""The emulated sensors of a home: bands within reach of the radio, or chips on a cable."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

from nightbell.simulation.bluetooth._direct import DirectLink
from nightbell.simulation.i2c import Failure, _lsm6
from nightbell.simulation.i2c._bus import EmulatedBus
from nightbell.sources.bluetooth._radio_state import Sighting
from nightbell.sources.i2c import Board

# After a start, the radio needs this long to find and connect the bands.
CONNECTING_S = 5
CHIP_ADDRESS = 0x6A


class Radio:
    """It joins emulated bands to the real drivers, in place of bleak, which is tested apart."""

    def __init__(self, paced):
        self.in_the_house = {}
        """Every emulated band, by its address."""
        self._paced = paced
        self._state, self._origin_s, self._links = None, 0, {}
        # On a thread of its own, since Playwright keeps a loop running on the test's.
        self._loop, self._thread = asyncio.new_event_loop(), ThreadPoolExecutor(1)

    @contextmanager
    def running(self, state):
        self._state, self._origin_s = state, round(self._paced.now_s - state.now_s())
        try:
            yield
        finally:
            self._state = None

    def run_second(self):
        state, second = self._state, round(self._paced.now_s)
        wanted = state.wanted if state and second >= self._origin_s + CONNECTING_S else ()
        for band in self._links.keys() - wanted:
            self._links.pop(band).drop()
        for band in wanted:
            if band not in self._links:
                emulated = self.in_the_house[band.address]
                self._links[band] = DirectLink(band, emulated, self._origin_s)
        if self._links:
            self._thread.submit(
                self._loop.run_until_complete, self._carry(second, state.face)
            ).result()
        for address, band in self.in_the_house.items():
            if state and state.searching and band.in_range and not band.connected:
                state.sightings[address] = Sighting(address, band.name, band.signal_dbm, ())

    def close(self):
        self._thread.shutdown()
        self._loop.close()

    async def _carry(self, second, face):
        for link in self._links.values():
            await link.run(second, face)


class WiredChip:
    """An LSM6DSOX, with a bus of its own."""

    def __init__(self, paced, motion, seed):
        clock = SimpleNamespace(now_s=paced.time.monotonic, sleep=paced.time.sleep)
        self.chip = _lsm6.Lsm6Chip(_lsm6.PARTS["LSM6DSOX"], motion, clock, seed=seed)
        self.bus, self._failures = EmulatedBus(clock), set()
        self.bus.plug(self.chip, CHIP_ADDRESS)

    def set_failures(self, *, unplugged=False, frozen=False):
        wanted = {Failure.UNPLUG: unplugged, Failure.FREEZE: frozen}
        failures = {failure for failure, stands in wanted.items() if stands}
        if failures != self._failures:
            self._failures = failures
            self.chip.mend()
            for failure in failures:
                self.chip.inject(failure)


def board_with(chips):
    return Board(lambda number: chips[number - 1].bus, lambda: [*range(1, len(chips) + 1)])
