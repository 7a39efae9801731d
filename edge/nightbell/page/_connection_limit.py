"""A limit on connections. Those without the token can displace only each other."""

import asyncio
from collections import Counter
from collections.abc import Callable
from typing import cast

MAX_ANONYMOUS = 32
MAX_TRUSTED = 32
ANONYMOUS_TIMEOUT_S = 10.0


class ConnectionLimit:
    """A connection is anonymous until it has shown the token.

    When full, it closes an old connection and never refuses the new one, which may be the carer's.
    """

    def __init__(self) -> None:
        self._anonymous: dict[asyncio.Transport, asyncio.TimerHandle] = {}
        self._trusted: list[asyncio.Transport] = []

    def watch(self, new_handler: Callable[[], asyncio.Protocol]) -> Callable[[], asyncio.Protocol]:
        return lambda: _Connection(self, new_handler())

    def admit(self, transport: asyncio.Transport) -> None:
        timer = asyncio.get_running_loop().call_later(ANONYMOUS_TIMEOUT_S, self._drop, transport)
        self._anonymous[transport] = timer
        if len(self._anonymous) > MAX_ANONYMOUS:
            [(busiest, _)] = Counter(map(_peer, self._anonymous)).most_common(1)
            self._drop(next(other for other in self._anonymous if _peer(other) == busiest))

    def trust(self, transport: asyncio.Transport) -> None:
        """At each request, so that the first in the list is the one longest idle."""
        self.forget(transport)
        self._trusted.append(transport)
        if len(self._trusted) > MAX_TRUSTED:
            self._drop(self._trusted[0])

    def forget(self, transport: asyncio.Transport) -> None:
        if timer := self._anonymous.pop(transport, None):
            timer.cancel()
        if transport in self._trusted:
            self._trusted.remove(transport)

    def drop_all(self) -> None:
        for transport in [*self._anonymous, *self._trusted]:
            self._drop(transport)

    def _drop(self, transport: asyncio.Transport) -> None:
        self.forget(transport)
        transport.abort()


def _peer(transport: asyncio.Transport) -> str:
    return str((transport.get_extra_info("peername") or [""])[0])


class _Connection(asyncio.Protocol):
    """Passes all on to aiohttp, which has no bound of its own and no hook for a new connection."""

    def __init__(self, limit: ConnectionLimit, handler: asyncio.Protocol) -> None:
        self._limit = limit
        self._handler = handler

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._handler.connection_made(transport)
        self._limit.admit(self._transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._limit.forget(self._transport)
        self._handler.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._handler.data_received(data)

    def pause_writing(self) -> None:
        self._handler.pause_writing()

    def resume_writing(self) -> None:
        self._handler.resume_writing()
