"""The codes in force, as the running page knows them."""

import logging
import secrets
import threading
from contextlib import suppress
from datetime import date
from pathlib import Path

from nightbell.core import InputError
from nightbell.page._carers import Carer, DamagedList, hash_of, read_carers, write_carers
from nightbell.page._token import (
    FILE_NAME,
    OWNER_FILE_NAME,
    new_token,
    owner_token,
    page_token,
    read_token,
    renew_owner_token,
    renew_token,
)

log = logging.getLogger(__name__)

MAX_CARERS = 30
MAX_NAME_LENGTH = 40


class Codes:
    """Checking a code needs no disk. All else may wait for it."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._lock = threading.Lock()
        self._shared: str | None = None
        self._owners: str | None = None
        self.carers: tuple[Carer, ...] = ()

    def open(self) -> tuple[str, str | None]:
        """The shared code and the owner's, made if need be. Carers get in without the owner's."""
        self._shared = page_token(self._data_dir)
        try:
            self._owners = owner_token(self._data_dir)
        except InputError as error:
            log.warning("Settings cannot be opened: %s", error)
        try:
            self.carers = read_carers(self._data_dir)
        except InputError as error:
            log.warning("Carers' own links do not work: %s", error)
        return self._shared, self._owners

    def reload(self) -> None:
        """A failing card must lock nobody out, so a file that cannot be read changes nothing."""
        with self._lock:
            with suppress(InputError):
                self._shared = read_token(self._data_dir / FILE_NAME)
            with suppress(InputError):
                self._owners = read_token(self._data_dir / OWNER_FILE_NAME)
            with suppress(InputError):
                self.carers = read_carers(self._data_dir)

    def is_owners(self, offer: str) -> bool:
        return _matches(offer, self._owners)

    def opens_page(self, offer: str) -> bool:
        hashed = hash_of(offer)
        is_carers = any(_matches(hashed, carer.sha256) for carer in self.carers)
        return is_carers or self.is_owners(offer) or _matches(offer, self._shared)

    def add_carer(self, name: str, today: date) -> tuple[Carer, str]:
        """The carer, and their code."""
        name, code = " ".join(name.split()), new_token()
        with self._lock:
            carers = self._stored_carers()
            _check_newcomer(name, carers)
            carer = Carer(id=secrets.token_hex(6), name=name, added=today, sha256=hash_of(code))
            self._store((*carers, carer))
        return carer, code

    def withdraw(self, carer_id: str) -> None:
        with self._lock:
            self._store(tuple(carer for carer in self._stored_carers() if carer.id != carer_id))

    def renew_shared(self) -> None:
        with self._lock:
            self._shared = renew_token(self._data_dir)

    def renew_owners(self) -> str:
        with self._lock:
            self._owners = renew_owner_token(self._data_dir)
            return self._owners

    def _stored_carers(self) -> tuple[Carer, ...]:
        try:
            return read_carers(self._data_dir)
        except DamagedList:
            return self.carers

    def _store(self, carers: tuple[Carer, ...]) -> None:
        write_carers(self._data_dir, carers)
        self.carers = carers


def renew_every_code(data_dir: Path) -> None:
    """Locks out every phone, from a running daemon's next request on."""
    renew_token(data_dir)
    renew_owner_token(data_dir)
    write_carers(data_dir, ())


def _check_newcomer(name: str, carers: tuple[Carer, ...]) -> None:
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        cause = f"must have 1 to {MAX_NAME_LENGTH} letters"
        raise InputError("The name", cause, "Type the name that you know them by.")
    if any(carer.name.casefold() == name.casefold() for carer in carers):
        raise InputError(name, "already has a link", "Withdraw it first, or use another name.")
    if len(carers) >= MAX_CARERS:
        cause = f"has room for {MAX_CARERS} carers"
        raise InputError("Nightbell", cause, "Withdraw a link that is no longer used.")


def _matches(offer: str, secret: str | None) -> bool:
    return secret is not None and offer.isascii() and secrets.compare_digest(offer, secret)
