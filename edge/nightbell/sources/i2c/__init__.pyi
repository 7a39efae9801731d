from ._bus import BUS_TIMEOUT_S, Board
from ._interpolation import REACH, interpolate
from ._mpu import LOOKALIKES
from ._problems import HALF_SCALE_PART
from ._scan import ScanResult, reset_pin_works, scan
from ._source import WiredSource

__all__ = [
    "BUS_TIMEOUT_S",
    "HALF_SCALE_PART",
    "LOOKALIKES",
    "REACH",
    "Board",
    "ScanResult",
    "WiredSource",
    "interpolate",
    "reset_pin_works",
    "scan",
]
