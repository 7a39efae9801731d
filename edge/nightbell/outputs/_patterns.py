"""What the buzzer and the light do in each condition.

The rhythms follow hospital practice: ten pulses in groups of three and two for an emergency, and
three slower ones for a fault. They differ in rhythm, since an active buzzer has only one pitch.
"""

from typing import NamedTuple

from nightbell.alarm import Condition, EventKind, Sound, Status
from nightbell.pipeline import Update


class Pulse(NamedTuple):
    on_s: float
    off_s: float
    pitch: float = 1.0
    """For a passive buzzer, as a share of its loudest frequency."""


Pattern = tuple[Pulse, ...]
"""Repeats until it is replaced. The empty pattern is off."""

_FIVE = (Pulse(0.15, 0.08), Pulse(0.15, 0.08), Pulse(0.15, 0.3), Pulse(0.15, 0.08))
SOUNDS: dict[Sound, Pattern] = {
    Sound.SILENT: (),
    Sound.SEIZURE: (*_FIVE, Pulse(0.15, 0.6), *_FIVE, Pulse(0.15, 1.5)),
    Sound.PROLONGED: (Pulse(0.6, 0.1), Pulse(0.6, 0.1, 0.8)),
    Sound.CANNOT_TELL: (Pulse(0.15, 0.15, 0.7), Pulse(0.9, 2.5)),
    Sound.FAULT: (Pulse(0.3, 0.25, 0.7), Pulse(0.3, 0.25, 0.7), Pulse(0.3, 5, 0.7)),
}
SELF_TEST: Pattern = (Pulse(0.08, 0.08, 0.8), Pulse(0.08, 0.08))
HOLD_CUE: Pattern = (Pulse(0.05, 0.05),)
STANDBY_CUE: Pattern = (Pulse(0.7, 0.15), Pulse(0.15, 0.1, 0.6))
# With no update for this long the pipeline has hung, and nothing may go on saying "Watching".
HUNG_AFTER_S = 15.0

_FLASH = (Pulse(0.2, 0.2),)
LIGHTS: dict[Condition, Pattern] = {
    Condition.PROLONGED: _FLASH,
    Condition.SEIZURE: _FLASH,
    Condition.TEST: _FLASH,
    Condition.NOT_SET_UP: (Pulse(0.1, 0.2), Pulse(0.1, 2)),
    Condition.STANDBY: (Pulse(0.1, 4),),
    Condition.CANNOT_TELL: _FLASH,
    Condition.NOT_MONITORING: (Pulse(1, 1),),
    Condition.ACKNOWLEDGED: _FLASH,
    Condition.RECOVERING: _FLASH,
    Condition.STARTING: (Pulse(1, 1),),
    Condition.DEGRADED: (Pulse(3, 0.3), Pulse(0.3, 0.3)),
    # Steady, so that a dark light always means a dead device.
    Condition.WATCHING: (Pulse(2, 0),),
}


def light_of(status: Status) -> Pattern:
    """A trial never shows the steady light of a real watch."""
    trial = status.trial and status.condition is Condition.WATCHING
    return LIGHTS[Condition.DEGRADED if trial else status.condition]


def cue_of(update: Update) -> Pattern:
    """What to sound once, before the status's own sound."""
    started = any(event.kind is EventKind.STANDBY_STARTED for event in update.events)
    return STANDBY_CUE if started and update.status.sound is Sound.SILENT else ()


def sound_when_hung(status: Status) -> Pattern:
    return SOUNDS[Sound.FAULT if status.sound is Sound.SILENT else status.sound]
