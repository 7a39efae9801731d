"""Finding new bands, connecting to them, and telling which one is being shaken. It never waits.

It works on any running radio, beside the bands that are being watched.
"""

from collections import deque
from collections.abc import Sequence

from nightbell.core import Worker
from nightbell.sources.bluetooth._band import Band
from nightbell.sources.bluetooth._radio_state import RadioState, Sighting

# Few bands advertise the service that matters, so most are known by their names.
NAMES = ("polar", "infinitime", "pinetime", "bangle.js")
SERVICES = ("fb005c80", "00030000-78fc", "000085e9", "a19585e9")
# An adapter holds only so many connections.
MAX_CANDIDATES = 7
SHAKEN_G = 0.25
SHAKEN_S = 2
# Bands that lie together move a little with the one in the hand.
CLEARLY_MORE = 3


class BandSearch:
    """Call `scan`, then `connect`, then watch `shaken`, and `close` it in the end."""

    def __init__(self, radio: RadioState) -> None:
        self.candidates: dict[str, Band] = {}
        self.shaken: Band | None = None
        """The candidate that is being shaken now, while the others lie still."""
        self._radio = radio
        self._leaders: deque[Band | None] = deque([None] * SHAKEN_S, SHAKEN_S)
        self._second = int(radio.now_s())
        # Frames must be read while a person thinks, or the radio would take the bands for silent.
        self._worker = Worker(
            "band search", self._play, wake_after_s=lambda: self._second + 1 - radio.now_s()
        )

    def scan(self, known: Sequence[str] = ()) -> None:
        """`known` addresses count as bands whatever their names, and are freed if connected."""
        watched = {band.address for band in self._radio.bands}
        self._radio.known = tuple(address for address in known if address not in watched)
        self._radio.sightings, self._radio.searching = {}, True

    def nearby(self) -> list[Sighting]:
        """The devices heard so far that look like bands, with the strongest first."""
        heard = filter(self._is_a_new_band, list(self._radio.sightings.values()))
        return sorted(heard, key=lambda sighting: -sighting.signal_dbm)[:MAX_CANDIDATES]

    def connect(self, addresses: Sequence[str]) -> None:
        """Ends the scan, and connects to these in place of any earlier candidates."""
        taken = {band.address for band in self._radio.bands}
        self.candidates = {new: Band(new, pair=True) for new in addresses if new not in taken}
        self._radio.searching, self._radio.known = False, ()
        self._radio.candidates = tuple(self.candidates.values())

    @property
    def settled(self) -> bool:
        return all(band.settled for band in self.candidates.values())

    def close(self) -> None:
        """Ends the scan, and lets the candidates go."""
        self.connect([])
        self._worker.stop()

    def _play(self) -> bool:
        if self._second + 1 > self._radio.now_s():
            return False
        second, self._second = self._second, self._second + 1
        bands = list(self.candidates.values())
        for band in bands:
            band.play(second)
        bands.sort(key=lambda band: -band.movement_g)
        most_g, next_g, *_ = [*(band.movement_g for band in bands), 0, 0]
        self._leaders.append(bands[0] if most_g > max(SHAKEN_G, CLEARLY_MORE * next_g) else None)
        self.shaken = self._leaders[0] if len(set(self._leaders)) == 1 else None
        return True

    def _is_a_new_band(self, sighting: Sighting) -> bool:
        if any(band.address == sighting.address for band in self._radio.bands):
            return False
        by_service = any(uuid.startswith(SERVICES) for uuid in sighting.services)
        by_name = sighting.name.lower().startswith(NAMES)
        return by_service or by_name or sighting.address in self._radio.known
