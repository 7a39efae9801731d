"""Putting a daemon together from a configuration."""

import secrets
import signal
from collections.abc import Sequence

from gpiozero.pins import Factory

from nightbell._clock import Clock, SimulatedClock
from nightbell._errors import InputError
from nightbell.config._config import Config
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._monitor import Monitor
from nightbell.daemon._notifiers import attach_notifiers
from nightbell.daemon._page import attach_page
from nightbell.daemon._storage import attach_storage
from nightbell.daemon._supervision import attach_supervision
from nightbell.daemon._wired import wired_source
from nightbell.daemon._wireless import clock_of, companions_of, wireless_source
from nightbell.detectors._fallback import Fallback
from nightbell.outputs._bedside import Bedside, open_pins
from nightbell.outputs._words import EventLog
from nightbell.sources._source import Source
from nightbell.sources.recordings._formats import open_recording
from nightbell.sources.recordings._recording import RecordingSource
from nightbell.sources.simulator._night import simulate_night
from nightbell.storage._models import model_folders


def sources_of(config: Config) -> tuple[list[Source], Clock]:
    if playback := config.playback:
        duration_s = round((playback.simulated_hours or 0) * 3600)
        recording = (
            open_recording(playback.recording)
            if playback.recording
            else simulate_night(duration_s, playback.seed, playback.seizures)
        )
        return [RecordingSource(recording)], SimulatedClock(speed=playback.speed)
    if sources := [source for source in (wired_source(config), wireless_source(config)) if source]:
        return sources, clock_of(config)
    raise InputError("The configuration", "names no sensor", "Run 'nightbell setup'.")


def assemble(
    config: Config, sources: Sequence[Source], clock: Clock, pins: Factory | None = None
) -> Daemon:
    """A daemon with every output that the configuration asks for, the buzzer first."""
    sensors = [sensor for source in sources for sensor in source.sensors]
    detector = Fallback(model_folders(config), sensors)
    monitor = Monitor(sensors, detector, id_prefix=f"{secrets.token_hex(4)}-")
    monitor.companions += companions_of(sources)
    daemon = Daemon(sources, monitor, clock)
    bedside = Bedside(config.bedside, daemon, pins or open_pins(config.bedside))
    bedside.self_test()
    daemon.outputs += [bedside, EventLog()]
    for attach in (attach_storage, attach_notifiers, attach_page, attach_supervision):
        attach(config, daemon)
    return daemon


def run_until_signalled(daemon: Daemon) -> None:
    """Ctrl-C and systemd's stop both end the night in order, with all that is queued written."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: daemon.stop()) for number in numbers]
    try:
        daemon.run()
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
