from ._chip import Failure as Failure
from ._sensors import EmulatedSensors as EmulatedSensors, emulate as emulate
