"""Requests to one device, with the owner's code.

`http.client` follows no redirect and uses no proxy, so the code goes to that host alone.
"""

import gzip
import http.client
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any
from urllib.parse import parse_qs, urlsplit

from pydantic import ValidationError

from nightbell.core import InputError
from nightbell.detectors import Bundle
from nightbell.models import MAX_MODEL_BYTES
from nightbell.storage.recordings import NIGHT_INDEX_VERSION, ListedRecording, NightIndex

CONNECT_S = 10
PATIENCE_S = 60
# A small Pi needs a while to start the process that tries a model.
UPLOAD_PATIENCE_S = 240
CHUNK_BYTES = 256 * 1024
MAX_JSON_BYTES = 50_000_000
MAX_REASON_BYTES = 500
CONNECTIONS: dict[str, type[http.client.HTTPConnection]] = {
    "http": http.client.HTTPConnection,
    "https": http.client.HTTPSConnection,
}
WHERE_THE_LINK_IS = (
    "Get the owner's link on the page, under Settings, Carers' phones, or with"
    " 'sudo nightbell owner-link' on the device."
)
NOT_NIGHTBELL = "Check the address. If it is right, upgrade Nightbell on the device."
RUN_AGAIN = "Run this again: what was fetched is kept."
REFUSALS = {
    401: ("does not know the code in this link", f"It may have been renewed. {WHERE_THE_LINK_IS}"),
    403: ("needs the owner's link, and this is a carer's link", WHERE_THE_LINK_IS),
    404: ("does not offer retraining", NOT_NIGHTBELL),
    410: ("has just dropped a recording, to save space", RUN_AGAIN),
}


class DeviceLink:
    def __init__(self, link: str) -> None:
        """No error quotes the link, since it holds the code."""
        link = link.strip()
        try:
            parts = urlsplit(link if "://" in link else f"http://{link}")
            self._connection, self._port = CONNECTIONS[parts.scheme], parts.port
            self._host = (parts.hostname or "").encode("idna").decode()
        except (ValueError, KeyError):
            self._host = ""
        if not re.fullmatch(r"[\w.:%-]+", self._host):
            raise InputError("ADDRESS", "is not a link to a device", WHERE_THE_LINK_IS)
        # A shell may leave the backslashes that it added when the link was pasted.
        self._code = parse_qs(parts.query.replace("\\", "")).get("token", [""])[0]
        if not re.fullmatch(r"[\w-]+", self._code, re.ASCII):
            remedy = f"Give all of it, in quotes. {WHERE_THE_LINK_IS}"
            raise InputError("ADDRESS", "has no code after '?token='", remedy)
        self.name = parts.netloc.rpartition("@")[2]

    def check_takes_models(self) -> None:
        """So that this shows before the long work, not after it."""
        if self._json("/api/settings/model").get("fixed_by_file"):
            cause = "has a 'model' line in its configuration file, so it takes no other model"
            raise InputError(self.name, cause, "Remove that line, and restart Nightbell.")

    def night_index(self) -> NightIndex:
        given = self._json("/api/settings/nights")
        if isinstance(version := given.get("version"), int) and version > NIGHT_INDEX_VERSION:
            raise InputError(self.name, "runs a newer Nightbell", "Upgrade it on this computer.")
        try:
            return NightIndex.model_validate(given)
        except ValidationError:
            raise self._not_nightbell() from None

    def records(self, listed: ListedRecording, first: int, size_bytes: int) -> Iterator[bytes]:
        """From this second of the recording to the end that was listed."""
        query = f"first={first}&stop={listed.seconds}"
        with self._asking(f"/api/settings/nights/{listed.run}/{listed.start_s}?{query}") as answer:
            samples = gzip.GzipFile(fileobj=answer)
            while chunk := samples.read1(CHUNK_BYTES):
                if (size_bytes := size_bytes - len(chunk)) < 0:
                    break
                yield chunk
        if size_bytes:
            raise self._not_nightbell()

    def send_model(self, bundle: Bundle) -> bool:
        """Whether it waits for the owner, which it does not if it is the model in use."""
        files, packed = bundle.files(), io.BytesIO()
        if sum(map(len, files.values())) > MAX_MODEL_BYTES:
            cause = f"is larger than the {MAX_MODEL_BYTES / 1e6:g} MB that a device takes this way"
            raise InputError("The new model", cause, "Install it with 'nightbell model install'.")
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return bool(self._json("/api/settings/model", packed.getvalue()).get("waiting"))

    def _json(self, path: str, upload: bytes | None = None) -> dict[str, Any]:
        with self._asking(path, upload) as answer:
            text = answer.read(MAX_JSON_BYTES)
        try:
            given = json.loads(text)
        except (ValueError, RecursionError):
            given = None
        if not isinstance(given, dict):
            raise self._not_nightbell()
        return given

    @contextmanager
    def _asking(self, path: str, upload: bytes | None = None) -> Iterator[http.client.HTTPResponse]:
        headers = {"Authorization": f"Bearer {self._code}"}
        if upload:
            headers["Content-Type"] = "application/zip"
        with closing(self._connected()) as connection:
            try:
                connection.sock.settimeout(UPLOAD_PATIENCE_S if upload else PATIENCE_S)
                connection.request("POST" if upload else "GET", path, upload, headers)
                with connection.getresponse() as answer:
                    if answer.status != 200:
                        raise self._refusal(answer)
                    yield answer
            except (OSError, http.client.HTTPException, EOFError, zlib.error):
                raise InputError(self.name, "stopped answering", RUN_AGAIN) from None

    def _connected(self) -> http.client.HTTPConnection:
        port = self._port or self._connection.default_port
        connection = self._connection(self._host, port, timeout=CONNECT_S)
        try:
            connection.connect()
        except OSError as error:
            cause = f"cannot be reached ({error.strerror or error})"
            remedy = "Check that the device is on, and on the same network as this computer."
            raise InputError(self.name, cause, remedy) from None
        return connection

    def _refusal(self, answer: http.client.HTTPResponse) -> InputError:
        if answer.status in REFUSALS:
            return InputError(self.name, *REFUSALS[answer.status])
        if 300 <= answer.status < 400:
            cause = "points to another address, and the code is not sent on to one"
            return InputError(self.name, cause, "Give the device's own address.")
        if answer.headers.get_content_type() != "text/plain":
            return self._not_nightbell()
        # The code is taken out before the text is cut, or half of it could be left.
        text = answer.read(MAX_JSON_BYTES).decode(errors="replace").replace(self._code, "...")
        return InputError(self.name, "refused", text[:MAX_REASON_BYTES])

    def _not_nightbell(self) -> InputError:
        return InputError(self.name, "does not answer as Nightbell does", NOT_NIGHTBELL)
