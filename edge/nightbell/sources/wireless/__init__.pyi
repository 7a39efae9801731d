from ._connection import Connection as Connection
from ._encoder import NodeEncoder as NodeEncoder, Packet as Packet
from ._messages import MAX_MESSAGE_SAMPLES as MAX_MESSAGE_SAMPLES
from ._source import Receiver as Receiver, WirelessSource as WirelessSource
