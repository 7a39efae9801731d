"""The sources that a configuration names."""

from collections.abc import Callable

from nightbell.config import Config
from nightbell.core import Clock, Fault, InputError, SimulatedClock, SystemClock
from nightbell.daemon._bands import band_source
from nightbell.daemon._wired import wired_source
from nightbell.daemon._wireless import clock_of, wireless_source
from nightbell.formats import open_recording
from nightbell.simulation import simulate_night
from nightbell.sources import RecordingSource, Source

KINDS: dict[str, Callable[[Config], Source | None]] = {
    "bands": band_source,
    "wired sensors": wired_source,
    "wireless nodes": wireless_source,
}
NO_SENSOR = InputError("The configuration", "names no sensor", "Run 'nightbell setup'.")
LEFTOVER_PLAYBACK = Fault(
    "playback",
    "The configuration asks for a trial playback as well as real sensors. The sensors are watched.",
    "Remove [playback]. For a trial, use a file with no sensors and a data_dir of its own.",
)


def sources_of(config: Config) -> tuple[list[Source], Clock, list[Fault]]:
    """A kind that cannot be set up is a fault, as long as another kind can be watched."""
    if config.is_trial and (playback := config.playback):
        duration_s = round((playback.simulated_hours or 0) * 3600)
        recording = (
            open_recording(playback.recording)
            if playback.recording
            else simulate_night(duration_s, playback.seed, playback.seizures)
        )
        return [RecordingSource(recording)], SimulatedClock(speed=playback.speed), []
    sources: list[Source] = []
    errors: dict[str, InputError] = {}
    for kind, source_of in KINDS.items():
        try:
            sources += filter(None, [source_of(config)])
        except InputError as error:
            errors[kind] = error
    if not sources:
        raise next(iter(errors.values()), NO_SENSOR)
    faults = [
        Fault(kind, f"The {kind} are not watched: {error.subject} {error.cause}.", error.remedy)
        for kind, error in errors.items()
    ]
    clock = SystemClock() if errors else clock_of(config)
    return sources, clock, faults + [LEFTOVER_PLAYBACK] * bool(config.playback)
