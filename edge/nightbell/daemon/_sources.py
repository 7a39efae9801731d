"""The sources that a configuration names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from nightbell.config import Config
from nightbell.core import LIMBS, Clock, Fault, InputError, Sensor, SimulatedClock, SystemClock
from nightbell.daemon._wired import wired_source
from nightbell.daemon._wireless import clock_of, companions_of, wireless_source
from nightbell.daemon.parts import band_source
from nightbell.detectors import Detector
from nightbell.formats import open_recording
from nightbell.simulation import simulate_night
from nightbell.sources import RecordingSource, Source
from nightbell.sources.bluetooth import BandSource

S = TypeVar("S", bound=Source)

NO_SENSOR = InputError("The configuration", "names no sensor", "Run 'nightbell setup'.")
LEFTOVER_PLAYBACK = Fault(
    "playback",
    "The configuration asks for a trial playback as well as real sensors. The sensors are watched.",
    "Remove [playback]. For a trial, use a file with no sensors and a data_dir of its own.",
)


@dataclass(frozen=True)
class Sources:
    clock: Clock
    others: Sequence[Source] = ()
    bands: BandSource | None = None
    """On a live clock there is always one, so that bands can be added."""
    companions: Sequence[Detector] = ()
    faults: Sequence[Fault] = ()
    """All that went wrong in finding what to watch."""

    @property
    def all(self) -> list[Source]:
        return [*filter(None, [self.bands]), *self.others]

    @property
    def sensors(self) -> list[Sensor]:
        return [sensor for source in self.all for sensor in source.sensors]

    def with_faults(self, *faults: Fault | None) -> "Sources":
        return replace(self, faults=[*filter(None, faults), *self.faults])


def sources_of(config: Config) -> Sources:
    """A kind that cannot be set up is a fault, as long as another kind can be watched."""
    if config.is_trial and (playback := config.playback):
        duration_s = round((playback.simulated_hours or 0) * 3600)
        recording = (
            open_recording(playback.recording)
            if playback.recording
            else simulate_night(duration_s, playback.seed, playback.seizures)
        )
        return Sources(SimulatedClock(speed=playback.speed), [RecordingSource(recording)])
    errors: dict[str, InputError] = {}

    def attempt(kind: str, source_of: Callable[[Config], S | None]) -> S | None:
        try:
            return source_of(config)
        except InputError as error:
            errors[kind] = error
            return None

    bands, wired = attempt("bands", band_source), attempt("wired sensors", wired_source)
    wireless = attempt("wireless nodes", wireless_source)
    if not (bands or wired or wireless):
        raise next(iter(errors.values()), NO_SENSOR)
    faults = [
        Fault(kind, f"The {kind} are not watched: {error.subject} {error.cause}.", error.remedy)
        for kind, error in errors.items()
    ]
    clock = SystemClock() if errors else clock_of(config)
    return Sources(
        clock,
        [source for source in (wired, wireless) if source],
        bands or (BandSource([], config.standby) if clock.live else None),
        companions_of(wireless),
        faults + [LEFTOVER_PLAYBACK] * bool(config.playback),
    )


def configured_sensors(config: Config) -> list[Sensor]:
    """The wired source is not made, since it would open the pins that the daemon holds."""
    if config.is_trial:
        return sources_of(config).sensors
    sensors = [Sensor(entry.limb) for entry in config.bands + config.sensors]
    if wireless := wireless_source(config):
        sensors += wireless.sensors
    return sensors or [Sensor(limb) for limb in LIMBS]
