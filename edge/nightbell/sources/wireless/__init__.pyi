from ._connection import Connection
from ._encoder import NodeEncoder, Packet
from ._messages import MAX_MESSAGE_SAMPLES
from ._source import Receiver, WirelessSource

__all__ = [
    "MAX_MESSAGE_SAMPLES",
    "Connection",
    "NodeEncoder",
    "Packet",
    "Receiver",
    "WirelessSource",
]
