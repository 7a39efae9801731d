"""The owner's code, the code that carers share, and the addresses that carry a code."""

import fcntl
import json
import os
import re
import secrets
import socket
import struct
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path

from nightbell.config import PageConfig
from nightbell.core import InputError, read_text, replacing, sync_to_disk

FORMAT_VERSION = 1
FILE_NAME = "page_token.json"
OWNER_FILE_NAME = "owner_token.json"
RENEWED_BY = {FILE_NAME: "setup --renew-token", OWNER_FILE_NAME: "owner-link --renew"}
SIOCGIFADDR = 0x8915


def page_token(data_dir: Path) -> str:
    """The code that carers share. The first call makes one."""
    return _token_in(data_dir / FILE_NAME)


def owner_token(data_dir: Path) -> str:
    """The code that also opens Settings. The first call makes one."""
    return _token_in(data_dir / OWNER_FILE_NAME)


def renew_token(data_dir: Path) -> str:
    """A running daemon refuses the old code from its next request on."""
    return _renew(data_dir / FILE_NAME)


def renew_owner_token(data_dir: Path) -> str:
    return _renew(data_dir / OWNER_FILE_NAME)


def read_token(path: Path) -> str:
    try:
        stored = json.loads(read_text(path))
        if stored["version"] > FORMAT_VERSION:
            raise InputError(path, "is from a newer Nightbell", "Upgrade Nightbell on this device.")
        if not re.fullmatch(r"[A-Za-z0-9_-]{22,200}", stored["token"]):
            raise ValueError
    except (ValueError, KeyError, TypeError, RecursionError):
        remedy = f"Run 'sudo nightbell {RENEWED_BY[path.name]}', and scan the new code."
        raise InputError(path, "holds no token", remedy) from None
    return str(stored["token"])


def new_token() -> str:
    return secrets.token_urlsafe(18)


def write_private(path: Path, text: str) -> None:
    """Whole, for the service's user alone, and on the disk when this returns."""
    with replacing(path, 0o600, owner_like=path.parent) as file:
        file.write(text.encode())
    # Or a power cut could bring back a code that was withdrawn.
    with suppress(OSError):
        sync_to_disk(path.parent.resolve())


def _token_in(path: Path) -> str:
    return read_token(path) if os.path.lexists(path) else _renew(path)


def _renew(path: Path) -> str:
    token = new_token()
    write_private(path, json.dumps({"version": FORMAT_VERSION, "token": token}))
    return token


def page_address(page: PageConfig, token: str) -> str:
    """The address for the QR code."""
    return page_addresses(page, token)[0]


def page_addresses(page: PageConfig, token: str) -> list[str]:
    """On the home network, the device's name and then its numbers.

    The name still holds when the router hands out a new number, but some phones cannot look it up.
    """
    listen = ip_address(page.listen)
    if listen.is_unspecified:
        hosts = [f"{socket.gethostname().partition('.')[0].lower()}.local", *_own_numbers()]
    else:
        hosts = [f"[{listen}]" if listen.version == 6 else str(listen)]
    return [f"http://{host}:{page.port}/?token={token}" for host in hosts]


def _own_numbers() -> list[str]:
    """The IPv4 address of each network interface, asked of the kernel: nothing is sent."""
    numbers = []
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as asker:
        for _, name in socket.if_nameindex():
            with suppress(OSError):
                answer = fcntl.ioctl(asker, SIOCGIFADDR, struct.pack("256s", name.encode()))
                numbers.append(ip_address(answer[20:24]))
    return [str(number) for number in numbers if not number.is_loopback]
