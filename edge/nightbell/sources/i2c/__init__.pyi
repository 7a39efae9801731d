from ._bus import BUS_TIMEOUT_S as BUS_TIMEOUT_S, Board as Board
from ._interpolation import REACH as REACH, interpolate as interpolate
from ._mpu import LOOKALIKES as LOOKALIKES
from ._problems import HALF_SCALE_PART as HALF_SCALE_PART
from ._scan import ScanResult as ScanResult, reset_pin_works as reset_pin_works, scan as scan
from ._source import WiredSource as WiredSource
