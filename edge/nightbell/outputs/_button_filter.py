"""Telling a person's press from bounce, chatter and a stuck contact. Time is passed in."""

from collections import deque
from enum import Enum, auto
from math import inf

# A contact that opens for less than this is bouncing, and is still the same press.
RELEASED_S = 0.3
BOUNCE_S = 0.03
PRESS_S = 0.04
# A press that begins with more than a bounce counts only once it is this steady.
STEADY_PRESS_S = 0.5
HOLD_S = 3.0
STUCK_S = 15.0
# Nobody presses this often in a minute. It is over after a quiet spell.
CHATTER_CLOSURES, CHATTER_SPAN_S, CHATTER_OVER_S = 30, 60.0, 10.0


class Gesture(Enum):
    PRESS = auto()
    HOLD = auto()
    """It has been down for 3 s."""
    HOLD_RELEASED = auto()
    """It came up again after a hold, and so is not stuck."""


class ButtonFilter:
    def __init__(self, now_s: float, *, down: bool = False) -> None:
        """A button that is down from the start was pressed by nobody."""
        self.stuck = self.chattering = False
        self.began_s = now_s
        """When the present press began."""
        self._down = down
        self._changed_s = now_s if down else -inf
        self._closures_s: deque[float] = deque(maxlen=CHATTER_CLOSURES)
        self._active = self._ignored = down
        self._pressed = self._held = False

    @property
    def idle(self) -> bool:
        """Nothing can happen before the next edge."""
        return not (self._active or self.chattering)

    def edge(self, down: bool, now_s: float) -> list[Gesture]:
        gestures = self.advance(now_s)
        if down == self._down:
            return gestures
        if down and not self._active:
            self._active, self.began_s = True, now_s
        if down and (not self._closures_s or now_s - self._closures_s[-1] > BOUNCE_S):
            self._closures_s.append(now_s)
            full = len(self._closures_s) == CHATTER_CLOSURES
            self.chattering |= full and now_s - self._closures_s[0] < CHATTER_SPAN_S
        self._down, self._changed_s = down, now_s
        return gestures

    def ignore_this_press(self) -> None:
        """It may still count if it is kept down."""
        self._pressed, self.began_s = False, -inf

    def advance(self, now_s: float) -> list[Gesture]:
        steady_s = now_s - self._changed_s
        if self._down:
            return self._while_down(steady_s)
        if self.chattering and steady_s >= CHATTER_OVER_S:
            self.chattering = False
            self._closures_s.clear()
        if not self._active or steady_s < RELEASED_S:
            return []
        released = self._held and not self._ignored
        self._active = self._ignored = self._pressed = self._held = self.stuck = False
        return [Gesture.HOLD_RELEASED] if released else []

    def _while_down(self, steady_s: float) -> list[Gesture]:
        gestures = []
        clean = self._changed_s - self.began_s <= BOUNCE_S and not self.chattering
        if not (self._ignored or self._pressed) and steady_s >= (
            PRESS_S if clean else STEADY_PRESS_S
        ):
            self._pressed = True
            gestures.append(Gesture.PRESS)
        if not (self._ignored or self._held or self.chattering) and steady_s >= HOLD_S:
            self._held = True
            gestures.append(Gesture.HOLD)
        if steady_s >= STUCK_S:
            self.stuck = self._ignored = True
        return gestures
