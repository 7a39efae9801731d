"""The installed models: numbered bundles, of which the highest is the current one.

There is no index to fall out of step. An install or a rollback is one rename.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from nightbell._errors import InputError
from nightbell.config._config import Config

KEPT = 5
ROLLED_BACK = "rolled-back"


def model_folders(config: Config) -> list[Path]:
    """The current bundle, then the one to fall back on. With none, the starter is meant."""
    try:
        installed = installed_models(config)
    except OSError:
        installed = [_store(config)]  # It will fail to load, and so the carer is told.
    return ([config.model, *installed] if config.model else installed)[:2]


def installed_models(config: Config) -> list[Path]:
    """Newest first."""
    store = _store(config)
    if not store.is_dir():
        return []
    numbered = [path for path in store.iterdir() if path.name.isdecimal()]
    return sorted(numbered, key=lambda path: int(path.name), reverse=True)


def add_model(config: Config, files: Mapping[str, bytes]) -> Path:
    """Make these files the current bundle."""
    with _changing(config) as store, tempfile.TemporaryDirectory(dir=store, prefix=".") as scratch:
        before = installed_models(config)
        new = Path(scratch, "new")
        new.mkdir()
        for name, content in files.items():
            (new / name).write_bytes(content)
            _settle(new / name, config)
        _settle(new, config)
        folder = new.rename(store / str(int(before[0].name) + 1 if before else 1))
    for old in before[KEPT - 1 :]:
        shutil.rmtree(old, ignore_errors=True)
    return folder


def remove_model(config: Config) -> Path:
    """Set the current bundle aside, so that the one before it is current. Says where it went."""
    with _changing(config) as store:
        installed = installed_models(config)
        if not installed:
            cause = "holds no installed model, so the starter is in use"
            raise InputError(config.data_dir, cause, "There is nothing to roll back.")
        shutil.rmtree(store / ROLLED_BACK, ignore_errors=True)
        return installed[0].rename(store / ROLLED_BACK)


def _store(config: Config) -> Path:
    return config.data_dir / "models"


@contextmanager
def _changing(config: Config) -> Iterator[Path]:
    store = _store(config)
    try:
        store.mkdir(parents=True, exist_ok=True)
        _settle(store, config)
        yield store
        _settle(store, config)
    except OSError as error:
        cause = f"cannot be changed ({error.strerror})"
        raise InputError(store, cause, "Use sudo, and check that the disk has room.") from error


def _settle(path: Path, config: Config) -> None:
    """Make it outlast a power cut, and under sudo hand it to the user whom the service runs as."""
    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW)
    try:
        if os.geteuid() == 0:
            owner = config.data_dir.stat()
            os.fchown(descriptor, owner.st_uid, owner.st_gid)
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
