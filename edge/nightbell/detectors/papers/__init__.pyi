from ._dps import DPS_METHOD as DPS_METHOD, build_dps as build_dps
from ._evt import (
    EVT_METHOD as EVT_METHOD,
    MOST_K as MOST_K,
    Gumbel as Gumbel,
    build_evt as build_evt,
)
from ._ewma import (
    BaseStation as BaseStation,
    StationSettings as StationSettings,
    build_ewma as build_ewma,
    ewma_bundle as ewma_bundle,
)
from ._parzen import (
    PARZEN_DEFINITION as PARZEN_DEFINITION,
    PARZEN_METHOD as PARZEN_METHOD,
    build_parzen as build_parzen,
)
from ._views import (
    MAGNITUDE as MAGNITUDE,
    THREE_AXES as THREE_AXES,
    TOGETHER as TOGETHER,
    View as View,
    needed_together as needed_together,
    sensor_names as sensor_names,
)
