"""What the commands can ask of the running daemon."""

import logging
import os
from dataclasses import asdict, dataclass, field, replace

from nightbell import __version__
from nightbell.alarm import NO_DECISION, Alarm, Condition
from nightbell.core import Clock, in_time
from nightbell.daemon.control._client import ControlMessage
from nightbell.daemon.control._server import ControlServer
from nightbell.daemon.parts import AndroidApp, Bands
from nightbell.models import switch_model
from nightbell.pipeline import Controls, Part, Snapshot
from nightbell.storage import LiveSettings

log = logging.getLogger(__name__)


@dataclass(eq=False)
class ControlCommands(Part):
    """Its commands run on the control socket's threads."""

    name = "control socket"

    _settings: LiveSettings
    _controls: Controls
    _clock: Clock
    _bands: Bands
    _android: AndroidApp
    _server: ControlServer | None = field(default=None, init=False)

    def start(self) -> None:
        data_dir = self._settings.config.data_dir
        calls = (self.status, self.test_alarm, self.acknowledge, self.reload_model)
        try:
            self._server = in_time(lambda: ControlServer(data_dir, {c.__name__: c for c in calls}))
        except OSError as error:
            log.warning("'nightbell status' will get no answer: %s (%r)", data_dir, error)

    def close(self) -> None:
        if self._server:
            self._server.close()

    def status(self) -> ControlMessage:
        snapshot = self._controls.snapshot
        status, stalled = snapshot.status, snapshot.stalled
        condition = Condition.NOT_MONITORING if stalled and not status.alarm else status.condition
        faults = dict.fromkeys([NO_DECISION, *status.faults] if stalled else status.faults)
        return {
            "running": True,
            "watching": not stalled and status.watching,
            "condition": condition,
            "headline": replace(status, condition=condition).headline,
            "version": __version__,
            "pid": os.getpid(),
            "started": self._wall_time(0),
            "uptime_s": round(status.at_s),
            "judged_ago_s": round(snapshot.real_s() - snapshot.judged_s, 1),
            "standby_until": self._wall_time(status.standby_until_s),
            "alarm": self._alarm(status.alarm) if status.alarm else None,
            "model": snapshot.model and snapshot.model.name,
            "playback": status.trial,
            "sensors": _sensors(snapshot),
            "bands": [band._asdict() for band in self._bands.statuses()],
            "android_phones": self._android.phones(),
            "faults": [asdict(fault) for fault in faults],
        }

    def test_alarm(self, by: str) -> ControlMessage:
        """The status afterwards. Its alarm is no test if a real one had the buzzer."""
        self._controls.call(lambda monitor: monitor.alarm.test(by))
        return self.status()

    def acknowledge(self, by: str, alarm_id: str) -> ControlMessage:
        self._controls.call(lambda monitor: monitor.alarm.acknowledge(by, alarm_id))
        return self.status()

    def reload_model(self, must_load: bool = False) -> ControlMessage:
        fault = switch_model(self._settings, self._controls, must_load=must_load, during_alarm=True)
        return self.status() | {"model_fault": fault}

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
        return self._clock.wall_time(at_s).isoformat(timespec="seconds")


def _sensors(snapshot: Snapshot) -> list[ControlMessage]:
    signal = snapshot.signal
    return [
        {
            "name": sensor.name,
            "usable": bool(signal and signal.usable[row, -1]) if sensor.axes else None,
            "movement_g": round(float(signal.movement_g[row, -1]), 4) if signal else 0.0,
        }
        for row, sensor in enumerate(snapshot.sensors)
    ]
