"""The model that was sent to the device, and waits for the owner to accept or reject it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nightbell.config import Config
from nightbell.detectors import bundle_digest
from nightbell.models._installed import changing_store, model_folders, store_folder

WAITING = "waiting"
SCRATCH = "incoming"
MAX_MODEL_BYTES = 4_000_000
"""As sent, and unpacked."""


def waiting_model(config: Config) -> Path | None:
    """None also if it is the current model, as after a power cut in the midst of accepting it."""
    folder = store_folder(config) / WAITING
    if not folder.is_dir():
        return None
    return (
        None if bundle_digest(folder) in map(bundle_digest, model_folders(config)[:1]) else folder
    )


def waiting_comparison_path(config: Config) -> Path:
    return store_folder(config) / "waiting-comparison.json"


@contextmanager
def receiving_model(config: Config, archive: bytes) -> Iterator[tuple[Path, Path]]:
    """Gives the zip and a folder to unpack it to. If all goes well, that one waits from then on."""
    with changing_store(config) as store, _scratch(store) as scratch:
        (scratch / "sent.zip").write_bytes(archive)
        yield scratch / "sent.zip", scratch / "new"
        if (store / WAITING).exists():
            (store / WAITING).rename(scratch / "old")
        (scratch / "new").rename(store / WAITING)


def discard_waiting_model(config: Config) -> None:
    with changing_store(config) as store:
        if (store / WAITING).exists():
            # Deleting takes many steps, and a power cut must not leave half a model waiting.
            with _scratch(store) as scratch:
                (store / WAITING).rename(scratch / "old")
        waiting_comparison_path(config).unlink(missing_ok=True)


@contextmanager
def _scratch(store: Path) -> Iterator[Path]:
    """Always the same folder, so that what a power cut leaves in it does not pile up."""
    folder = store / SCRATCH
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
