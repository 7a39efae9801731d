from ._cosines import (
    COSINE_RATE_HZ as COSINE_RATE_HZ,
    COSINE_WINDOW as COSINE_WINDOW,
    COSINE_WINDOW_S as COSINE_WINDOW_S,
    COSINES_DEFINITION as COSINES_DEFINITION,
    CosineMeter as CosineMeter,
    Cosines as Cosines,
    cosine_magnitudes as cosine_magnitudes,
)
from ._movement_events import (
    EVENTS_DEFINITION as EVENTS_DEFINITION,
    PAUSE_S as PAUSE_S,
    Movement as Movement,
    MovementFinder as MovementFinder,
)
from ._preprocessing import (
    HIGH_PASS_HZ as HIGH_PASS_HZ,
    LOW_PASS_HZ as LOW_PASS_HZ,
    CausalFilters as CausalFilters,
    Filtered as Filtered,
)
from ._six_features import six_names as six_names
from ._table_features import (
    TABLE_RATE_HZ as TABLE_RATE_HZ,
    WAVELET as WAVELET,
    FeatureSet as FeatureSet,
)
from ._variance_forecast import (
    FORECAST_RATE_HZ as FORECAST_RATE_HZ,
    SLOT_SAMPLES as SLOT_SAMPLES,
    SLOTS_A_SECOND as SLOTS_A_SECOND,
    ForecastSettings as ForecastSettings,
    Slots as Slots,
    VarianceForecast as VarianceForecast,
)
from ._window_features import (
    WINDOWS_DEFINITION as WINDOWS_DEFINITION,
    WINDOWS_RATE_HZ as WINDOWS_RATE_HZ,
    NewWindows as NewWindows,
    window_features as window_features,
)
