"""Putting a daemon together from a configuration."""

import secrets
from collections.abc import Sequence

from gpiozero.pins import Factory

from nightbell._clock import Clock, SimulatedClock
from nightbell._errors import InputError
from nightbell.config._config import Config
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._monitor import Monitor
from nightbell.detectors._fallback import Fallback
from nightbell.outputs._bedside import Bedside, open_pins
from nightbell.outputs._words import EventLog
from nightbell.sources._source import Source
from nightbell.sources.recordings._formats import open_recording
from nightbell.sources.recordings._recording import RecordingSource
from nightbell.sources.simulator._night import simulate_night


def sources_of(config: Config) -> tuple[list[Source], Clock]:
    if playback := config.playback:
        duration_s = round((playback.simulated_hours or 0) * 3600)
        recording = (
            open_recording(playback.recording)
            if playback.recording
            else simulate_night(duration_s, playback.seed, playback.seizures)
        )
        return [RecordingSource(recording)], SimulatedClock(speed=playback.speed)
    raise InputError("The configuration", "names no sensor", "Run 'nightbell setup'.")


def assemble(
    config: Config, sources: Sequence[Source], clock: Clock, pins: Factory | None = None
) -> Daemon:
    """A daemon with every output that the configuration asks for, the buzzer first."""
    sensors = [sensor for source in sources for sensor in source.sensors]
    detector = Fallback([config.model] if config.model else [], sensors)
    monitor = Monitor(sensors, detector, id_prefix=f"{secrets.token_hex(4)}-")
    daemon = Daemon(sources, monitor, clock)
    bedside = Bedside(config.bedside, daemon, pins or open_pins(config.bedside))
    bedside.self_test()
    daemon.outputs += [bedside, EventLog()]
    return daemon
