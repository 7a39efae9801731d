"""Keeping a trial's diary and recordings apart from those of real nights.

A trial uses the data folder itself until a real watch needs it, and marks it as a trial's. From
then on trials use its subfolder `trial`.
"""

import sqlite3
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from nightbell.config import Config
from nightbell.core import sync_to_disk, write_text
from nightbell.storage.diary import diary_path, open_to_read
from nightbell.storage.recordings import night_paths, recordings_folder

MARK = "holds-a-trial.txt"
MARK_TEXT = "Format 1. The diary and the recordings here come from playback, not from a person.\n"
SUBFOLDER = "trial"


def nights_folder(config: Config) -> Path:
    """Where this configuration's diary and recordings are. It changes nothing."""
    trial = config.data_dir / SUBFOLDER
    return trial if config.is_trial and trial.is_dir() else config.data_dir


def holds_a_trial(folder: Path) -> bool:
    return (folder / MARK).exists()


def claim_nights_folder(config: Config) -> Path:
    """The same, for a daemon that is about to write there. Raises OSError or InputError."""
    data_dir, trial = config.data_dir, config.data_dir / SUBFOLDER
    if not config.is_trial:
        if holds_a_trial(data_dir):
            _move_trial_aside(data_dir, trial)
        return data_dir
    has_nights = diary_path(data_dir).exists() or night_paths(data_dir)
    if has_nights and not holds_a_trial(data_dir) and not trial.is_dir():
        trial.mkdir()
        _copy_nights_of_unknown_kind(data_dir, trial)
    folder = nights_folder(config)
    for link in night_paths(folder):
        if not link.exists():  # The real watch has since dropped that night.
            link.unlink()
    if not holds_a_trial(folder):
        write_text(folder / MARK, MARK_TEXT)
    return folder


def _move_trial_aside(data_dir: Path, trial: Path) -> None:
    """The mark goes last, so that a power cut leaves the rest to be moved at the next start."""
    prefix = ""
    try:
        trial.mkdir(exist_ok=True)
    except OSError:
        # A full card has no room for a folder, and real nights must not be written beside the mark.
        trial, prefix = data_dir, f"{SUBFOLDER}-"
    for path in [*data_dir.glob("diary*.sqlite*"), recordings_folder(data_dir), data_dir / MARK]:
        names = (f"{prefix}{path.name}{f'.{number}' * bool(number)}" for number in count())
        with suppress(FileNotFoundError):
            path.rename(next(trial / name for name in names if not (trial / name).exists()))
    sync_to_disk(data_dir)


def _copy_nights_of_unknown_kind(data_dir: Path, trial: Path) -> None:
    """Diary format 1 kept trials and real nights alike, so both go on showing what it holds."""
    path = diary_path(data_dir)
    with suppress(sqlite3.Error):
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True)) as stored:
            if stored.execute("PRAGMA user_version").fetchone()[0] != 1:
                return
        with closing(open_to_read(path)) as old, closing(sqlite3.connect(diary_path(trial))) as new:
            old.backup(new)
        recordings_folder(trial).mkdir()
        for night in night_paths(data_dir):
            (recordings_folder(trial) / night.name).symlink_to(night.absolute())
