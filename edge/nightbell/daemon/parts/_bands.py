"""The bands: pairing them, changing them, and what their faces show."""

from collections import Counter
from collections.abc import Sequence

from nightbell.alarm import Condition, Event
from nightbell.config import Config
from nightbell.core import MAX_SENSORS, InputError, Refused, Sensor
from nightbell.models import detector_for
from nightbell.pipeline import Command, Controls, Monitor, Part, Update
from nightbell.sources import Source
from nightbell.sources.bluetooth import BandSearch, BandSource, BandStatus, WatchFace

SET_UP_STANDBY_S = 3600
# A search that was left must not keep the bands from the phone or the monitor that they belong to.
SEARCH_ENDS_AFTER_S = 15 * 60
FACES = {
    Condition.PROLONGED: WatchFace.ALARM,
    Condition.SEIZURE: WatchFace.ALARM,
    Condition.TEST: WatchFace.ALARM,
    Condition.STANDBY: WatchFace.MUTED,
    Condition.ACKNOWLEDGED: WatchFace.MUTED,
    Condition.DEGRADED: WatchFace.OK,
    Condition.WATCHING: WatchFace.OK,
}


class Bands(Part):
    """It steps a search itself, so that goes on while a phone is locked."""

    name = "link to the bands"

    def __init__(
        self, source: BandSource | None, others: Sequence[Source], controls: Controls
    ) -> None:
        self.search: BandSearch | None = None
        self._source = source
        self._others = others
        self._controls = controls
        self._searched_s = 0.0

    def handle(self, update: Update) -> None:
        if self._source:
            self._source.radio.face = FACES.get(update.status.condition, WatchFace.FAULT)
        if search := self.search:
            search.step()
            if update.status.at_s - self._searched_s > SEARCH_ENDS_AFTER_S:
                self.end_search()

    def prepare(self, old: Config, new: Config) -> Command | None:
        if new.bands == old.bands:
            return lambda _: self._take_hours(new)
        if cause := _clash(new):
            raise InputError("The configuration", cause, "Nothing was changed.")
        if not new.limbs and self._controls.snapshot.status.condition is not Condition.NOT_SET_UP:
            remedy = "Add the new band first, or use Standby to stop watching for a while."
            raise Refused("The last band", "cannot be removed, or nobody would be watched", remedy)
        source, others = self._running(), [s for each in self._others for s in each.sensors]
        sensors = [*(Sensor(entry.limb) for entry in new.bands), *others]
        same_limbs = set(sensors) == set(self._controls.snapshot.sensors)
        detector = None if same_limbs else detector_for(new, sensors)

        def switch(monitor: Monitor) -> None:
            if detector:
                monitor.set_sensors(sensors, detector)
            source.set_bands(new.bands)
            self._take_hours(new)
            for entry in set(new.bands) - set(old.bands):
                monitor.alarm.await_wearing(entry.limb)
            self._controls.submit(_end_set_up)

        return switch

    def close(self) -> None:
        self.end_search()

    def statuses(self) -> list[BandStatus]:
        return self._source.statuses() if self._source else []

    def start_search(self) -> None:
        radio = self._running().radio
        self._searched_s, self.search = self._controls.snapshot.status.at_s, None
        self.search = BandSearch(radio)

    def end_search(self) -> None:
        search, self.search = self.search, None
        if search:
            search.close()

    def _running(self) -> BandSource:
        if self._source is None or self._controls.snapshot.status.trial:
            raise Refused("Bands", "cannot be added during a trial", "Nobody is being watched.")
        return self._source

    def _take_hours(self, config: Config) -> None:
        if self._source:
            self._source.standby = config.standby


def band_source(config: Config) -> BandSource | None:
    """It connects nothing until its batches are asked for."""
    if not config.bands:
        return None
    if cause := _clash(config):
        raise InputError("The configuration", cause, "Correct it, or run 'nightbell setup'.")
    return BandSource(config.bands, config.standby)


def _clash(config: Config) -> str | None:
    nodes = config.wireless.nodes if config.wireless else ()
    limbs = [entry.limb for entry in config.bands]
    others = [*(s.limb for s in config.sensors), *(limb for node in nodes for limb in node.limbs)]
    for name, count in Counter([*limbs, *(entry.address for entry in config.bands)]).items():
        if count > 1:
            return f"names '{name}' twice under [[bands]]"
        if name in others:
            return f"gives the {name} both a band and another sensor"
    if len(limbs) + len(others) > MAX_SENSORS:
        return f"names {len(limbs) + len(others)} limbs, where {MAX_SENSORS} is the most"
    if config.wireless and nodes and config.wireless.speed != 1:
        return "sets wireless.speed, with which bands cannot keep up"
    return None


def _end_set_up(monitor: Monitor) -> list[Event]:
    """The first band lies on a table, and the next is about to be shaken. Neither should sound."""
    alarm = monitor.alarm
    if alarm.is_set_up or not monitor.sensors:
        return []
    return alarm.end_set_up() + alarm.standby(SET_UP_STANDBY_S, "set-up")
