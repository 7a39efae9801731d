"""The one list of the daemon's parts."""

import secrets
import signal
from typing import NamedTuple

from gpiozero.pins import Factory

from nightbell.config import Config
from nightbell.core import SystemClock
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._sources import Sources
from nightbell.daemon.control import ControlCommands
from nightbell.daemon.parts import (
    AndroidApp,
    Bands,
    CarersPage,
    Contacts,
    Diary,
    FirstSetUp,
    Heartbeats,
    KeptStandby,
    Model,
    Readiness,
    Schedule,
    Sound,
    StandbyUntilWorn,
    SystemdWatchdog,
    Vote,
    voters_of,
)
from nightbell.detectors import MotorDetector
from nightbell.detectors.vote import MajorityVote
from nightbell.outputs import EventLog
from nightbell.pipeline import Monitor
from nightbell.storage import LiveSettings
from nightbell.system import VoltageWatch


class Device(NamedTuple):
    daemon: Daemon
    settings: LiveSettings
    page: CarersPage


def assemble(config: Config, sources: Sources, pins: Factory | None = None) -> Device:
    """`pins` are emulated hardware, and count as real."""
    clock, voters = sources.clock, voters_of(config.vote, sources.bands)
    monitor = Monitor(
        sources.sensors,
        # The fixed rules, until the model has loaded.
        MotorDetector(None, sources.sensors),
        id_prefix=f"{secrets.token_hex(4)}-",
        trial=config.is_trial,
        bands=sources.bands,
        companions=sources.companions,
        vote=MajorityVote(voters.all) if voters.all else None,
    )
    daemon = Daemon(sources.all, monitor, clock)
    settings = LiveSettings(config, daemon, clock, daemon.parts)
    daemon.start(
        # First, so that it gets each update first, and can tell of a start that hangs.
        sound := Sound(config, daemon, pins),
        FirstSetUp(config, daemon, sound),
        EventLog(),
        Model(config, daemon),
        bands := Bands(sources.bands, sources.others, daemon),
        Vote(config.vote, voters, sources.bands, daemon, clock),
        Diary(config, daemon, clock),
        Contacts(config, daemon, clock),
        heartbeats := Heartbeats(config.notify.heartbeat, daemon),
        android := AndroidApp(config.osd_app, daemon),
        readiness := Readiness(settings, daemon, clock),
        page := CarersPage(settings, daemon, clock, readiness, bands, sound, heartbeats, android),
        ControlCommands(settings, daemon, clock, bands, android),
        Schedule(config.standby, daemon, clock, config.data_dir),
        KeptStandby(config, daemon, clock),
        StandbyUntilWorn(daemon),
        VoltageWatch(daemon, clock),
        SystemdWatchdog(),
    )
    for fault in sources.faults:
        daemon.report(fault)
    return Device(daemon, settings, page)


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
