from ._bedside import Bedside
from ._button import ButtonHandler
from ._patterns import HOLD_CUE, HUNG_AFTER_S, SELF_TEST, SOUNDS, Pattern, cue_of, sound_when_hung
from ._pins import BOARD_MODEL, mock_pins, open_pins
from ._words import EventLog, describe, elapsed

__all__ = [
    "BOARD_MODEL",
    "HOLD_CUE",
    "HUNG_AFTER_S",
    "SELF_TEST",
    "SOUNDS",
    "Bedside",
    "ButtonHandler",
    "EventLog",
    "Pattern",
    "cue_of",
    "describe",
    "elapsed",
    "mock_pins",
    "open_pins",
    "sound_when_hung",
]
