"""All Bluetooth bands as one source. Only the bedside's own clock moves it on."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from itertools import count
from typing import NamedTuple

import numpy as np

from nightbell.config import BandConfig, StandbyConfig
from nightbell.core import RATE_HZ, Batch, Clock, Sensor, Touch
from nightbell.sources.bluetooth._band import Band
from nightbell.sources.bluetooth._needed_charge import low_battery, needed_h
from nightbell.sources.bluetooth._radio_state import RadioState
from nightbell.sources.bluetooth._troubles import CHARGING, FLAT

HEART_KEPT_S = 600
# A level wavers by a few points, which must not end the warning and start it again.
BATTERY_MARGIN_H = 1
# At twice this, a Verity Sense sounds "Not monitoring" a few times a night.
MOST_LOSS_PERCENT = 5


class BandStatus(NamedTuple):
    """None where it is not known."""

    limb: str
    address: str
    connected: bool
    kind: str | None
    signal_dbm: int | None
    battery_percent: int | None
    battery_left_h: float | None
    loss_percent: float | None
    rate_hz: float | None
    heart_bpm: int | None


class BandSource:
    def __init__(self, entries: Sequence[BandConfig], standby: StandbyConfig | None = None) -> None:
        self.bands: dict[str, Band] = {entry.limb: Band(entry.address) for entry in entries}
        self.sensors = tuple(map(Sensor, self.bands))
        self.radio = RadioState(lambda: 0.0, tuple(self.bands.values()))
        self.standby = standby or StandbyConfig()
        self._heart_bpm: dict[int, int] = {}
        self._touches: dict[int, dict[str, Touch]] = {}
        self._heart_band: Band | None = None
        self._low_batteries: set[Band] = set()

    def batches(self, clock: Clock) -> Generator[Batch, None, None]:
        """With no bands, the batches are empty."""
        self.radio.now_s, radio_runs = clock.now_s, False
        with ExitStack() as running:
            for second in count(int(clock.now_s())):
                if not radio_runs and (self.radio.wanted or self.radio.searching):
                    # Imported here, so that bleak is loaded only where there is a use for it.
                    from nightbell.sources.bluetooth._radio import radio_running

                    running.enter_context(radio_running(self.radio))
                    radio_runs = True
                clock.sleep(second + 1 - clock.now_s())
                yield self.play(second, clock.wall_time(second))

    def set_bands(self, entries: Sequence[BandConfig]) -> None:
        """A band that is connected already, for the watch or for a search, keeps its link."""
        known = {band.address: band for band in self.radio.wanted}
        self.bands = {each.limb: known.get(each.address) or Band(each.address) for each in entries}
        self.sensors = tuple(map(Sensor, self.bands))
        self.radio.bands = tuple(self.bands.values())

    def play(self, second: int, local: datetime) -> Batch:
        """Seconds are played in order, and each once, as soon as they have ended."""
        bands = self.bands  # Another thread may replace them meanwhile.
        accel_g = np.array([band.play(second) for band in bands.values()]).reshape(-1, 3, RATE_HZ)
        self._note_heart(second)
        self._touches[second] = {limb: band.touch for limb, band in bands.items()}
        self._touches.pop(second - HEART_KEPT_S, None)
        faults = [fault for limb, band in bands.items() if (fault := band.fault(limb))]
        hours = needed_h(self.standby, local)
        self._low_batteries &= set(bands.values())
        for limb, band in bands.items():
            self._follow_battery(band, hours)
            if band in self._low_batteries and band.kind:
                low = low_battery(limb, band.kind, self.standby, local)
                # It stands while the band is flat, or phones would be told that it had cleared.
                flat = band.fault(limb) if band.trouble is FLAT else None
                faults.append(replace(low, cause=flat.cause, remedy=flat.remedy) if flat else low)
        return Batch(tuple(bands), second * RATE_HZ, accel_g, tuple(faults))

    def heart_bpm(self, second: int) -> int | None:
        """In a second of the last ten minutes. Any thread may ask."""
        return self._heart_bpm.get(second)

    def touches(self, second: int) -> Mapping[str, Touch]:
        """By limb, in a second of the last ten minutes. Any thread may ask."""
        return self._touches.get(second, {})

    def statuses(self) -> list[BandStatus]:
        """Any thread may ask."""
        return [status_of(limb, band) for limb, band in self.bands.items()]

    def _note_heart(self, second: int) -> None:
        """From one band for as long as it has a pulse: a change of band could pass for a rise."""
        for band in sorted(self.bands.values(), key=lambda band: band is not self._heart_band):
            if band.heart_bpm:
                self._heart_band, self._heart_bpm[second] = band, band.heart_bpm
                break
        self._heart_bpm.pop(second - HEART_KEPT_S, None)

    def _follow_battery(self, band: Band, hours: float) -> None:
        left_h = band.battery.left_h(band.kind) if band.kind else None
        if left_h is None or left_h >= hours + BATTERY_MARGIN_H or band.trouble is CHARGING:
            self._low_batteries.discard(band)
        elif left_h < hours and not band.trouble:
            self._low_batteries.add(band)


def status_of(limb: str, band: Band) -> BandStatus:
    kind, loss, rate_hz = band.kind, band.loss, band.rate_hz
    left_h = band.battery.left_h(kind) if kind else None
    return BandStatus(
        limb,
        band.address,
        connected=band.link_trouble is None,
        kind=kind.name if kind else None,
        signal_dbm=band.signal_dbm,
        battery_percent=band.battery.percent,
        battery_left_h=None if left_h is None else round(left_h, 1),
        loss_percent=None if loss is None else round(100 * loss, 1),
        rate_hz=None if rate_hz is None else round(rate_hz, 2),
        heart_bpm=band.heart_bpm,
    )
