from ._dps import DPS_METHOD, build_dps
from ._evt import EVT_METHOD, MOST_K, Gumbel, build_evt
from ._ewma import BaseStation, StationSettings, build_ewma, ewma_bundle
from ._parzen import PARZEN_DEFINITION, PARZEN_METHOD, build_parzen
from ._views import MAGNITUDE, THREE_AXES, TOGETHER, View, needed_together, sensor_names

__all__ = [
    "DPS_METHOD",
    "EVT_METHOD",
    "MAGNITUDE",
    "MOST_K",
    "PARZEN_DEFINITION",
    "PARZEN_METHOD",
    "THREE_AXES",
    "TOGETHER",
    "BaseStation",
    "Gumbel",
    "StationSettings",
    "View",
    "build_dps",
    "build_evt",
    "build_ewma",
    "build_parzen",
    "ewma_bundle",
    "needed_together",
    "sensor_names",
]
