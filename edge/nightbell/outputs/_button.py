"""What the carer's button does, whether it is wired to a pin or is a key."""

import threading
import time
from collections.abc import Callable
from functools import partial
from math import inf

from nightbell.alarm import NO_ALARM, WARNINGS, Condition, Sound, Status
from nightbell.core import Fault, Worker
from nightbell.outputs._button_filter import ButtonFilter, Gesture
from nightbell.pipeline import Controls, FaultReporter, Update

POLL_S = 0.02
# Nobody reacts to a sound this fast, but a buzzer can disturb the line next to it.
REACTION_S = 1.0
# A press that was on its way for the seizure alarm must not cut off the long tones that replace it.
TAKE_OVER_S = 3.0
# A finger that slips off and presses again is still silencing the sound.
SAME_INTENT_S = 5.0


class ButtonHandler:
    """A press acknowledges. A hold ends standby, or starts it once the button is let go.

    While Nightbell cannot tell whether a seizure has stopped, a hold says that it has.
    """

    def __init__(
        self,
        name: str,
        controls: Controls,
        standby_s: float,
        *,
        down: bool = False,
        on_hold: Callable[[], None] = lambda: None,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        """`name` is its fault's key. `on_hold` should tell the carer that they can let go."""
        self._name = name
        self._controls = controls
        self._standby_s = standby_s
        self._on_hold = on_hold
        self._now_s = now_s
        self._filter = ButtonFilter(now_s(), down=down)
        self._reporter = FaultReporter(controls)
        self._lock = threading.Lock()
        self._status = Status(0, Condition.STARTING, Sound.SILENT)
        self._sounding_since_s = self._silenced_s = -inf
        self._on_release: Callable[[], None] | None = None
        self._worker = Worker(
            name, self.poll, wake_after_s=lambda: None if self._is_resting() else POLL_S
        )

    def edge(self, down: bool) -> None:
        """From any thread."""
        with self._lock:
            self._act(self._filter.edge(down, self._now_s()))
        self._worker.wake()

    def poll(self) -> None:
        with self._lock:
            self._act(self._filter.advance(self._now_s()))

    def handle(self, update: Update) -> None:
        with self._lock:
            self._act(self._filter.advance(self._now_s()))
            if update.status.sound not in (Sound.SILENT, self._status.sound):
                self._sounding_since_s = self._now_s()
                sounds = (self._status.sound, update.status.sound)
                if sounds == (Sound.SEIZURE, Sound.PROLONGED):
                    self._sounding_since_s += TAKE_OVER_S - REACTION_S
            self._status = update.status
        self._reporter.update(self._faults(), update.status.at_s)

    def close(self) -> None:
        self._worker.stop()

    def _is_resting(self) -> bool:
        return self._filter.idle or self._filter.stuck

    def _act(self, gestures: list[Gesture]) -> None:
        for gesture in gestures:
            if gesture is Gesture.PRESS:
                self._pressed()
            elif gesture is Gesture.HOLD:
                self._held()
            elif self._on_release and self._status.sound is Sound.SILENT:
                self._on_release()

    def _pressed(self) -> None:
        status, now_s = self._status, self._now_s()
        self._on_release = None
        if status.sound is Sound.SILENT:
            return
        if now_s - self._sounding_since_s < REACTION_S:
            self._filter.ignore_this_press()
            return
        self._silenced_s = now_s
        # By id, so that a press that meant one sound cannot silence the next.
        alarm = None if status.condition in WARNINGS else status.alarm
        self._controls.acknowledge("button", alarm.id if alarm else NO_ALARM)

    def _held(self) -> None:
        silencing = max(self._filter.began_s, self._silenced_s) - self._silenced_s < SAME_INTENT_S
        status, controls = self._status, self._controls
        if status.condition is Condition.STANDBY:
            controls.resume("button")
        elif silencing or status.sound is not Sound.SILENT:
            return
        elif status.alarm is None:
            self._on_release = partial(controls.standby, self._standby_s, "button")
            self._on_hold()
        elif status.cannot_tell:
            self._on_release = partial(controls.say_stopped, "button", status.alarm.id)
            self._on_hold()

    def _faults(self) -> list[Fault]:
        meanwhile = "Until then, acknowledge alarms on the page."
        if self._filter.stuck:
            return [Fault(self._name, f"The {self._name} is stuck down.", f"Free it. {meanwhile}")]
        if self._filter.chattering:
            cause = f"The {self._name} keeps switching by itself."
            return [Fault(self._name, cause, f"Check its wires, or replace it. {meanwhile}")]
        return []
