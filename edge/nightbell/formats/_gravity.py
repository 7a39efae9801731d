"""The scale of a sensor's samples: from the file's unit, the user's options, and gravity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nightbell.core import Floats, InputError
from nightbell.formats._options import AUTO_GAIN, ReadOptions
from nightbell.formats._units import UNIT_REMEDY, g_per, gravity_level, unit_shown

# A second is still if its samples spread by less than this share of their mean.
STILL_SHARE = 0.05
# By the number of axes. A cheap sensor is off by a tenth or more in some postures, and some
# watches give |x|+|y|+|z|, which rests at up to 1.73 g.
NEAR_G = {3: (0.8, 1.2), 1: (0.8, 1.8)}
# Swinging a limb moves a second's mean this far, so it says nothing of the scale.
MOVING_NEAR_G = (0.6, 1.8)
BELIEVABLE_G = (0.4, 4.0)
# Less than this is the offset of a sensor whose gravity was taken out.
LEAST_GRAVITY_G = 0.1


@dataclass
class GravityMeter:
    """Measures one sensor's gravity, in the unit of its samples."""

    axes: int
    unit: str | None
    """What the file says."""
    is_linear: bool = False
    """The file says that gravity was taken out."""
    still_s: int = 0
    _levels: list[float] = field(default_factory=list)
    _still_levels: list[float] = field(default_factory=list)

    def add(self, samples: Floats, rate_hz: float) -> None:
        level = gravity_level(samples, rate_hz)
        if level is None:
            return
        self._levels.append(level)
        size = min(max(round(rate_hz), 2), samples.shape[1])
        seconds = samples[:, : samples.shape[1] // size * size].reshape(len(samples), -1, size)
        means = np.linalg.norm(seconds.mean(axis=-1, dtype=np.float64), axis=0)
        still = np.sqrt(seconds.var(axis=-1).sum(axis=0)) < STILL_SHARE * means
        if level and still.any():
            self.still_s += int(still.sum())
            self._still_levels.append(float(np.median(means[still])))

    @property
    def level(self) -> float | None:
        """0 if there is no gravity, and None if nothing was measured."""
        usual = float(np.median(self._levels)) if self._levels else None
        return float(np.median(self._still_levels)) if usual and self._still_levels else usual

    def is_near_1_g(self, g_per_unit: float) -> bool:
        low_g, high_g = NEAR_G[self.axes] if self.still_s else MOVING_NEAR_G
        return self.level is None or low_g < self.level * g_per_unit < high_g


def settle_scales(
    path: Path, meters: Sequence[GravityMeter], options: ReadOptions
) -> tuple[list[float], list[str]]:
    """For each sensor, the g in one of the file's units. And notes on them."""
    settled = [_scale(path, meter, options) for meter in meters]
    scales = [scale for scale, _ in settled]
    notes = [note for _, said in settled for note in said]
    levels_g = {}
    for at, (meter, scale) in enumerate(zip(meters, scales, strict=True)):
        level_g = (meter.level or 0) * scale
        if meter.is_near_1_g(scale):
            if meter.axes == 1 and meter.still_s and level_g > NEAR_G[3][1]:
                notes.append("Its magnitude rests above 1 g, as when a watch adds up its axes.")
        elif level_g < (BELIEVABLE_G[0] if meter.is_linear else LEAST_GRAVITY_G):
            notes.append(
                "The acceleration has no gravity in it. Nightbell's models are made with gravity: "
                "export that form if you can."
            )
        else:
            levels_g[at] = level_g
    if levels_g:
        notes.append(_advice(list(levels_g.values()), len(meters), options.fixed_gain))
    return scales, notes


def _advice(levels_g: list[float], sensors: int, gain: float) -> str:
    is_one_gain = len(levels_g) == sensors and max(levels_g) < 1.1 * min(levels_g)
    shown_g = [float(np.mean(levels_g))] if is_one_gain else levels_g
    advised = _rounded(gain / shown_g[0]) if is_one_gain else AUTO_GAIN
    return (
        f"Gravity comes to {' and '.join(f'{g:.3g} g' for g in shown_g)}, not 1 g. "
        f"If the file's scale is wrong, give --gain {advised}."
    )


def _rounded(gain: float) -> str:
    return str(round(gain)) if math.isclose(gain, round(gain), rel_tol=0.02) else f"{gain:.3g}"


def _scale(path: Path, meter: GravityMeter, options: ReadOptions) -> tuple[float, list[str]]:
    if options.gain == AUTO_GAIN and meter.level and not meter.is_linear:
        unit = options.given_unit or meter.unit or unit_shown(meter.level) or "g"
        gain = 1 / (meter.level * g_per(unit))
        if not meter.is_near_1_g(g_per(unit)) and gain < 1 / LEAST_GRAVITY_G:
            note = f"Multiplied by about {gain:.2g} to bring gravity to 1 g; --gain sets another."
            return 1 / meter.level, [note]
    unit, notes = _unit(path, meter, options)
    return g_per(unit) * options.fixed_gain, notes


def _unit(path: Path, meter: GravityMeter, options: ReadOptions) -> tuple[str, list[str]]:
    given, written = options.given_unit, meter.unit
    level, stated = meter.level and meter.level * options.fixed_gain, given or written
    for unit in filter(None, (given, written)):
        if level is None or BELIEVABLE_G[0] < level * g_per(unit) < BELIEVABLE_G[1]:
            overruled = f"--unit was not used: the file says {unit}, and gravity agrees."
            return unit, [] if unit == stated else [overruled]
    if stated is None and (shown := unit_shown(level)):
        return shown, [f"No unit is given. Gravity shows {shown}; --unit sets another."]
    if stated is None or level is None:
        cause = "names no unit of acceleration, and has no gravity in it to show one"
        raise InputError(path, cause, f"Export acceleration that includes gravity. {UNIT_REMEDY}")
    level_g, shown = level * g_per(stated), unit_shown(level, loosely=meter.axes == 1)
    is_settled = given or options.gain is not None or meter.is_linear
    if level_g >= BELIEVABLE_G[1] or (shown and not is_settled):
        gain = _rounded(options.fixed_gain / level_g)
        remedy = f"If its scale is wrong, give --gain {gain}."
        remedy = f"If it is in {shown}, give --unit {shown}." if shown else remedy
        raise InputError(path, f"read in {stated}, gravity comes to {level_g:.3g} g", remedy)
    return stated, []
