"""The Bluetooth bands of a configuration, and what the daemon tells them and tells of them."""

from collections import Counter
from collections.abc import Sequence

from nightbell.alarm import Condition
from nightbell.config import Config
from nightbell.core import MAX_SENSORS, InputError
from nightbell.daemon._control import ControlMessage
from nightbell.daemon._daemon import Daemon
from nightbell.pipeline import Update
from nightbell.sources import Source
from nightbell.sources.bluetooth import BandSource, WatchFace

# Finding a band, connecting and filling its delay take longer than an outage may last.
CONNECT_WITHIN_S = 30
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
        daemon.monitor.heart_bpm = bands.heart_bpm
        daemon.monitor.alarm.starting_until_s = CONNECT_WITHIN_S
        daemon.outputs.append(WatchFaces(bands))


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
