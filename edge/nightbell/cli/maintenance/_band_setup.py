"""Set-up's dialogue for Bluetooth bands: finding them, and naming each by a shake."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import get_args

from nightbell.cli.maintenance._band_words import describe_band
from nightbell.cli.maintenance._config_file import ConfigFile
from nightbell.cli.maintenance._dialogue import ask, choose, confirm
from nightbell.config import BandConfig, Limb
from nightbell.core import MAX_SENSORS, Clock, InputError, Worker
from nightbell.sources.bluetooth import Band, BandSearch, RadioState, radio_running, status_of

STEP_S = 0.25
PATIENCE_A_BAND_S = 20
SHAKE_PATIENCE_S = 30
NONE_FOUND = (
    "Switch each band on and bring it near. Take it off its charger, and turn off Bluetooth on any "
    "phone that it knows."
)


def has_bluetooth() -> bool:
    """An adapter is plugged in, or another D-Bus than this machine's own has been named."""
    return any(Path("/sys/class/bluetooth").glob("hci*")) or "DBUS_SYSTEM_BUS_ADDRESS" in os.environ


class BandSetup:
    def __init__(self, file: ConfigFile, clock: Clock) -> None:
        self._file = file
        self._clock = clock
        self._radio = RadioState(clock.now_s)
        self._search = BandSearch(self._radio)
        self._known = [entry.address for entry in file.config.bands]

    def run(self) -> None:
        with radio_running(self._radio), ExitStack() as running:
            # On a thread, since this one waits for answers.
            steps = Worker("band search", lambda: self._search.step(), wake_after_s=lambda: STEP_S)
            running.callback(steps.stop)
            addresses = self._find()
            self._search.connect(addresses)
            named = self._name(self._connect())
        if not named:
            raise InputError("Set-up", "no band was named", "Run it again, and shake harder.")
        for entry in self._file.config.bands:
            if entry.address not in (band.address for band in named):
                print(f"The earlier {entry.limb} band, {entry.address}, is no longer watched.")
        order = get_args(Limb)
        entries = sorted(named.values(), key=lambda entry: order.index(entry.limb))
        notes = {entry.limb: band.kind.name for band, entry in named.items() if band.kind}
        self._file.set_bands(entries, notes)

    def _find(self) -> list[str]:
        print("\nSwitch the bands on, take them off their chargers, and lay them near this device.")
        while True:
            print("Looking for bands...", flush=True)
            self._search = BandSearch(self._radio, self._known)
            while self._search.scanning:
                self._clock.sleep(STEP_S)
            if trouble := self._search.trouble:
                raise InputError("The bands", trouble.what, trouble.remedy)
            nearby = self._search.nearby()
            print(f"Bands found: {len(nearby)}")
            for seen in nearby:
                name = self._search.name_of(seen.address)
                print(f"  {seen.address}  {name}, signal {seen.signal_dbm} dBm")
            if not nearby:
                print(NONE_FOUND)
                if not confirm("Look again?", default=False):
                    raise InputError("Bluetooth", "no band was found", "See docs/bands.md.")
            elif confirm("Are all your bands among those?", default=True):
                return self._own([seen.address for seen in nearby])
            else:
                ask(f"{NONE_FOUND} Then press Enter.")

    def _own(self, addresses: list[str]) -> list[str]:
        """Connecting to someone else's band could cut it off from their own monitor."""
        if confirm("Are all of those yours?", default=True):
            return addresses
        return [address for address in addresses if confirm(f"Is {address} yours?", default=True)]

    def _connect(self) -> list[Band]:
        print("Connecting and pairing...", flush=True)
        bands = self._search.candidates
        for _ in islice(self._seconds(), PATIENCE_A_BAND_S * len(bands)):
            if self._search.settled:
                break
        for band in bands:
            if trouble := band.link_trouble:
                print(f"  The band {band.address} {trouble.what}. {trouble.remedy}")
            else:
                print(f"  {describe_band(status_of('', band)._asdict())}")
        if usable := [band for band in bands if not band.link_trouble]:
            return usable
        raise InputError("Bluetooth", "no band can be used", "Put that right, and run this again.")

    def _name(self, bands: list[Band]) -> dict[Band, BandConfig]:
        config = self._file.config
        nodes = config.wireless.nodes if config.wireless else ()
        taken = [*(s.limb for s in config.sensors), *(limb for n in nodes for limb in n.limbs)]
        limbs = [limb for limb in get_args(Limb) if limb not in taken]
        named: dict[Band, BandConfig] = {}
        while len(named) < min(len(bands), MAX_SENSORS - len(taken)):
            print(f"\nShake {'the next' if named else 'one'} band hard, and keep the others still.")
            if band := self._shaken():
                print(f"That is {band.address}. Mark it, so that it always goes on the same limb.")
                limb = choose("Where will it be worn?", limbs)
                named[band] = BandConfig.model_validate({"limb": limb, "address": band.address})
                limbs.remove(limb)
                self._search.release(band.address)
            elif not confirm("No new band moved alone. Try again?", default=True):
                break
        for band in bands:
            if band not in named:
                print(f"The band {band.address} is left out.")
        return named

    def _shaken(self) -> Band | None:
        self._search.forget_shake()  # Bands are handled while they are laid out.
        return next(filter(None, islice(self._seconds(), SHAKE_PATIENCE_S)), None)

    def _seconds(self) -> Iterator[Band | None]:
        while True:
            self._clock.sleep(1)
            yield self._search.shaken
