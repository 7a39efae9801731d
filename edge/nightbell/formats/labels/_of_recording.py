"""The labels of a recording from all their sources: its marks, its label files and diaries."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from nightbell.core import InputError, Recording, Span
from nightbell.formats._options import DATE_ORDERS
from nightbell.formats._seizure_words import merged
from nightbell.formats.labels._events_file import events_path
from nightbell.formats.labels._files import diary_files, own_label_files
from nightbell.formats.labels._sheet import NO_TIME_COLUMN
from nightbell.formats.labels._spans import has_dates, read_labels
from nightbell.formats.labels._typed_times import Calendar
from nightbell.formats.text import holds_acceleration

NO_DATES = "its rows have no dates"

Note = Callable[[str], None]


def labels_of(recording: Recording, note: Note = lambda _: None) -> list[Span] | None:
    """Every labelled span of a recording, or None if nobody has labelled it.

    A seizure's kind starts with `sz`. A night known to be free of seizures has an empty list.
    """
    orders = (recording.date_order.lower(),) if recording.date_order else DATE_ORDERS
    calendar = Calendar(recording.start, recording.duration_s, orders)
    own = own_label_files(recording.path)
    spans = [span for file in own for span in read_labels(file, calendar, note)]
    if not own:
        spans = list(recording.seizures)
    elif replaced := [mark for mark in recording.seizures if not _overlaps(mark, spans)]:
        note(f"Marks in the recording that its label file replaces: {len(replaced):,}.")
    diaries = _usable_diaries(recording, calendar, own, note)
    for diary in diaries:
        found = read_labels(diary, calendar, note, is_diary=True)
        note(f"Labels from {diary.name}: {len(found):,}.")
        spans += found
    joined = merged(spans)
    if len(joined) < len(spans):
        note(f"Labels that overlap another, and were joined to it: {len(spans) - len(joined):,}.")
    return joined if own or diaries or joined else None


def _overlaps(mark: Span, spans: list[Span]) -> bool:
    return any(span.onset_s <= mark.end_s and mark.onset_s <= span.end_s for span in spans)


def _usable_diaries(
    recording: Recording, calendar: Calendar, own: list[Path], note: Note
) -> list[Path]:
    """One that was only found, and not named by the user, may be some other table."""
    usable = []
    for file in [recording.diary] if recording.diary else diary_files(recording.path):
        if file in own or (not recording.diary and _is_recording(file)):
            continue
        problem = _problem_with(file, recording)
        if problem and (recording.diary or _was_meant_as_labels(file, problem)):
            raise problem
        if problem:
            note(f"{file.name} was not used as labels: {problem.cause}. {problem.remedy}")
        elif not calendar.is_dated:
            note(f"{file.name} was not used as labels: the recording does not give its date.")
        else:
            usable.append(file)
    return usable


def _problem_with(diary: Path, recording: Recording) -> InputError | None:
    try:
        if has_dates(diary):
            return None
    except InputError as error:
        return error
    name = events_path(recording.path).with_suffix(diary.suffix).name
    return InputError(diary, NO_DATES, f"Add a date column, or name it {name}.")


def _is_recording(path: Path) -> bool:
    """One such as `two_seizures.csv`, each of whose samples would pass for a seizure."""
    with suppress(InputError):
        return path.suffix.lower() != ".xlsx" and holds_acceleration(path)
    return False


def _was_meant_as_labels(diary: Path, problem: InputError) -> bool:
    is_other_table = problem.cause in (NO_DATES, NO_TIME_COLUMN)
    return not is_other_table and bool(re.search(r"(?i)diary|seizure", diary.name))
