from ._band import Band
from ._driver import Listener, WatchFace
from ._radio import radio_running
from ._radio_state import RadioState, Sighting
from ._search import BandSearch
from ._session import KEEP_UP_EVERY_S, Session
from ._source import MOST_LOSS_PERCENT, BandSource, BandStatus, status_of
from ._troubles import CONNECTING, OUT_OF_REACH, BandError, Trouble

__all__ = [
    "CONNECTING",
    "KEEP_UP_EVERY_S",
    "MOST_LOSS_PERCENT",
    "OUT_OF_REACH",
    "Band",
    "BandError",
    "BandSearch",
    "BandSource",
    "BandStatus",
    "Listener",
    "RadioState",
    "Session",
    "Sighting",
    "Trouble",
    "WatchFace",
    "radio_running",
    "status_of",
]
