"""Ending standby early when the bands are put back on."""

from collections import deque

from nightbell.alarm import EventKind
from nightbell.daemon.parts._schedule import BY as BY_SCHEDULE
from nightbell.pipeline import Controls, Part, Update
from nightbell.signals import MOVING_G, UNWORN_AFTER_S

BY = "the bands were put on"
# Bands are off once none has sent samples for a while, as on a charger, or none has moved for long.
SILENT_S = 30
STILL_S = 600
# Strapping one on takes longer than picking it up to move it.
MOVING_S, MOVING_SPAN_S = 15, 60
# A band that was only carried to its charger falls silent within this time.
CONFIRMED_S = 60


class StandbyUntilWorn(Part):
    name = "end of standby"

    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._moving: deque[bool] = deque(maxlen=MOVING_SPAN_S)
        self._silent_s = self._still_s = 0
        self._were_off = False
        self._on_s = 0
        self._off_after_still_s = STILL_S

    def handle(self, update: Update) -> None:
        for event in update.events:
            if event.kind is EventKind.STANDBY_STARTED:
                # The schedule starts standby even while the wearer sleeps on, and getting up
                # must not then pass for putting the bands back on.
                self._off_after_still_s = UNWORN_AFTER_S if event.by == BY_SCHEDULE else STILL_S
        if update.status.standby_until_s is None:
            self._silent_s, self._still_s, self._on_s, self._were_off = 0, 0, 0, False
        elif signal := update.signal:
            moving = (signal.movement_g > MOVING_G) & signal.usable
            for sends, moves in zip(signal.usable.T.tolist(), moving.T.tolist(), strict=True):
                self._step(any(sends), any(moves))

    def _step(self, sends: bool, moves: bool) -> None:
        self._silent_s = 0 if sends else self._silent_s + 1
        self._still_s = 0 if moves else self._still_s + 1
        self._moving.append(moves)
        if self._silent_s >= SILENT_S or self._still_s >= self._off_after_still_s:
            self._were_off, self._on_s = True, 0
            self._moving.clear()
        elif self._were_off and (self._on_s or sum(self._moving) >= MOVING_S):
            self._on_s += sends
        if self._on_s >= CONFIRMED_S:
            self._were_off, self._on_s = False, 0
            self._controls.resume(BY)
