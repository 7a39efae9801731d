"""What Settings asks of the radio, the ways to sound, the heartbeat and the clock."""

from typing import TYPE_CHECKING

from nightbell.config import SpeakerConfig
from nightbell.core import Fault
from nightbell.daemon._bands import bands_among, running_bands
from nightbell.daemon._bedside_outputs import try_buzzer, try_speaker
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._optional_outputs import android_phones, clock_is_set
from nightbell.pipeline import Update
from nightbell.sources.bluetooth import BandSearch, BandStatus

if TYPE_CHECKING:
    from nightbell.outputs.notify import Heartbeat

# A search that was left must not keep the bands from the phone or the monitor that they belong to.
SEARCH_ENDS_AFTER_S = 15 * 60


class HardwareControls:
    """Also an output, which steps the search for bands. That goes on while a phone is locked."""

    def __init__(self, daemon: Daemon) -> None:
        self.search: BandSearch | None = None
        self.faults: tuple[Fault, ...] = ()
        self._daemon = daemon
        self._searched_s = 0.0

    def handle(self, update: Update) -> None:
        self.faults = self._daemon.monitor.faults
        if search := self.search:
            search.step()
            if update.status.at_s - self._searched_s > SEARCH_ENDS_AFTER_S:
                self.end_search()

    def close(self) -> None:
        self.end_search()

    def start_search(self) -> None:
        radio = running_bands(self._daemon).radio
        self._searched_s, self.search = self._daemon.status.at_s, None
        self.search = BandSearch(radio)

    def end_search(self) -> None:
        search, self.search = self.search, None
        if search:
            search.close()

    def band_statuses(self) -> list[BandStatus]:
        bands = bands_among(self._daemon.sources)
        return bands.statuses() if bands else []

    def heartbeat(self) -> "Heartbeat | None":
        from nightbell.outputs.notify import Heartbeat

        return self._daemon.output_of(Heartbeat)

    def android_phones(self) -> int | None:
        return android_phones(self._daemon)

    def clock_is_set(self) -> bool:
        return clock_is_set()

    def try_speaker(self, config: SpeakerConfig) -> Fault | None:
        return try_speaker(self._daemon, config)

    def try_buzzer(self) -> Fault | None:
        return try_buzzer(self._daemon)
