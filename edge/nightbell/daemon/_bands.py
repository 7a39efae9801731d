"""The Bluetooth bands of a configuration, and what the daemon tells them and tells of them."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from nightbell.alarm import Condition, Event
from nightbell.config import Config
from nightbell.core import MAX_SENSORS, InputError, Refused, Sensor
from nightbell.daemon._control import ControlMessage
from nightbell.daemon._daemon import Daemon, Switch
from nightbell.daemon._detector import detector_for
from nightbell.pipeline import Monitor, Update
from nightbell.sources import Source
from nightbell.sources.bluetooth import BandSource, WatchFace

# Finding a band, connecting and filling its delay take longer than an outage may last.
CONNECT_WITHIN_S = 30
SET_UP_STANDBY_S = 3600
FACES = {
    Condition.PROLONGED: WatchFace.ALARM,
    Condition.SEIZURE: WatchFace.ALARM,
    Condition.TEST: WatchFace.ALARM,
    Condition.STANDBY: WatchFace.MUTED,
    Condition.ACKNOWLEDGED: WatchFace.MUTED,
    Condition.DEGRADED: WatchFace.OK,
    Condition.WATCHING: WatchFace.OK,
}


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


def bands_among(sources: Sequence[Source]) -> BandSource | None:
    return next((source for source in sources if isinstance(source, BandSource)), None)


def attach_bands(config: Config, daemon: Daemon) -> None:
    if bands := bands_among(daemon.sources):
        daemon.monitor.heart_bpm, daemon.monitor.touches = bands.heart_bpm, bands.touches
        daemon.monitor.alarm.starting_until_s = CONNECT_WITHIN_S * bool(bands.bands)
        daemon.outputs.append(WatchFaces(bands))
    daemon.followers.append(partial(_follow_bands, daemon))
    daemon.on_new_settings(partial(_take_hours, daemon))


def running_bands(daemon: Daemon) -> BandSource:
    """The daemon's band source. One that has only other sensors is given an empty one now."""
    if daemon.status.trial or not (daemon.clock.live or bands_among(daemon.sources)):
        raise Refused("Bands", "cannot be added during a trial", "Nobody is being watched.")

    def start(_: Monitor) -> None:
        if not bands_among(daemon.sources):
            daemon.add_source(bands := BandSource([]))
            bands.radio.now_s = daemon.clock.now_s
            daemon.outputs.append(WatchFaces(bands))

    daemon.call(start)
    return next(source for source in daemon.sources if isinstance(source, BandSource))


def _follow_bands(daemon: Daemon, old: Config, new: Config) -> Switch | None:
    if new.bands == old.bands:
        return None
    if cause := _clash(new):
        raise InputError("The configuration", cause, "Nothing was changed.")
    if not new.limbs and daemon.monitor.alarm.is_set_up:
        remedy = "Add the new band first, or use Standby to stop watching for a while."
        raise Refused("The last band", "cannot be removed, or nobody would be watched", remedy)
    bands, monitor = running_bands(daemon), daemon.monitor
    others = [sensor for each in daemon.sources if each is not bands for sensor in each.sensors]
    sensors = [*(Sensor(entry.limb) for entry in new.bands), *others]
    detector = detector_for(new, sensors) if set(sensors) != set(monitor.sensors) else None

    def switch() -> None:
        if detector:
            monitor.heart_bpm = bands.heart_bpm if new.bands else None
            monitor.touches = bands.touches
            daemon.set_sensors(sensors, detector)
        bands.set_bands(new.bands)
        for entry in set(new.bands) - set(old.bands):
            monitor.alarm.await_movement(entry.limb)
        if sensors and not monitor.alarm.is_set_up:
            daemon.submit(_end_set_up)

    return switch


def _end_set_up(monitor: Monitor) -> list[Event]:
    """The first band lies on a table, and the next is about to be shaken. Neither should sound."""
    alarm = monitor.alarm
    if alarm.is_set_up or not monitor.sensors:
        return []
    return alarm.end_set_up() + alarm.standby(SET_UP_STANDBY_S, "set-up")


def _take_hours(daemon: Daemon, config: Config) -> None:
    if bands := bands_among(daemon.sources):
        bands.standby = config.standby


def band_facts(daemon: Daemon) -> list[ControlMessage]:
    bands = bands_among(daemon.sources)
    return [status._asdict() for status in bands.statuses()] if bands else []


class WatchFaces:
    """Keeps the state that the watches show in step with the alarm's."""

    def __init__(self, bands: BandSource) -> None:
        self._radio = bands.radio

    def handle(self, update: Update) -> None:
        self._radio.face = FACES.get(update.status.condition, WatchFace.FAULT)

    def close(self) -> None:
        pass
