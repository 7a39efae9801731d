from ._bedside import Bedside
from ._patterns import SOUNDS
from ._pins import mock_pins, open_pins
from ._words import EventLog, describe, elapsed

__all__ = ["SOUNDS", "Bedside", "EventLog", "describe", "elapsed", "mock_pins", "open_pins"]
