"""The daemon's end of the control socket."""

import errno
import logging
import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from nightbell.core import InputError
from nightbell.daemon.control._client import (
    PROTOCOL_VERSION,
    RESTART_REMEDY,
    SOCKET_NAME,
    ControlMessage,
    address,
    answers,
    receive,
    send,
)

log = logging.getLogger(__name__)

PATIENCE_S = 5


class ControlServer:
    """Each request gets a thread, so that `status` answers while a model loads."""

    def __init__(
        self, data_dir: Path, commands: Mapping[str, Callable[..., ControlMessage]]
    ) -> None:
        """Raises OSError if the socket cannot be made."""
        self._path = data_dir / SOCKET_NAME
        self._commands = commands
        self._listener = _listen(data_dir)
        threading.Thread(target=self._accept, name="control", daemon=True).start()

    def close(self) -> None:
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)  # Closing alone would not wake `accept`.
        with suppress(OSError):
            self._path.unlink()
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection: socket.socket) -> None:
        with connection, suppress(OSError, ValueError, RecursionError):
            connection.settimeout(PATIENCE_S)
            send(connection, self._reply(receive(connection)))

    def _reply(self, request: ControlMessage) -> ControlMessage:
        command = self._commands.get(str(request.get("command")))
        if request.get("version") != PROTOCOL_VERSION or command is None:
            return {"error": ["The running Nightbell", "is another version", RESTART_REMEDY]}
        try:
            return command(**request["arguments"])
        except InputError as error:
            return {"error": error.args}
        except Exception as error:
            log.exception("The command %s failed", request["command"])
            return {
                "error": ["The running Nightbell", f"failed to do it ({error})", RESTART_REMEDY]
            }


def _listen(data_dir: Path) -> socket.socket:
    data_dir.mkdir(parents=True, exist_ok=True)
    if answers(data_dir):
        raise OSError(errno.EADDRINUSE, "another Nightbell answers there")
    path = data_dir / SOCKET_NAME
    path.unlink(missing_ok=True)  # A killed daemon leaves it behind.
    listener = socket.socket(socket.AF_UNIX)
    try:
        with address(data_dir) as name:
            listener.bind(name)
        path.chmod(0o600)
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener
