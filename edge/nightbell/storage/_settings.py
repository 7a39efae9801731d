"""Writing the saved settings, so that a power cut at any moment leaves the old or the new."""

import logging
from contextlib import suppress
from itertools import count
from pathlib import Path

from nightbell.config import (
    UNSURE,
    SavedSettings,
    read_settings,
    read_settings_file,
    settings_paths,
)
from nightbell.core import InputError, replacing, sync_to_disk

log = logging.getLogger(__name__)


def write_settings(data_dir: Path, saved: SavedSettings) -> None:
    """Raises InputError. The first file decides: once it is in place, the change is made."""
    path, copy = settings_paths(data_dir)
    try:
        if read_settings(data_dir).fault is UNSURE:
            _keep_aside(copy)  # It may be the good one.
        _write(path, saved)
    except (OSError, InputError) as error:
        why = getattr(error.__cause__ or error, "strerror", None)
        remedy = "Nothing was changed. The memory card may be full or failing."
        raise InputError("The settings", f"could not be saved ({why})", remedy) from error
    renew_settings_copy(data_dir, saved)


def renew_settings_copy(data_dir: Path, saved: SavedSettings) -> None:
    """Also for a start after a power cut between the two files, or with no checksum so far."""
    _, copy = settings_paths(data_dir)
    present = read_settings_file(copy)
    if present and not present.fault and present.saved.is_checked and present.saved.same_as(saved):
        return
    try:
        _write(copy, saved)
    except (OSError, InputError) as error:
        log.warning("No copy of the settings is kept: %s", error)
        with suppress(OSError):
            copy.unlink()  # It would claim that nothing was lost.


def _write(path: Path, saved: SavedSettings) -> None:
    for partial in path.parent.glob(f".{path.name}.*.partial"):  # From a process that was killed.
        partial.unlink(missing_ok=True)
    if (present := read_settings_file(path)) and present.fault:
        _keep_aside(path)
    with replacing(path, 0o600, owner_like=path.parent) as file:
        file.write(saved.file_text().encode())
    sync_to_disk(path.parent.resolve())


def _keep_aside(path: Path) -> None:
    """As a second name, so that a power cut cannot leave a device that seems never set up."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in count(1))
    aside = next(name for name in names if not name.exists())
    try:
        aside.hardlink_to(path)
    except OSError:
        path.rename(aside)
