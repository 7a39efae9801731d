"""The wireless limbs of a configuration, and the base station for those that only report."""

from math import inf

from nightbell.alarm import QUIET, Verdict
from nightbell.config import Config, WirelessConfig
from nightbell.core import MAX_SENSORS, Clock, InputError, SimulatedClock, SystemClock
from nightbell.detectors import Detector
from nightbell.detectors.papers import BaseStation, StationSettings
from nightbell.signals import EVENT_PAUSE_S, Signal
from nightbell.sources.wireless import Receiver, WirelessSource


def wireless_source(config: Config) -> WirelessSource | None:
    if not (config.wireless and config.wireless.nodes):
        return None
    if cause := _clash(config, config.wireless):
        raise InputError("The configuration", cause, "Correct it, and start again.")
    return WirelessSource(config.wireless)


def _clash(config: Config, wireless: WirelessConfig) -> str | None:
    wired = [sensor.limb for sensor in config.sensors]
    limbs = [limb for node in wireless.nodes for limb in node.limbs]
    if twice := [limb for limb in limbs if limb in wired]:
        return f"names the {twice[0]} both under [[sensors]] and under [[wireless.nodes]]"
    if len(wired) + len(limbs) > MAX_SENSORS:
        return f"names {len(wired) + len(limbs)} limbs, where {MAX_SENSORS} is the most"
    if wired and wireless.speed != 1:
        return "sets wireless.speed, with which wired sensors cannot keep up"
    return None


def clock_of(config: Config) -> Clock:
    """Real time, unless a field test asks for more."""
    speed = config.wireless.speed if config.wireless and config.wireless.nodes else 1
    return SystemClock() if speed == 1 else SimulatedClock(speed=speed)


def companions_of(source: WirelessSource | None) -> list[Detector]:
    if source is None or all(sensor.axes for sensor in source.sensors):
        return []
    return [ReportsDetector(source.receiver, source.config.filling_ratio)]


class ReportsDetector:
    """The base station's half of the EWMA method, whose other half runs on the nodes."""

    def __init__(self, receiver: Receiver, filling_ratio: float) -> None:
        self._receiver = receiver
        reporting = [sensor for sensor in receiver.sensors if not sensor.axes]
        self._station = BaseStation(reporting, StationSettings(filling_ratio=filling_ratio))
        self._seizure, self._seizure_s = QUIET, -inf

    def judge(self, signal: Signal) -> list[Verdict | None]:
        verdicts = self._station.judge(self._receiver.slots(signal.start_s, signal.seconds))
        return [self._held(verdict, at_s) for at_s, verdict in enumerate(verdicts, signal.start_s)]

    def _held(self, verdict: Verdict | None, at_s: int) -> Verdict | None:
        """No samples show that the body still moves, so a lull would make two alarms of one."""
        if verdict and verdict.seizure:
            self._seizure, self._seizure_s = verdict, at_s
        return self._seizure if verdict and at_s - self._seizure_s < EVENT_PAUSE_S else verdict
