"""Putting a daemon together from a configuration."""

import logging
import secrets
import signal
from collections.abc import Sequence

from gpiozero.pins import Factory

from nightbell.config import Config
from nightbell.core import Clock, Fault, InputError, SimulatedClock, SystemClock, in_time
from nightbell.daemon._bedside_outputs import attach_bedside
from nightbell.daemon._daemon import REPORT_REMEDY, Daemon
from nightbell.daemon._optional_outputs import attach_notifiers, attach_page, attach_storage
from nightbell.daemon._supervision import attach_supervision
from nightbell.daemon._wired import wired_source
from nightbell.daemon._wireless import clock_of, companions_of, wireless_source
from nightbell.detectors import BandsDetector, Fallback
from nightbell.formats import open_recording
from nightbell.outputs import EventLog
from nightbell.pipeline import Monitor
from nightbell.simulation import simulate_night
from nightbell.sources import RecordingSource, Source
from nightbell.storage import model_folders

log = logging.getLogger(__name__)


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
    """A daemon with every output that the configuration asks for.

    The buzzer comes first, so that it can tell of a start that hangs. A part that fails is a fault,
    since the others can still wake someone.
    """
    sensors = [sensor for source in sources for sensor in source.sensors]
    prefix, trial = f"{secrets.token_hex(4)}-", config.playback is not None
    monitor = Monitor(sensors, BandsDetector(None, sensors), id_prefix=prefix, trial=trial)
    monitor.companions += companions_of(sources)
    daemon = Daemon(sources, monitor, clock)
    attach_bedside(config, daemon, pins)
    daemon.outputs.append(EventLog())
    monitor.detector = _detector(config, daemon)
    parts = {
        "diary": attach_storage,
        "notifiers": attach_notifiers,
        "page": attach_page,
        "supervision": attach_supervision,
    }
    for part, attach in parts.items():
        try:
            attach(config, daemon)
        except InputError:
            daemon.close_outputs()
            raise
        except Exception:
            log.exception("The %s did not start", part)
            daemon.report(Fault(f"start:{part}", f"The {part} did not start.", REPORT_REMEDY))
    return daemon


def _detector(config: Config, daemon: Daemon) -> Fallback:
    sensors = daemon.monitor.sensors
    try:
        return in_time(lambda: Fallback(model_folders(config), sensors))
    except TimeoutError:
        cause = "The model did not load in time. Nightbell now watches with the starter model."
        daemon.report(Fault("model", cause, "Check the disk, and restart the device."))
        return Fallback([], sensors)


def run_until_signalled(daemon: Daemon) -> None:
    """Ctrl-C and systemd's stop both end the night in order, with all that is queued written."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: daemon.stop()) for number in numbers]
    if isinstance(daemon.clock, SystemClock):
        # Or the time that start-up took would show as samples missing from healthy sensors.
        daemon.clock.restart()
    try:
        daemon.run()
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
