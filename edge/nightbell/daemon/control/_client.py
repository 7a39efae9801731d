"""Talking to the running daemon. Only the standard library, so that `status` answers at once.

A request and its reply are each one line of JSON, on a Unix socket in the data folder. Whoever may
enter that folder may use it.
"""

import fcntl
import json
import os
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from nightbell.core import InputError, in_time

PROTOCOL_VERSION = 1
SOCKET_NAME = "control.sock"
MAX_ADDRESS_BYTES = 100
MAX_LINE_BYTES = 1_000_000
CLAIM_TRIES = 10
RESTART_REMEDY = "Restart it with 'sudo systemctl restart nightbell'."

ControlMessage = dict[str, Any]


class NoAnswer(InputError):
    """A daemon runs, but it is still starting, or it is stuck."""


def is_running(data_dir: Path) -> bool:
    """Whether a daemon has the sensors and the pins, even one that is still starting."""
    try:
        return _is_claimed(data_dir) or answers(data_dir)
    except PermissionError as error:
        raise InputError(data_dir, "is closed to this user", "Run this with sudo.") from error


def ask_daemon(
    data_dir: Path, command: str, timeout_s: float = 5, **arguments: object
) -> ControlMessage | None:
    """The daemon's reply, or None if none runs. The commands are those of `ControlCommands`:

    `status`, `test_alarm` (by), `acknowledge` (by, alarm_id) and `reload_model` (must_load).
    """
    request = {"version": PROTOCOL_VERSION, "command": command, "arguments": arguments}
    try:
        with _connected(data_dir, timeout_s) as connection:
            send(connection, request)
            reply = receive(connection)
    except (OSError, ValueError) as error:
        if not is_running(data_dir):
            return None
        remedy = f"It may still be starting. If not, check the disk. {RESTART_REMEDY}"
        raise NoAnswer("Nightbell", "is running but does not answer", remedy) from error
    if "error" in reply:
        raise InputError(*reply["error"])
    return reply


@contextmanager
def sole_daemon(data_dir: Path) -> Iterator[None]:
    """Refuse to be the second daemon on a data folder.

    The lock is on the folder itself, so it works on a read-only disk and dies with the process.
    """

    def claim(held: ExitStack) -> bool:
        data_dir.mkdir(parents=True, exist_ok=True)
        return _claim(held.enter_context(_opened(data_dir)))

    with ExitStack() as held:
        with suppress(OSError):  # A disk that has failed must not stop the watch.
            if not in_time(lambda: claim(held)):
                remedy = "Stop that one first, or give this one another data_dir."
                raise InputError(data_dir, "another Nightbell is running here", remedy)
        yield


@contextmanager
def address(data_dir: Path) -> Iterator[str]:
    """A name for the socket that is short enough for the kernel, however deep the folder lies."""
    path = data_dir / SOCKET_NAME
    if len(bytes(path)) <= MAX_ADDRESS_BYTES:
        yield str(path)
        return
    with _opened(data_dir) as folder:
        yield f"/proc/self/fd/{folder}/{SOCKET_NAME}"


def answers(data_dir: Path) -> bool:
    try:
        with _connected(data_dir, timeout_s=1):
            return True
    except PermissionError:
        raise
    except OSError:
        return False


def send(connection: socket.socket, message: ControlMessage) -> None:
    connection.sendall(json.dumps(message).encode() + b"\n")


def receive(connection: socket.socket) -> ControlMessage:
    with connection.makefile("rb") as lines:
        message = json.loads(lines.readline(MAX_LINE_BYTES))
    if not isinstance(message, dict):
        raise ValueError("not a JSON object")
    return message


@contextmanager
def _connected(data_dir: Path, timeout_s: float) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_UNIX) as connection, address(data_dir) as name:
        connection.settimeout(timeout_s)
        connection.connect(name)
        yield connection


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _is_claimed(data_dir: Path) -> bool:
    try:
        with _opened(data_dir) as folder:
            return not _lock(folder, fcntl.LOCK_SH)
    except PermissionError:
        raise
    except OSError:
        return False


def _claim(folder: int) -> bool:
    # `is_running` holds the lock for an instant, which must not pass for a daemon.
    for _ in range(CLAIM_TRIES):
        if _lock(folder, fcntl.LOCK_EX):
            return True
        time.sleep(0.02)
    return False


def _lock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
