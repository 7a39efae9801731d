from ._cosines import (
    COSINE_RATE_HZ,
    COSINE_WINDOW,
    COSINE_WINDOW_S,
    COSINES_DEFINITION,
    CosineMeter,
    Cosines,
    cosine_magnitudes,
)
from ._movement_events import EVENTS_DEFINITION, PAUSE_S, Movement, MovementFinder
from ._preprocessing import HIGH_PASS_HZ, LOW_PASS_HZ, CausalFilters, Filtered
from ._six_features import six_names
from ._table_features import TABLE_RATE_HZ, WAVELET, FeatureSet
from ._variance_forecast import (
    FORECAST_RATE_HZ,
    SLOT_SAMPLES,
    SLOTS_A_SECOND,
    ForecastSettings,
    Slots,
    VarianceForecast,
)
from ._window_features import WINDOWS_DEFINITION, WINDOWS_RATE_HZ, NewWindows, window_features

__all__ = [
    "COSINES_DEFINITION",
    "COSINE_RATE_HZ",
    "COSINE_WINDOW",
    "COSINE_WINDOW_S",
    "EVENTS_DEFINITION",
    "FORECAST_RATE_HZ",
    "HIGH_PASS_HZ",
    "LOW_PASS_HZ",
    "PAUSE_S",
    "SLOTS_A_SECOND",
    "SLOT_SAMPLES",
    "TABLE_RATE_HZ",
    "WAVELET",
    "WINDOWS_DEFINITION",
    "WINDOWS_RATE_HZ",
    "CausalFilters",
    "CosineMeter",
    "Cosines",
    "FeatureSet",
    "Filtered",
    "ForecastSettings",
    "Movement",
    "MovementFinder",
    "NewWindows",
    "Slots",
    "VarianceForecast",
    "cosine_magnitudes",
    "six_names",
    "window_features",
]
