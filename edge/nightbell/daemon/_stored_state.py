"""What the data folder says of a device, asked so that a stalled card cannot hold up a start."""

from contextlib import suppress

from nightbell.config import UNREADABLE, Config, StoredSettings, read_settings
from nightbell.core import in_time
from nightbell.storage import was_set_up


def stored_settings(file: Config) -> StoredSettings:
    try:
        return in_time(lambda: read_settings(file.data_dir))
    except TimeoutError:
        return StoredSettings(fault=UNREADABLE)


def is_new(config: Config) -> bool:
    """Any other device with no sensors has lost them, and must say so aloud."""
    with suppress(TimeoutError):
        return not in_time(lambda: was_set_up(config))
    return False
