from ._bedside import START_UP_S, Bedside
from ._button import ButtonHandler
from ._keypad import KEYPAD_FAULTS, Keypad, KeyReader, keypad_fault, usb_keypads
from ._patterns import (
    HOLD_CUE,
    HUNG_AFTER_S,
    SELF_TEST,
    SOUNDS,
    Pattern,
    Pulse,
    cue_of,
    sound_when_hung,
)
from ._pins import BOARD_MODEL, light_outlasts_a_kill, mock_pins, open_pins
from ._server_thread import ServerThread
from ._usb import keypad_outputs, usb_outputs
from ._words import EventLog, describe, elapsed

__all__ = [
    "BOARD_MODEL",
    "HOLD_CUE",
    "HUNG_AFTER_S",
    "KEYPAD_FAULTS",
    "SELF_TEST",
    "SOUNDS",
    "START_UP_S",
    "Bedside",
    "ButtonHandler",
    "EventLog",
    "KeyReader",
    "Keypad",
    "Pattern",
    "Pulse",
    "ServerThread",
    "cue_of",
    "describe",
    "elapsed",
    "keypad_fault",
    "keypad_outputs",
    "light_outlasts_a_kill",
    "mock_pins",
    "open_pins",
    "sound_when_hung",
    "usb_keypads",
    "usb_outputs",
]
