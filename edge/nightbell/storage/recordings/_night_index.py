"""What a device tells the trainer of its nights, so that only the missing seconds are fetched."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, NaiveDatetime

from nightbell.storage._trial_folder import holds_a_trial
from nightbell.storage.diary import Answer, Entry, corrected_entries, diary_transaction
from nightbell.storage.recordings._export import record_chunks
from nightbell.storage.recordings._labelled import StoredRecording
from nightbell.storage.recordings._night_file import NightFile, night_files

NIGHT_INDEX_VERSION = 1

# The trainer names a folder by it.
Identifier = Annotated[str, Field(pattern=r"^[A-Za-z0-9_]{1,80}$")]


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class ListedRecording(_Message):
    """Its run and `start_s` identify it. Its name and date change if the clock is put right."""

    run: Identifier
    start_s: int = Field(ge=0)
    seconds: int = Field(gt=0)
    start: NaiveDatetime
    """By the device's clock."""
    header: str

    @property
    def end_s(self) -> int:
        return self.start_s + self.seconds


class ListedEvent(_Message):
    run: str | None
    onset_unix_s: float
    duration_s: float
    answer: Answer | None


class NightIndex(_Message):
    version: int = NIGHT_INDEX_VERSION
    diary: Identifier | None
    """Differs between devices, and after the diary is begun anew. None before its first run."""
    wearer: str = ""
    trial: bool
    recordings: list[ListedRecording]
    origins_unix_s: dict[str, int]
    events: list[ListedEvent]
    """The whole diary, also for nights that the device has dropped. It holds no notes."""

    def labelled(self, file: NightFile) -> StoredRecording:
        """A copy of a recording, with today's answers. The copy may be in another time zone."""
        origin_s = self.origins_unix_s.get(file.run)
        first_s = file.start.timestamp() if origin_s is None else origin_s + file.start_s
        entries = []
        for event in self.events:
            at_s = event.onset_unix_s - first_s
            if event.run in (None, file.run) and -event.duration_s < at_s < file.seconds:
                onset = file.start + timedelta(seconds=at_s)
                entries.append(Entry("", onset, event.duration_s, None, event.answer))
        return StoredRecording(file, entries)


def read_night_index(data_dir: Path, wearer: str) -> NightIndex:
    with diary_transaction(data_dir) as database:
        origins = dict(database.execute("SELECT id, origin FROM runs ORDER BY rowid").fetchall())
    trial, first_run = holds_a_trial(data_dir), next(iter(origins), None)
    return NightIndex(
        diary=first_run and f"{'trial_' * trial}{first_run}",
        wearer=wearer,
        trial=trial,
        recordings=[_listed(file) for file in night_files(data_dir) if file.seconds],
        origins_unix_s=origins,
        events=read_listed_events(data_dir),
    )


def read_listed_events(data_dir: Path) -> list[ListedEvent]:
    with diary_transaction(data_dir) as database:
        entries = [e for e in corrected_entries(database) if not (e.test or e.daytime)]
    return [
        ListedEvent(
            run=e.run, onset_unix_s=e.onset.timestamp(), duration_s=e.duration_s, answer=e.answer
        )
        for e in entries
    ]


def read_records(data_dir: Path, run: str, start_s: int, seconds: range) -> Iterator[bytes] | None:
    """The EDF records of these seconds of a recording, or None if it no longer holds them all."""
    for file in night_files(data_dir):
        if (file.run, file.start_s) == (run, start_s) and seconds.stop <= file.seconds:
            return record_chunks(replace(file, seconds=seconds.stop), seconds.start)
    return None


def _listed(file: NightFile) -> ListedRecording:
    return ListedRecording(
        run=file.run,
        start_s=file.start_s,
        seconds=file.seconds,
        start=file.start.replace(tzinfo=None),
        header=file.header(file.seconds).decode("ascii"),
    )
