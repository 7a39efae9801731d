from ._systemd import (
    Watchdog as Watchdog,
    service_logging as service_logging,
    supervised as supervised,
)
from ._time import clock_is_set as clock_is_set
from ._voltage import VoltageWatch as VoltageWatch
