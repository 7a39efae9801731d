"""Salem et al.'s base station, which counts the sensors' reports, and the two halves joined.

It follows the paper's Figure 3 and the second function of its Algorithm 1.
"""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from nightbell.alarm import Verdict
from nightbell.config import Section
from nightbell.core import MAX_SENSORS, Flags, Floats, Sensor
from nightbell.detectors._bundle import Bundle
from nightbell.detectors.vote import VotingVerdict
from nightbell.signals import Signal, Windows
from nightbell.signals.papers import (
    FORECAST_RATE_HZ,
    SLOT_SAMPLES,
    SLOTS_A_SECOND,
    ForecastSettings,
    Slots,
    VarianceForecast,
)

METHOD = "ewma"
DEFINITION = {
    "name": "variance forecast",
    "rate_hz": FORECAST_RATE_HZ,
    "slot_samples": SLOT_SAMPLES,
}
# A sensor keeps its vote through a dropout this long, so that a lost message eases no alarm.
ABSENT_AFTER_SLOTS = 5 * SLOTS_A_SECOND
QUIET = VotingVerdict()


class StationSettings(Section):
    window_slots: int = Field(60, ge=SLOTS_A_SECOND, le=1200)
    filling_ratio: float = Field(0.1, gt=0, le=1)
    sensors: int = Field(2, ge=1, le=MAX_SENSORS)
    """A slot is filled when this many report in it, or all that are there if those are fewer."""


class BaseStation:
    def __init__(self, sensors: Sequence[Sensor], settings: StationSettings) -> None:
        self._sensors = sensors
        self._settings = settings
        self._measured = Windows(ABSENT_AFTER_SLOTS, before=1)
        self._counted = Windows(settings.window_slots, step=SLOTS_A_SECOND, before=0)

    def judge(self, slots: Slots) -> list[Verdict | None]:
        """Takes whole seconds of slots, and gives a verdict on each."""
        counted = self._counted.push(self._in_filled_slots(slots).astype(np.float32))
        filled = counted.max(axis=0) > 0
        heard = slots.measured.sum(axis=0).reshape(-1, SLOTS_A_SECOND).sum(axis=-1) > 0
        verdicts: list[Verdict | None] = [QUIET if any_ else None for any_ in heard.tolist()]
        for second in np.flatnonzero(heard & filled.any(axis=-1)).tolist():
            verdicts[second] = self._verdict(filled[second], counted[:, second])
        return verdicts

    def _in_filled_slots(self, slots: Slots) -> Flags:
        """The reports that enough sensors share."""
        present = self._measured.push(slots.measured.astype(np.float32)).any(axis=-1).sum(axis=0)
        needed = np.minimum(present, self._settings.sensors)
        shared: Flags = slots.surprised & (slots.surprised.sum(axis=0) >= needed)
        return shared

    def _verdict(self, filled: Flags, counted: Floats) -> Verdict:
        ratio = int(filled.sum()) / len(filled)
        score = ratio / self._settings.filling_ratio
        sensor = self._sensors[int(counted.sum(axis=-1).argmax())].name
        if score < 1:
            return VotingVerdict(score, sensor)
        reason = (
            f"Abrupt changes of movement, most of all of the {sensor}, "
            f"in {100 * ratio:.0f} % of the last {len(filled) / SLOTS_A_SECOND:g} s."
        )
        lasted_s = (len(filled) - int(filled.argmax())) / SLOTS_A_SECOND
        return VotingVerdict(score, sensor, reason, lasted_s)


class EwmaDetector:
    """Both halves on one machine."""

    def __init__(
        self, sensors: Sequence[Sensor], sensor: ForecastSettings, station: StationSettings
    ) -> None:
        self._meter = VarianceForecast(len(sensors), sensor)
        self._station = BaseStation(sensors, station)

    def judge(self, signal: Signal) -> list[Verdict | None]:
        return self._station.judge(self._meter.push(signal.accel_g))


def ewma_bundle(
    sensor: ForecastSettings, station: StationSettings, trained_on: dict[str, object]
) -> Bundle:
    thresholds = {"sensor": sensor.model_dump(), "station": station.model_dump()}
    return Bundle(METHOD, DEFINITION, thresholds, {}, trained_on)


def build_ewma(bundle: Bundle, sensors: Sequence[Sensor]) -> EwmaDetector:
    if bundle.features != DEFINITION:
        raise bundle.error("it was fitted to features that this Nightbell does not compute")
    return EwmaDetector(
        sensors,
        ForecastSettings.model_validate(bundle.thresholds["sensor"]),
        StationSettings.model_validate(bundle.thresholds["station"]),
    )
