"""A bound on connections, in which strangers can push out only other strangers."""

import asyncio
from collections import Counter
from collections.abc import Callable
from typing import cast

MAX_STRANGERS = 32
MAX_TRUSTED = 32
STRANGER_PATIENCE_S = 10.0


class Gate:
    """A connection is a stranger's until it has shown the token.

    When full, it closes an old connection and never refuses the new one, which may be the carer's.
    """

    def __init__(self) -> None:
        self._strangers: dict[asyncio.Transport, asyncio.TimerHandle] = {}
        self._trusted: list[asyncio.Transport] = []

    def watch(self, new_handler: Callable[[], asyncio.Protocol]) -> Callable[[], asyncio.Protocol]:
        return lambda: _Connection(self, new_handler())

    def admit(self, transport: asyncio.Transport) -> None:
        timer = asyncio.get_running_loop().call_later(STRANGER_PATIENCE_S, self._expel, transport)
        self._strangers[transport] = timer
        if len(self._strangers) > MAX_STRANGERS:
            [(busiest, _)] = Counter(map(_peer, self._strangers)).most_common(1)
            self._expel(next(other for other in self._strangers if _peer(other) == busiest))

    def trust(self, transport: asyncio.Transport) -> None:
        """At each request, so that the first in the list is the one longest idle."""
        self.forget(transport)
        self._trusted.append(transport)
        if len(self._trusted) > MAX_TRUSTED:
            self._expel(self._trusted[0])

    def forget(self, transport: asyncio.Transport) -> None:
        if timer := self._strangers.pop(transport, None):
            timer.cancel()
        if transport in self._trusted:
            self._trusted.remove(transport)

    def expel_all(self) -> None:
        for transport in [*self._strangers, *self._trusted]:
            self._expel(transport)

    def _expel(self, transport: asyncio.Transport) -> None:
        self.forget(transport)
        transport.abort()


def _peer(transport: asyncio.Transport) -> str:
    return str((transport.get_extra_info("peername") or [""])[0])


class _Connection(asyncio.Protocol):
    """Passes all on to aiohttp, which has no bound of its own and no hook for a new connection."""

    def __init__(self, gate: Gate, handler: asyncio.Protocol) -> None:
        self._gate = gate
        self._handler = handler

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._handler.connection_made(transport)
        self._gate.admit(self._transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._gate.forget(self._transport)
        self._handler.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._handler.data_received(data)

    def pause_writing(self) -> None:
        self._handler.pause_writing()

    def resume_writing(self) -> None:
        self._handler.resume_writing()
