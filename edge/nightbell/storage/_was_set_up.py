"""Whether a device has ever watched someone, whatever has become of its settings."""

import sqlite3
from contextlib import closing

from nightbell.config import Config
from nightbell.core import InputError, in_time
from nightbell.storage._trial_folder import holds_a_trial
from nightbell.storage.diary import diary_path, open_to_read
from nightbell.storage.recordings import night_paths


def was_set_up(config: Config) -> bool:
    """True in doubt, since a device that someone relies on must not fall silent."""
    try:
        return in_time(lambda: _shows_use(config))
    except (OSError, sqlite3.Error, InputError):
        return True


def _shows_use(config: Config) -> bool:
    data_dir, stored = config.data_dir, config.origin.stored
    if stored.saved.values.get("bands") or stored.are_missing:
        return True
    if holds_a_trial(data_dir):
        return False
    if night_paths(data_dir):
        return True
    with closing(open_to_read(diary_path(data_dir))) as diary:
        return diary.execute("SELECT 1 FROM runs WHERE sensors != '[]'").fetchone() is not None
