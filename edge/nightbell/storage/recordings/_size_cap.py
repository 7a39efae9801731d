"""Keeping the recordings within their size cap."""

import logging
import math
import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from nightbell.core import Fault
from nightbell.storage.diary import (
    Answer,
    Entry,
    corrected_entries,
    diary_transaction,
    uncorrected_entries,
)
from nightbell.storage.recordings._gaps import GapFinder
from nightbell.storage.recordings._labelled import StoredRecording, read_recordings
from nightbell.storage.recordings._night_file import NightFile, free_path, recordings_folder

log = logging.getLogger(__name__)

# Left for the diary and the system, whatever the cap allows.
SPARE_BYTES = 100_000_000
MARGIN_S = 300
COPY_S = 60
NOTHING_TO_DROP = Fault(
    "recordings",
    "The recordings are short of space, and all that is left is seizures and tonight.",
    "Download the nights under Diary to keep them. Then ask whoever installed Nightbell to"
    " delete old recordings, free some space, or raise storage.max_gb.",
)


def is_short_of_space(data_dir: Path, max_bytes: float) -> bool:
    folder = recordings_folder(data_dir)
    used_bytes = sum(path.stat().st_size for path in folder.glob("*.edf"))
    return used_bytes > max_bytes or shutil.disk_usage(folder).free < SPARE_BYTES


def drop_one(data_dir: Path, growing: Path | None) -> bool:
    """Give up the least needed recording. False if nothing is left that may go.

    Ordinary nights go first, oldest first. Then nights with seizures are cut down to the minutes
    around them, which stay. The newest two nights go last: a missed seizure may yet be added.
    """
    recordings = read_recordings(data_dir)
    newest = sorted({recorded.night for recorded in recordings})[-2:]
    doubtful = _missed_by_another_clock(data_dir)
    with diary_transaction(data_dir) as database:
        originals = [e for e in uncorrected_entries(database) if not (e.test or e.daytime)]

    def originals_of(recorded: StoredRecording) -> list[Entry]:
        return [entry for entry in originals if entry.run in (None, recorded.file.run)]

    def needed_of(recorded: StoredRecording) -> list[range]:
        # A correction can be undone, so the times from before it are needed too.
        undone = [e for e in originals_of(recorded) if e.answer is not Answer.FALSE_ALARM]
        return _needed(recorded, undone + doubtful.get(recorded.file.run, []))

    # If the diary has lost a file's alarms, nobody knows where they lie or what they were.
    known = [r for r in recordings if r.path != growing and (r.entries or not r.file.alarmed)]
    for recorded in sorted(known, key=lambda r: (r.night in newest, bool(needed_of(r)))):
        file, needed = recorded.file, needed_of(recorded)
        if file.seconds - sum(map(len, needed)) >= (MARGIN_S if needed else 1):
            _remove_leftovers(file, recordings)
            for seconds in needed:
                _copy(recorded, seconds, originals_of(recorded))
            file.path.unlink()
            log.info("To save space, %s was %s", file.path.name, "cut" if needed else "deleted")
            return True
    return False


def _missed_by_another_clock(data_dir: Path) -> dict[str, list[Entry]]:
    """For each run whose clock was stepped, where else each missed seizure could lie.

    Nobody knows whether the carer went by the clock before the step, or by the one after it.
    """
    query = "SELECT id, origin - first_origin FROM runs WHERE origin != first_origin"
    with diary_transaction(data_dir) as database:
        steps = database.execute(query).fetchall()
        entries = corrected_entries(database) if steps else []
    missed = [entry for entry in entries if entry.missed and not entry.daytime]
    return {
        run: [
            replace(entry, onset=entry.onset + timedelta(seconds=shift_s))
            for entry in missed
            for shift_s in (step_s, -step_s)
        ]
        for run, step_s in steps
    }


def _needed(recorded: StoredRecording, doubtful: list[Entry]) -> list[range]:
    """The seconds around everything that is, or may be, a seizure."""
    file = recorded.file
    entries = [e for e in recorded.entries if e.answer is not Answer.FALSE_ALARM]
    entries += [e for e in doubtful if e.onset < file.end and e.until > file.start]
    spans = sorted(map(recorded.span, entries), key=lambda span: span.onset_s)
    needed: list[range] = []
    for span in spans:
        first = max(int(span.onset_s) - MARGIN_S, 0)
        stop = min(math.ceil(span.end_s) + MARGIN_S, recorded.file.seconds)
        if needed and first <= needed[-1].stop:
            first, stop = needed[-1].start, max(stop, needed.pop().stop)
        needed.append(range(first, stop))
    return needed


def _remove_leftovers(whole: NightFile, recordings: list[StoredRecording]) -> None:
    """Parts that were copied out of it before a crash."""
    for part in (recorded.file for recorded in recordings if recorded.path != whole.path):
        if part.run == whole.run and whole.start_s <= part.start_s and part.end_s <= whole.end_s:
            part.path.unlink()


def _copy(recorded: StoredRecording, seconds: range, originals: list[Entry]) -> None:
    whole = recorded.file
    start = whole.start + timedelta(seconds=seconds.start)
    path, start_s = free_path(whole.path.parent, start), whole.start_s + seconds.start
    part = replace(whole, path=path, start=start, start_s=start_s, seconds=0, alarmed=True)
    gaps, raised_s = GapFinder(whole.sensors), list(_raised_s(whole, originals))
    for first in seconds[::COPY_S]:
        counts, from_s = whole.read(first, min(COPY_S, seconds.stop - first)), part.end_s
        part.append(counts, whole.read_heart(range(first, first + len(counts))))
        for annotation in gaps.push(from_s, counts):
            part.annotate(*annotation)
        for at_s in (at_s for at_s in raised_s if from_s < at_s <= part.end_s):
            part.annotate(at_s, 0, "Nightbell alarm")
    for annotation in gaps.finish():
        part.annotate(*annotation)


def _raised_s(file: NightFile, entries: list[Entry]) -> Iterator[float]:
    for entry in entries:
        if entry.raised:
            yield file.start_s + (entry.raised - file.start).total_seconds()
