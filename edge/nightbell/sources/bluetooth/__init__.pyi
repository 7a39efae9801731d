from ._band import Band as Band
from ._driver import Listener as Listener, WatchFace as WatchFace
from ._radio import radio_running as radio_running
from ._radio_state import RadioState as RadioState
from ._search import BandSearch as BandSearch
from ._session import KEEP_UP_EVERY_S as KEEP_UP_EVERY_S, Session as Session
from ._source import (
    MOST_LOSS_PERCENT as MOST_LOSS_PERCENT,
    BandSource as BandSource,
    BandStatus as BandStatus,
    status_of as status_of,
)
from ._troubles import (
    CONNECTING as CONNECTING,
    OUT_OF_REACH as OUT_OF_REACH,
    BandError as BandError,
)
