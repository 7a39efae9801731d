"""The codes in force, as the running page knows them."""

import logging
import secrets
import threading
from contextlib import suppress
from pathlib import Path

from nightbell.core import InputError
from nightbell.outputs.page._token import (
    FILE_NAME,
    OWNER_FILE_NAME,
    owner_token,
    page_token,
    read_token,
)

log = logging.getLogger(__name__)


class Codes:
    """Checking a code needs no disk. All else may wait for it."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._lock = threading.Lock()
        self._shared: str | None = None
        self._owners: str | None = None

    def open(self) -> tuple[str, str | None]:
        """The shared code and the owner's, made if need be. Carers get in without the owner's."""
        self._shared = page_token(self._data_dir)
        try:
            self._owners = owner_token(self._data_dir)
        except InputError as error:
            log.warning("Settings cannot be opened: %s", error)
        return self._shared, self._owners

    def reload(self) -> None:
        """A failing card must lock nobody out, so a file that cannot be read changes nothing."""
        with self._lock:
            with suppress(InputError):
                self._shared = read_token(self._data_dir / FILE_NAME)
            with suppress(InputError):
                self._owners = read_token(self._data_dir / OWNER_FILE_NAME)

    def is_owners(self, offer: str) -> bool:
        return _matches(offer, self._owners)

    def opens_page(self, offer: str) -> bool:
        return self.is_owners(offer) or _matches(offer, self._shared)


def _matches(offer: str, secret: str | None) -> bool:
    return secret is not None and offer.isascii() and secrets.compare_digest(offer, secret)
