"""What the commands can ask of the running daemon."""

import logging
import os
import threading
import time
from collections.abc import Sequence
from dataclasses import asdict, replace

from nightbell import __version__
from nightbell.alarm import NO_DECISION, NOT_MONITORING_AFTER_S, Alarm, Condition
from nightbell.config import Config
from nightbell.core import InputError, Sensor
from nightbell.daemon._bands import band_facts
from nightbell.daemon._control import RESTART_REMEDY, ControlMessage
from nightbell.daemon._control_server import ControlServer
from nightbell.daemon._daemon import Command, Daemon
from nightbell.daemon._detector import detector_for
from nightbell.daemon._optional_outputs import android_phones
from nightbell.detectors import Fallback
from nightbell.pipeline import Monitor, Update
from nightbell.signals import Signal

log = logging.getLogger(__name__)


class ControlCommands:
    """Remembers the last update, and answers from it on the control socket's threads."""

    def __init__(self, config: Config, daemon: Daemon) -> None:
        """Raises OSError if the socket cannot be made."""
        self._config = config
        self._daemon = daemon
        self._status = daemon.monitor.alarm.status
        self._judged: tuple[Sequence[Sensor], Signal | None] = daemon.monitor.sensors, None
        self._judged_s = time.monotonic()
        daemon.on_new_settings(self._take_settings)
        commands = (self.status, self.test_alarm, self.acknowledge, self.reload_model)
        self._server = ControlServer(config.data_dir, {call.__name__: call for call in commands})

    def handle(self, update: Update) -> None:
        self._status = update.status
        if update.sensors is not None:
            self._judged = update.sensors, None
        if update.signal:
            self._judged, self._judged_s = (self._judged[0], update.signal), time.monotonic()

    def close(self) -> None:
        self._server.close()

    def status(self) -> ControlMessage:
        status, detector = self._status, self._daemon.monitor.detector
        judged_ago_s = time.monotonic() - self._judged_s
        # A stuck pipeline sends no update, so its last status would still say "watching".
        stuck = judged_ago_s > NOT_MONITORING_AFTER_S
        condition = Condition.NOT_MONITORING if stuck and not status.alarm else status.condition
        faults = dict.fromkeys([NO_DECISION, *status.faults] if stuck else status.faults)
        return {
            "running": True,
            "watching": not stuck and status.watching,
            "condition": condition,
            "headline": replace(status, condition=condition).headline,
            "version": __version__,
            "pid": os.getpid(),
            "started": self._wall_time(0),
            "uptime_s": round(status.at_s),
            "judged_ago_s": round(judged_ago_s, 1),
            "standby_until": self._wall_time(status.standby_until_s),
            "alarm": self._alarm(status.alarm) if status.alarm else None,
            "model": detector.name if isinstance(detector, Fallback) else None,
            "playback": status.trial,
            "sensors": self._sensors(),
            "bands": band_facts(self._daemon),
            "android_phones": android_phones(self._daemon)
            if self._config.osd_app.enabled
            else None,
            "faults": [asdict(fault) for fault in faults],
        }

    def test_alarm(self, by: str) -> ControlMessage:
        """The status afterwards. Its alarm is no test if a real one had the buzzer."""
        return self._after(lambda monitor: monitor.alarm.test(by))

    def acknowledge(self, by: str, alarm_id: str) -> ControlMessage:
        return self._after(lambda monitor: monitor.alarm.acknowledge(by, alarm_id))

    def reload_model(self) -> ControlMessage:
        """The model loads on this thread, so the pipeline only has to take it."""
        with self._daemon.changing:
            detector = detector_for(self._config, self._daemon.monitor.sensors)
            status = self._after(lambda monitor: monitor.switch_to(detector))
        log.info("Now watching with %s.", detector.name)
        return status | {"model_fault": detector.fault and detector.fault.cause}

    def _take_settings(self, config: Config) -> None:
        self._config = config

    def _after(self, command: Command) -> ControlMessage:
        done = threading.Event()

        def finish(_: Monitor) -> None:
            done.set()

        self._daemon.submit(command)
        self._daemon.submit(finish)
        if not done.wait(NOT_MONITORING_AFTER_S):
            raise InputError("The running Nightbell", "is stuck", RESTART_REMEDY)
        return self.status()

    def _sensors(self) -> list[ControlMessage]:
        sensors, signal = self._judged
        return [
            {
                "name": sensor.name,
                "usable": bool(signal and signal.usable[row, -1]) if sensor.axes else None,
                "movement_g": round(float(signal.movement_g[row, -1]), 4) if signal else 0.0,
            }
            for row, sensor in enumerate(sensors)
        ]

    def _alarm(self, alarm: Alarm) -> ControlMessage:
        return {
            "id": alarm.id,
            "raised": self._wall_time(alarm.raised_s),
            "sensor": alarm.sensor,
            "reason": alarm.reason,
            "test": alarm.test,
        }

    def _wall_time(self, at_s: float | None) -> str | None:
        if at_s is None:
            return None
        return self._daemon.clock.wall_time(at_s).isoformat(timespec="seconds")
