"""Putting a daemon together from a configuration."""

import logging
import secrets
import signal
from collections.abc import Sequence

from gpiozero.pins import Factory

from nightbell.config import Config
from nightbell.core import Clock, Fault, InputError, SystemClock, in_time
from nightbell.daemon._bands import attach_bands
from nightbell.daemon._bedside_outputs import attach_any_speaker, attach_bedside
from nightbell.daemon._daemon import REPORT_REMEDY, Daemon
from nightbell.daemon._detector import detector_for
from nightbell.daemon._diary_and_page import attach_page, attach_storage
from nightbell.daemon._optional_outputs import attach_notifiers
from nightbell.daemon._supervision import attach_supervision
from nightbell.daemon._vote import attach_vote
from nightbell.daemon._wireless import companions_of
from nightbell.detectors import Fallback, MotorDetector
from nightbell.outputs import EventLog
from nightbell.pipeline import Monitor
from nightbell.sources import Source
from nightbell.storage import was_set_up

log = logging.getLogger(__name__)


def assemble(
    config: Config, sources: Sequence[Source], clock: Clock, pins: Factory | None = None
) -> Daemon:
    """A daemon with every output that the configuration asks for.

    The buzzer comes first, so that it can tell of a start that hangs. A part that fails is a fault,
    since the others can still wake someone.
    """
    sensors = [sensor for source in sources for sensor in source.sensors]
    prefix, trial = f"{secrets.token_hex(4)}-", config.is_trial
    monitor = Monitor(sensors, MotorDetector(None, sensors), id_prefix=prefix, trial=trial)
    monitor.companions += companions_of(sources)
    daemon = Daemon(sources, monitor, clock)
    attach_bedside(config, daemon, pins)
    if not sensors and not was_set_up(config):
        daemon.submit(lambda monitor: monitor.alarm.await_set_up())
    elif not sensors or config.origin.stored.are_missing:
        attach_any_speaker(daemon)
    daemon.outputs.append(EventLog())
    monitor.detector = _detector(config, daemon)
    parts = {
        "link to the bands": attach_bands,
        "vote": attach_vote,
        "diary": attach_storage,
        "notifiers": attach_notifiers,
        "page": attach_page,
        "supervision": attach_supervision,
    }
    for part, attach in parts.items():
        try:
            attach(config, daemon)
        except InputError as error:
            cause = f"The {part} did not start: {error.subject} {error.cause}."
            daemon.report(Fault(f"start:{part}", cause, error.remedy))
        except Exception:
            log.exception("The %s did not start", part)
            daemon.report(Fault(f"start:{part}", f"The {part} did not start.", REPORT_REMEDY))
    return daemon


def _detector(config: Config, daemon: Daemon) -> Fallback:
    sensors = daemon.monitor.sensors
    try:
        return in_time(lambda: detector_for(config, sensors))
    except TimeoutError:
        cause = "The model did not load in time. Nightbell now watches with the starter model."
        daemon.report(Fault("model", cause, "Switch Nightbell off and on again."))
        return Fallback([], sensors, config.sensitivity)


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
