"""Joining a daemon to systemd, the control socket, standby and the power supply."""

import logging

from nightbell.config import Config
from nightbell.core import in_time
from nightbell.daemon._control_commands import ControlCommands
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._kept_standby import KeptStandby
from nightbell.daemon._put_back_on import PutBackOn
from nightbell.daemon._schedule import Schedule
from nightbell.daemon._systemd import Watchdog
from nightbell.daemon._voltage import VoltageWatch, find_voltage_alarm
from nightbell.pipeline import Update

log = logging.getLogger(__name__)


def attach_supervision(config: Config, daemon: Daemon) -> None:
    try:
        daemon.outputs.append(in_time(lambda: ControlCommands(config, daemon)))
    except OSError as error:
        log.warning("'nightbell status' will get no answer: %s (%r)", config.data_dir, error)
    clock = daemon.clock
    schedule = Schedule(
        config.standby, daemon, clock, config.data_dir / "standby.json", clock.is_set
    )
    daemon.outputs.append(schedule)
    daemon.on_new_settings(lambda new: schedule.set_hours(new.standby))
    # A trial has a file of its own, so that its standby never stops a real watch.
    kept = config.data_dir / f"{'trial-' * config.is_trial}standby-until.json"
    daemon.outputs += [
        KeptStandby(kept, daemon, clock, lambda: config.standby.trust_clock or clock.is_set()),
        PutBackOn(daemon),
    ]
    if daemon.clock.live and (alarm := find_voltage_alarm()):
        daemon.outputs.append(VoltageWatch(alarm, daemon))
    daemon.outputs.append(WatchdogOutput())


class WatchdogOutput:
    """Feeds the watchdog for each second that went through the pipeline.

    Unplugged sensors still yield seconds, of gaps. None come only when a thread is stuck, which a
    restart may cure.
    """

    def __init__(self) -> None:
        self._watchdog = Watchdog()

    def handle(self, update: Update) -> None:
        status = update.status
        causes = (fault.cause for fault in status.faults)
        self._watchdog.show(" ".join([f"{status.headline}.", *causes]))
        if update.signal:
            self._watchdog.feed()

    def close(self) -> None:
        self._watchdog.close()
