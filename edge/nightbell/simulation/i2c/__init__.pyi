from ._chip import Failure
from ._sensors import EmulatedSensors, emulate

__all__ = ["EmulatedSensors", "Failure", "emulate"]
