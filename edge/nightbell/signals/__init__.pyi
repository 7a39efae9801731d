from ._conditioning import (
    EVENT_PAUSE_S as EVENT_PAUSE_S,
    MOVING_G as MOVING_G,
    USABLE_SHARE as USABLE_SHARE,
    Conditioner as Conditioner,
    Signal as Signal,
    signals_of as signals_of,
)
from ._grid import GridResampler as GridResampler, grid_blocks as grid_blocks
from ._health import (
    LOSS_RECOVERY_S as LOSS_RECOVERY_S,
    LOST_AFTER_S as LOST_AFTER_S,
    SensorHealth as SensorHealth,
)
from ._history import (
    CountedWindows as CountedWindows,
    RecentSum as RecentSum,
    Streak as Streak,
    Windows as Windows,
)
from ._resample import Resampler as Resampler, filter_bank as filter_bank
from ._ring import RingBuffer as RingBuffer
from ._spectrum import (
    RANGES as RANGES,
    SPANS_S as SPANS_S,
    SPECTRUM_DEFINITION as SPECTRUM_DEFINITION,
    SPECTRUM_FEATURES as SPECTRUM_FEATURES,
    SPECTRUM_PAUSE_S as SPECTRUM_PAUSE_S,
    SPECTRUM_WINDOW_S as SPECTRUM_WINDOW_S,
    Spectra as Spectra,
    SpectrumMeter as SpectrumMeter,
)
from ._stillness import UNWORN_AFTER_S as UNWORN_AFTER_S
