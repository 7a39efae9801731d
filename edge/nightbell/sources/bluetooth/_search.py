"""Finding new bands, connecting to them, and telling which one was shaken. It never waits.

It works on any running radio, beside the bands that are being watched.
"""

from collections import deque
from collections.abc import Sequence

from nightbell.sources.bluetooth._band import Band
from nightbell.sources.bluetooth._radio_state import RadioState, Sighting
from nightbell.sources.bluetooth._troubles import Trouble

# Few bands advertise the service that matters, so most are known by their names.
NAMES = ("polar", "infinitime", "pinetime", "bangle.js")
SERVICES = ("fb005c80", "00030000-78fc", "000085e9", "a19585e9")
# From the first band that is heard, since a radio can take seconds to start.
SCAN_S = 8
LONGEST_SCAN_S = 20
# An adapter holds only so many connections.
MAX_CANDIDATES = 7
SHAKEN_G = 0.25
SHAKEN_S = 2
# Bands that lie together move a little with the one in the hand.
CLEARLY_MORE = 3


class BandSearch:
    """It scans from the start. Call `step` every second, and `close` in the end.

    After the scan, `connect` to some that are `nearby`, and `release` each once it was `shaken`.
    Each field is replaced whole, so one thread may step while another asks.
    """

    def __init__(self, radio: RadioState, known: Sequence[str] = ()) -> None:
        """`known` addresses count as bands whatever their names, and are freed if connected."""
        self.shaken: Band | None = None
        """The candidate that was shaken. It stays so, for whoever looks at a screen later."""
        self.shaken_in_use: Band | None = None
        """A band that is watched already, and is being shaken by mistake."""
        self.trouble: Trouble | None = None
        """What kept the scan from working."""
        self._radio = radio
        self._known = tuple(known)
        self._leaders: deque[Band | None] = deque([None] * SHAKEN_S, SHAKEN_S)
        self._second = self._started_s = int(radio.now_s())
        self._found_s: int | None = None
        radio.known, radio.sightings, radio.candidates, radio.searching = self._known, {}, (), True

    @property
    def scanning(self) -> bool:
        return self._radio.searching

    @property
    def candidates(self) -> list[Band]:
        return [band for band in self._radio.candidates if band not in self._radio.bands]

    @property
    def settled(self) -> bool:
        return all(band.settled for band in self.candidates)

    def nearby(self) -> list[Sighting]:
        """The devices that were heard and look like bands, with the strongest first."""
        heard = filter(self._is_a_new_band, list(self._radio.sightings.values()))
        return sorted(heard, key=lambda sighting: -sighting.signal_dbm)[:MAX_CANDIDATES]

    def name_of(self, address: str) -> str:
        """As it advertises itself. A Polar band has the end of its name printed on it."""
        sighting = self._radio.sightings.get(address)
        name = "".join(filter(str.isprintable, sighting.name if sighting else "")).strip()
        return name[:40] or f"Band {address[-5:]}"

    def connect(self, addresses: Sequence[str]) -> None:
        """In place of any earlier candidates. One that is asked for again keeps its link."""
        self._end_scan()
        linked = {band.address: band for band in self._radio.wanted}
        self._radio.candidates = tuple(linked.get(new) or Band(new, pair=True) for new in addresses)
        if self.shaken not in self.candidates:
            self.forget_shake()

    def forget_shake(self) -> None:
        self._leaders, self.shaken = deque([None] * SHAKEN_S, SHAKEN_S), None

    def release(self, address: str) -> None:
        """It has its limb. Unless it is being watched by now, it is disconnected."""
        self.connect([band.address for band in self.candidates if band.address != address])

    def close(self) -> None:
        self.connect([])

    def step(self) -> None:
        """Frames must be read while a person thinks, or the radio takes the bands for silent."""
        while self._second + 1 <= self._radio.now_s():
            if self.scanning:
                self._follow_scan()
            else:
                self._follow_movement()
            self._second += 1

    def _follow_scan(self) -> None:
        if self._found_s is None and self.nearby():
            self._found_s = self._second
        if self._found_s is not None:
            end_s = self._found_s + SCAN_S
        else:
            end_s = self._started_s + (SCAN_S if self._radio.trouble else LONGEST_SCAN_S)
        if self._second >= end_s:
            self.trouble = self._radio.trouble
            self._end_scan()

    def _end_scan(self) -> None:
        self._radio.searching, self._radio.known = False, ()

    def _follow_movement(self) -> None:
        candidates = self.candidates
        for band in candidates:
            band.play(self._second)
        bands = sorted([*candidates, *self._radio.bands], key=lambda band: -band.movement_g)
        most_g, next_g, *_ = [*(band.movement_g for band in bands), 0, 0]
        self._leaders.append(bands[0] if most_g > max(SHAKEN_G, CLEARLY_MORE * next_g) else None)
        leader = self._leaders[0] if len(set(self._leaders)) == 1 else None
        self.shaken_in_use = leader if leader in self._radio.bands else None
        if self.shaken not in self.candidates:
            self.shaken = leader if leader in self.candidates else None

    def _is_a_new_band(self, sighting: Sighting) -> bool:
        if any(band.address == sighting.address for band in self._radio.bands):
            return False
        by_service = any(uuid.startswith(SERVICES) for uuid in sighting.services)
        by_name = sighting.name.lower().startswith(NAMES)
        return by_service or by_name or sighting.address in self._known
