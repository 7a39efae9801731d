"""The labels of a recording from all its sources, and events written in SzCORE's TSV."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

from nightbell.core import InputError, Recording, Span, write_text
from nightbell.formats._dates import DATE_ORDERS
from nightbell.formats._label_files import diary_files, own_label_files, stem
from nightbell.formats._labels import has_dates, read_labels
from nightbell.formats._seizure_words import merged
from nightbell.formats._typed_times import Calendar

EVENT_COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration".split()  # noqa: SIM905

Note = Callable[[str], None]


def events_path(recording_path: Path) -> Path:
    return recording_path.with_name(stem(recording_path).removesuffix("_motion") + "_events.tsv")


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
        if file in own:
            continue
        if (problem := _problem_with(file, recording)) and recording.diary:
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
    return InputError(diary, "its rows have no dates", f"Add a date column, or name it {name}.")


def format_events(spans: Sequence[Span], start: datetime | None, duration_s: float) -> str:
    started = f"{start:%Y-%m-%d %H:%M:%S}" if start else "n/a"
    rows = [
        f"{span.onset_s:.2f}\t{span.duration_s:.2f}\t{span.kind}\tn/a\tn/a\t{started}\t{duration_s:.2f}"
        for span in spans or [Span(0, duration_s, "bckg")]
    ]
    return "\n".join(["\t".join(EVENT_COLUMNS), *rows, ""])


def write_events(
    path: Path, spans: Sequence[Span], start: datetime | None, duration_s: float
) -> None:
    write_text(path, format_events(spans, start, duration_s))
