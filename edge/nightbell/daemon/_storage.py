"""Giving a daemon its diary and its recorder."""

from nightbell.alarm._events import Alarm, Event
from nightbell.config._config import Config
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._monitor import Monitor
from nightbell.storage._keeper import Keeper


def attach_storage(config: Config, daemon: Daemon) -> None:
    """Returns at once. An alarm that was latched comes back as soon as the diary has been read."""

    def restore(alarm: Alarm, prolonged: bool) -> None:
        def command(monitor: Monitor) -> list[Event]:
            # A slow disk may answer after a new seizure has taken the buzzer.
            current = monitor.alarm.status.alarm
            if current and not current.test:
                return []
            return monitor.alarm.restore(alarm, prolonged=prolonged)

        daemon.submit(command)

    sensors = daemon.monitor.sensors
    daemon.outputs.append(
        Keeper(config.data_dir, config.storage, sensors, daemon.clock, daemon, restore)
    )
