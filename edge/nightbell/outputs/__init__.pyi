from ._bedside import BUZZER as BUZZER, Bedside as Bedside
from ._keypad import (
    KEYPAD_FAULTS as KEYPAD_FAULTS,
    Keypad as Keypad,
    KeyReader as KeyReader,
    keypad_fault as keypad_fault,
    usb_keypads as usb_keypads,
)
from ._patterns import SOUNDS as SOUNDS
from ._pins import (
    BOARD_MODEL as BOARD_MODEL,
    light_outlasts_a_kill as light_outlasts_a_kill,
    mock_pins as mock_pins,
    open_pins as open_pins,
)
from ._server_thread import ServerThread as ServerThread
from ._words import EventLog as EventLog, describe as describe, elapsed as elapsed
