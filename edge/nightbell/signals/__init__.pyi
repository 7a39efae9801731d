from ._bands import (
    BAND_FEATURES,
    BAND_PAUSE_S,
    BAND_WINDOW_S,
    BANDS,
    BANDS_DEFINITION,
    SPANS_S,
    BandMeter,
    Bands,
)
from ._conditioning import EVENT_PAUSE_S, MOVING_G, USABLE_SHARE, Conditioner, Signal, signals_of
from ._gaps import bridged, measured
from ._grid import GridResampler, grid_blocks
from ._health import LOSS_RECOVERY_S, LOST_AFTER_S, SensorHealth
from ._history import CountedWindows, RecentSum, Streak, Windows
from ._movement import Segmenter, movement_g
from ._resample import Resampler, filter_bank
from ._ring import RingBuffer
from ._stillness import UNWORN_AFTER_S

__all__ = [
    "BANDS",
    "BANDS_DEFINITION",
    "BAND_FEATURES",
    "BAND_PAUSE_S",
    "BAND_WINDOW_S",
    "EVENT_PAUSE_S",
    "LOSS_RECOVERY_S",
    "LOST_AFTER_S",
    "MOVING_G",
    "SPANS_S",
    "UNWORN_AFTER_S",
    "USABLE_SHARE",
    "BandMeter",
    "Bands",
    "Conditioner",
    "CountedWindows",
    "GridResampler",
    "RecentSum",
    "Resampler",
    "RingBuffer",
    "Segmenter",
    "SensorHealth",
    "Signal",
    "Streak",
    "Windows",
    "bridged",
    "filter_bank",
    "grid_blocks",
    "measured",
    "movement_g",
    "signals_of",
]
