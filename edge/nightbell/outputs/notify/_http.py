"""One HTTP request, bounded in time and size. Redirects are refused: they would pass secrets on."""

import base64
import codecs
import http.client
import json
import socket
import ssl
import threading
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import SplitResult, unquote, urlsplit

from pydantic import SecretStr

from nightbell import __version__
from nightbell.outputs.notify._channel import TIMEOUT_S, DeliveryError

MAX_REPLY_BYTES = 64_000
NETWORK_REMEDY = "Check Nightbell's Wi-Fi and internet, and the address that you gave."


class HttpResponse(NamedTuple):
    status: int
    body: bytes
    retry_after_s: float

    def checked(self) -> "HttpResponse":
        if not 200 <= self.status < 300:
            cause, remedy = _explain(self.status)
            raise DeliveryError(
                f"{cause} (HTTP {self.status})",
                remedy,
                refused=self.status in (400, 413, 422),
                retry_after_s=self.retry_after_s,
                denied=400 <= self.status < 500,
            )
        return self


def json_object(text: bytes) -> dict[str, object]:
    """Empty if the text is anything else."""
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def preload(url: str) -> None:
    preload_connection(secure=urlsplit(url).scheme == "https")


def preload_connection(*, secure: bool, ca_file: Path | None = None) -> None:
    """Read now what a first connection would, since the card may have stalled by then."""
    for name in ("idna", "punycode"):
        codecs.lookup(name)
    if secure:
        with suppress(OSError):  # Sending tries again, and reports it.
            tls_context(ca_file)


@cache
def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    # Unless a file is named, OpenSSL also searches a folder during every handshake.
    return ssl.create_default_context(cafile=ca_file or ssl.get_default_verify_paths().cafile)


def post_json(url: str, content: object, token: SecretStr | None) -> HttpResponse:
    return request(url, json.dumps(content, ensure_ascii=False), "application/json", token)


def request(
    url: str,
    body: str | None = None,
    content_type: str = "text/plain",
    token: SecretStr | None = None,
) -> HttpResponse:
    """A POST, or without a body a GET."""
    parts = urlsplit(url)
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    headers = _headers(parts, token) | ({} if body is None else {"Content-Type": content_type})
    with closing(_connect(parts)) as connection:
        # A socket's timeout starts again with every byte, so a trickle could last for ever.
        deadline = threading.Timer(TIMEOUT_S, _hang_up, [connection.sock])
        deadline.daemon = True
        deadline.start()
        try:
            method, content = ("GET", None) if body is None else ("POST", body.encode())
            connection.request(method, target, content, headers)
            with connection.getresponse() as response:
                wait = response.getheader("Retry-After", "")
                wait_s = float(wait) if wait.isdecimal() else 0.0
                return HttpResponse(response.status, response.read(MAX_REPLY_BYTES), wait_s)
        except (OSError, http.client.HTTPException):
            cause = "the server did not answer"
            raise DeliveryError(cause, NETWORK_REMEDY, maybe_sent=True) from None
        finally:
            deadline.cancel()


def unreachable(error: Exception) -> DeliveryError:
    if isinstance(error, ssl.SSLCertVerificationError):
        remedy = "Check Nightbell's clock, under Bedtime hours, and the server's certificate."
        return DeliveryError("the server's certificate is not trusted", remedy)
    if isinstance(error, ssl.SSLError):
        remedy = "Check that the server offers TLS on that port."
        return DeliveryError("no secure connection could be made", remedy)
    if isinstance(error, socket.gaierror | UnicodeError):
        return DeliveryError("the server's name was not found", NETWORK_REMEDY)
    return DeliveryError("the server cannot be reached", NETWORK_REMEDY)


def _connect(parts: SplitResult) -> http.client.HTTPConnection:
    host = parts.hostname or ""
    connection = (
        http.client.HTTPSConnection(
            host, parts.port or 443, timeout=TIMEOUT_S, context=tls_context(None)
        )
        if parts.scheme == "https"
        else http.client.HTTPConnection(host, parts.port or 80, timeout=TIMEOUT_S)
    )
    try:
        connection.connect()
    except (OSError, UnicodeError) as error:
        connection.close()
        raise unreachable(error) from None
    return connection


def _headers(parts: SplitResult, token: SecretStr | None) -> dict[str, str]:
    headers = {"User-Agent": f"Nightbell/{__version__}"}
    if token:
        headers["Authorization"] = f"Bearer {token.get_secret_value()}"
    elif parts.username is not None:
        login = unquote(f"{parts.username}:{parts.password or ''}")
        headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
    return headers


def _hang_up(connected: socket.socket) -> None:
    with suppress(OSError):
        # A TLS socket's own method drops the encryption first, under the thread that is sending.
        socket.socket.shutdown(connected, socket.SHUT_RDWR)


def _explain(status: int) -> tuple[str, str]:
    if status < 400:
        return "the server redirects elsewhere", "Give the address that it leads to."
    if status in (401, 403):
        return "the server denied access", "Check the token or password that you gave."
    if status == 429:
        return "the service's limit is reached", "Wait, or raise the account's limit."
    if status < 500:
        return "the server refused the request", "Check the address and keys that you gave."
    return "the server has a fault", "If it lasts, check the service or add another."
