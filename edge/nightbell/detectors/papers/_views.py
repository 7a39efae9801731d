"""How `parzen`, `evt` and `dps` meet sensors other than their papers'.

A bundle holds either one model of several named sensors together, or models of a lone sensor,
which judge each sensor that there is: one for three axes, one for a magnitude.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from nightbell.alarm import Verdict
from nightbell.core import Floats, InputError, Sensor
from nightbell.detectors._bundle import Bundle
from nightbell.signals import Signal

TOGETHER, THREE_AXES, MAGNITUDE = "together", "three-axes", "magnitude"


def euclidean_length(accel_g: Floats) -> Floats:
    return np.asarray(np.linalg.norm(accel_g, axis=0, keepdims=True))


@dataclass(frozen=True)
class View:
    """The samples that one model judges."""

    kind: str
    rows: tuple[int, ...]
    sensors: tuple[Sensor, ...]
    magnitude: Callable[[Floats], Floats] = euclidean_length

    @property
    def model(self) -> str:
        return f"{self.kind}.onnx"

    @property
    def channels(self) -> int:
        return 1 if self.kind == MAGNITUDE else 3 * len(self.rows)

    def take(self, accel_g: Floats) -> Floats:
        if self.kind == MAGNITUDE:
            return self.magnitude(accel_g[self.rows[0]])[None]
        return accel_g[list(self.rows)]


class Judge(Protocol):
    def judge(self, accel_g: Floats) -> list[Verdict | None]:
        """A verdict for each second of a view's samples."""
        ...


class ViewsDetector:
    """The highest score of any view."""

    def __init__(
        self, bundle: Bundle, sensors: Sequence[Sensor], judge_of: Callable[[Bundle, View], Judge]
    ) -> None:
        self._judges = [(view, judge_of(bundle, view)) for view in _views(bundle, sensors)]

    def judge(self, signal: Signal) -> list[Verdict | None]:
        each = [judge.judge(view.take(signal.accel_g)) for view, judge in self._judges]
        if len(each) == 1:  # Worth it: a night has tens of thousands of seconds.
            return each[0]
        return [
            max(filter(None, verdicts), key=lambda verdict: verdict.score, default=None)
            for verdicts in zip(*each, strict=True)
        ]


def check_definition(bundle: Bundle, definition: Mapping[str, Any]) -> None:
    if any(bundle.features.get(key) != value for key, value in definition.items()):
        raise bundle.error("it was fitted to features that this Nightbell does not compute")


def needed_together(bundle: Bundle) -> tuple[Sensor, ...]:
    """Empty for a bundle that judges each sensor alone."""
    return tuple(Sensor(name, axes) for name, axes in dict(bundle.features["together"]).items())


def sensor_names(sensors: Sequence[Sensor]) -> str:
    return ", ".join(sensor.name + " (magnitude)" * (sensor.axes == 1) for sensor in sensors)


def _views(bundle: Bundle, sensors: Sequence[Sensor]) -> list[View]:
    needed = needed_together(bundle)
    if lacking := [sensor for sensor in needed if sensor not in sensors]:
        cause = f"needs the sensors {sensor_names(needed)}, and lacks {sensor_names(lacking)}"
        remedy = "Fit it to these sensors, or with --option limbs=apart."
        raise InputError(bundle.name, cause, remedy)
    if needed:
        return [View(TOGETHER, tuple(map(sensors.index, needed)), needed)]
    has_three_axes = f"{THREE_AXES}.onnx" in bundle.models
    views = [
        View(THREE_AXES if sensor.axes == 3 and has_three_axes else MAGNITUDE, (row,), (sensor,))
        for row, sensor in enumerate(sensors)
        if sensor.axes
    ]
    if not views:
        cause = "needs a sensor that sends its samples"
        raise InputError(bundle.name, cause, "Use an ewma model with these nodes.")
    return views
