"""What keeps the daemon honest: systemd, the control socket, the schedule and the power supply."""

import logging

from nightbell._update import Update
from nightbell.alarm._conditions import ALERTS
from nightbell.config._config import Config
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._deadline import in_time
from nightbell.daemon._remote import Remote
from nightbell.daemon._schedule import Schedule
from nightbell.daemon._systemd import Watchdog
from nightbell.daemon._voltage import VoltageWatch, find_voltage_alarm

log = logging.getLogger(__name__)


def attach_supervision(config: Config, daemon: Daemon) -> None:
    try:
        daemon.outputs.append(in_time(lambda: Remote(config, daemon)))
    except OSError as error:
        log.warning("'nightbell status' will get no answer: %s (%r)", config.data_dir, error)
    if config.standby.schedule:
        memory = config.data_dir / "standby.json"
        daemon.outputs.append(Schedule(config.standby, daemon, daemon.clock, memory))
    if daemon.clock.live and (alarm := find_voltage_alarm()):
        daemon.outputs.append(VoltageWatch(alarm, daemon))
    daemon.outputs.append(Pulse())


class Pulse:
    """Feeds the watchdog for each second that went through the pipeline.

    Unplugged sensors still yield seconds, of gaps. None come only when a thread is stuck, which a
    restart may cure.
    """

    def __init__(self) -> None:
        self._watchdog = Watchdog()

    def handle(self, update: Update) -> None:
        status = update.status
        causes = (fault.cause for fault in status.faults)
        self._watchdog.show(" ".join([f"{ALERTS[status.condition].headline}.", *causes]))
        if update.signal:
            self._watchdog.feed()

    def close(self) -> None:
        self._watchdog.close()
