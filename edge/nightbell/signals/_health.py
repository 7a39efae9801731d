"""Faults that show in the samples themselves, whatever their source."""

from collections.abc import Sequence

from nightbell._fault import Fault
from nightbell.signals._conditioning import Signal
from nightbell.signals._samples import Sensor

LOST_AFTER_S = 5


class SensorHealth:
    def __init__(self, sensors: Sequence[Sensor]) -> None:
        self._lost = [
            Fault.of_sensor(
                sensor.name,
                f"No samples from the {sensor.name} sensor.",
                "Check that its cable is plugged in and whole.",
            )
            for sensor in sensors
        ]
        # Rises with each bad second and falls with each good one, so a flapping sensor counts too.
        self._doubt_s = [0.0] * len(sensors)
        self._faults: dict[int, Fault] = {}

    def push(self, signal: Signal) -> list[tuple[Fault, ...]]:
        """The faults that stand at the end of each second."""
        if signal.usable.all() and not any(self._doubt_s):
            return [()] * signal.seconds
        return [self._step(usable) for usable in signal.usable.T.tolist()]

    def _step(self, usable: list[bool]) -> tuple[Fault, ...]:
        for row, good in enumerate(usable):
            doubt_s = min(max(self._doubt_s[row] + (-0.5 if good else 1), 0), LOST_AFTER_S)
            self._doubt_s[row] = doubt_s
            if doubt_s == LOST_AFTER_S:
                self._faults[row] = self._lost[row]
            elif doubt_s == 0:
                self._faults.pop(row, None)
        return tuple(self._faults.values())
