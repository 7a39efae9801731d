"""The installed models: numbered bundles, of which the highest is the current one.

There is no index to fall out of step. An install or a rollback is one rename.
"""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from nightbell.config import Config
from nightbell.core import InputError, Refused, Sensor, replacing_folder, sync_to_disk
from nightbell.detectors import Bundle, Fallback

KEPT = 5
ROLLED_BACK = "rolled-back"


def model_folders(config: Config) -> list[Path]:
    """The current bundle, then the one to fall back on. With none, the starter is meant."""
    try:
        installed = installed_models(config)
    except OSError:
        installed = [store_folder(config)]  # It will fail to load, and so the carer is told.
    return ([config.model, *installed] if config.model else installed)[:2]


def installed_models(config: Config) -> list[Path]:
    """Newest first."""
    store = store_folder(config)
    if not store.is_dir():
        return []
    numbered = [path for path in store.iterdir() if path.name.isdecimal()]
    return sorted(numbered, key=lambda path: int(path.name), reverse=True)


@contextmanager
def installing(config: Config, bundle: Bundle) -> Iterator[Path]:
    """Make it the current bundle, for the body to put to use. `Refused` undoes that."""
    with changing_store(config) as store:
        before = installed_models(config)
        folder = store / str(int(before[0].name) + 1 if before else 1)
        with replacing_folder(folder, owner_like=config.data_dir) as new:
            for name, content in bundle.files().items():
                (new / name).write_bytes(content)
    for old in before[KEPT - 1 :]:
        shutil.rmtree(old, ignore_errors=True)
    try:
        yield folder
    except Refused:
        with rolling_back(config):
            pass
        raise


@contextmanager
def rolling_back(config: Config) -> Iterator[Path]:
    """Likewise, with the bundle before the current one. Gives where the current one is kept."""
    with changing_store(config) as store:
        installed = installed_models(config)
        if not installed:
            cause = "holds no installed model, so the starter is in use"
            raise InputError(config.data_dir, cause, "There is nothing to roll back.")
        shutil.rmtree(store / ROLLED_BACK, ignore_errors=True)
        aside = installed[0].rename(store / ROLLED_BACK)
    try:
        yield aside
    except Refused:
        with changing_store(config):
            aside.rename(installed[0])
        raise


def store_folder(config: Config) -> Path:
    return config.data_dir / "models"


@contextmanager
def changing_store(config: Config) -> Iterator[Path]:
    store = store_folder(config)
    try:
        store.mkdir(parents=True, exist_ok=True)
        sync_to_disk(store, owner_like=config.data_dir)
        yield store
        sync_to_disk(store, owner_like=config.data_dir)
    except OSError as error:
        cause = f"cannot be changed ({error.strerror})"
        denied = isinstance(error, PermissionError)
        remedy = "Use sudo." if denied else "The memory card may be full or failing."
        raise InputError(store, cause, remedy) from error


def detector_for(config: Config, sensors: Sequence[Sensor]) -> Fallback:
    """It reads the disk, so it is never called on the pipeline's thread."""
    return Fallback(model_folders(config), sensors, config.sensitivity)
