"""As much of HTTP as the app speaks: a GET, one answer, and the connection closes.

The app reads only once, so an answer must leave in a single write.
"""

import asyncio
import socket
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import NamedTuple

MAX_REQUEST_BYTES = 4096
MAX_CONNECTIONS = 32
# The app itself gives up after this long.
TIMEOUT_S = 5.0


class AppRequest(NamedTuple):
    path: str
    address: str
    from_browser: bool


Answer = Callable[[AppRequest], tuple[HTTPStatus, bytes]]


def listen(address: str, port: int) -> socket.socket:
    return socket.create_server(
        (address, port),
        family=socket.AF_INET6 if ":" in address else socket.AF_INET,
        dualstack_ipv6=address == "::" and socket.has_dualstack_ipv6(),
    )


async def serve(listener: socket.socket, answer: Answer) -> None:
    """Until it is cancelled. When full it drops the oldest connection, never the new one."""
    connections: list[asyncio.StreamWriter] = []

    async def converse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        connections.append(writer)
        for old in connections[:-MAX_CONNECTIONS]:
            old.close()
        try:
            with suppress(OSError, EOFError, asyncio.LimitOverrunError, asyncio.CancelledError):
                head = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), TIMEOUT_S)
                address = (writer.get_extra_info("peername") or [""])[0]
                writer.write(_response(head.decode("latin-1"), address, answer))
        finally:
            connections.remove(writer)
            writer.close()

    server = await asyncio.start_server(converse, sock=listener, limit=MAX_REQUEST_BYTES)
    try:
        await asyncio.Event().wait()
    finally:
        server.close()


def _response(head: str, address: str, answer: Answer) -> bytes:
    match head.partition("\r\n")[0].split():
        case ["GET", target, _]:
            from_browser = "\r\nuser-agent: mozilla" in head.lower()
            status, body = answer(AppRequest(target.partition("?")[0], address, from_browser))
        case _:
            status, body = HTTPStatus.BAD_REQUEST, b"{}"
    lines = (
        f"HTTP/1.1 {status.value} {status.phrase}",
        "Content-Type: application/json",
        f"Content-Length: {len(body)}",
        "Cache-Control: no-store",
        "X-Content-Type-Options: nosniff",
        "Connection: close",
    )
    return "\r\n".join([*lines, "", ""]).encode() + body
