"""This computer's copies of one device's nights. They outlast the device's own."""

import os
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path

from nightbell.core import InputError, unwritable, write_text
from nightbell.storage import night_of
from nightbell.storage.recordings import (
    ANNOTATION_REACH,
    ListedRecording,
    NightFile,
    NightIndex,
    free_path,
    label_files,
    night_files,
    recordings_folder,
    repair_recordings,
)
from nightbell_trainer.device._wearer import first_night

Fetch = Callable[[ListedRecording, int, int], Iterable[bytes]]
"""Gives a recording's records from a second on, which are this many bytes."""


class NightCopies:
    """Each diary has a folder of its own, so that two wearers' nights are never fitted as one."""

    def __init__(self, root: Path, index: NightIndex, since: date | None) -> None:
        assert index.diary
        self.folder = root / index.diary
        self._index = index
        try:
            root.mkdir(parents=True, exist_ok=True)
            self.folder.mkdir(0o700, exist_ok=True)
            recordings_folder(self.folder).mkdir(exist_ok=True)
            # A download that broke off is mended as a recording is after a crash.
            repair_recordings(self.folder)
        except OSError as error:
            raise unwritable(root, error) from error
        self.since = first_night(self.folder, index.wearer, since)

    def lacking(self) -> list[tuple[ListedRecording, int]]:
        """Each recording of which seconds are missing here, and how many are."""
        held = list(night_files(self.folder))
        return [
            (listed, listed.seconds - (copy.seconds if (copy := _copy_of(listed, held)) else 0))
            for listed in self._index.recordings
            if night_of(listed.start.astimezone()) >= (self.since or date.min)
            and not any(_covers(file, listed) for file in held)
        ]

    def fetch(
        self, listed: ListedRecording, fetch: Fetch, advance: Callable[[float], None]
    ) -> None:
        copy = _copy_of(listed, night_files(self.folder))
        path = copy.path if copy else free_path(recordings_folder(self.folder), listed.start)
        # The recorder may since have written annotations into the last records.
        first = max(copy.seconds - ANNOTATION_REACH, 0) if copy else 0
        try:
            file = _with_header(path, listed)
            try:
                with path.open("r+b") as out:
                    out.seek(file.offset(first))
                    size_bytes = file.offset(listed.seconds) - file.offset(first)
                    for chunk in fetch(listed, first, size_bytes):
                        out.write(chunk)
                        advance(len(chunk) / (file.offset(1) - file.offset(0)))
            finally:
                file.repair()
        except OSError as error:
            raise unwritable(path, error) from error

    def labelled(self) -> list[Path]:
        """The recordings to fit to, each with the diary's answers of today beside it."""
        try:
            self._follow_the_clock()
            _remove_overlaps(list(night_files(self.folder)))
            for stale in recordings_folder(self.folder).glob("*.tsv"):
                stale.unlink()
        except OSError as error:
            raise unwritable(self.folder, error) from error
        files = list(night_files(self.folder))
        for file in files:
            for name, text in label_files(self._index.labelled(file)).items():
                write_text(file.path.with_name(name), text)
        return [file.path for file in files if night_of(file.start) >= (self.since or date.min)]

    def _follow_the_clock(self) -> None:
        """A device redates its recordings when its clock is put right."""
        held = list(night_files(self.folder))
        for listed in self._index.recordings:
            if (copy := _copy_of(listed, held)) and copy.start != listed.start.astimezone():
                copy.redate(listed.start.astimezone())


def _copy_of(listed: ListedRecording, held: Iterable[NightFile]) -> NightFile | None:
    return next((f for f in held if (f.run, f.start_s) == (listed.run, listed.start_s)), None)


def _covers(file: NightFile, listed: ListedRecording) -> bool:
    """To save space, the device cuts a night down to parts, which a whole copy already holds."""
    return file.run == listed.run and file.start_s <= listed.start_s and listed.end_s <= file.end_s


def _with_header(path: Path, listed: ListedRecording) -> NightFile:
    if not path.exists():
        path.write_bytes(listed.header.encode("ascii", "replace"))
    if file := NightFile.open(path):
        return file
    path.unlink()
    cause = "has a format that this Nightbell does not know"
    raise InputError(path.name, cause, "Upgrade Nightbell on this computer.")


def _remove_overlaps(files: Sequence[NightFile]) -> None:
    """Half a night here may overlap a part that the device has kept. No second may count twice."""
    for earlier, later in pairwise(sorted(files, key=lambda file: (file.run, file.start_s))):
        if earlier.run == later.run and later.start_s < earlier.end_s < later.end_s:
            os.truncate(earlier.path, earlier.offset(later.start_s - earlier.start_s))
            earlier.repair()
