"""Events in SzCORE's TSV: the labels of a recording, and the alarms of a replay."""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from nightbell.core import InputError, Recording, Span, unreadable, write_text
from nightbell.formats._labels import read_labels
from nightbell.formats._seizure_words import merged
from nightbell.formats._typed_times import Calendar

EVENT_COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration".split()  # noqa: SIM905
# Notepad adds .txt to a name that already has an extension.
LABEL_FILE = r"[_ .-](?:events|seizures|labels)(?:\.(?:tsv|csv|txt)|(\.(?:xlsx?|ods|numbers)))+"


def stem(path: Path) -> str:
    return path.name.partition(".")[0]


def events_path(recording_path: Path) -> Path:
    return recording_path.with_name(stem(recording_path).removesuffix("_motion") + "_events.tsv")


def labels_of(recording: Recording) -> list[Span] | None:
    """Every labelled span of a recording, or None if nobody has labelled it.

    A seizure's kind starts with `sz`. A night known to be free of seizures has an empty list.
    """
    files = label_files(recording.path)
    if not files:
        return list(recording.seizures) or None
    calendar = Calendar(recording.start, recording.duration_s)
    found = [span for file in files for span in read_labels(file, calendar)]
    return merged(found) if len(files) > 1 else found


def label_files(recording_path: Path) -> list[Path]:
    """Those beside it that bear its name, in any case."""
    pattern = _label_name(recording_path)
    try:
        beside = sorted(recording_path.parent.iterdir())
    except FileNotFoundError:
        return []
    except OSError as error:
        raise unreadable(recording_path.parent, error) from error
    is_workbook = {file: bool(m[1]) for file in beside if (m := pattern.fullmatch(file.name))}
    for file in filter(is_workbook.get, is_workbook):
        if not any(file.with_suffix(suffix) in is_workbook for suffix in (".csv", ".txt")):
            raise InputError(file, "is a workbook", "Save it as CSV, under the same name.")
    return [file for file, workbook in is_workbook.items() if not workbook]


def is_label_of(path: Path, recording_path: Path) -> bool:
    if path.parent != recording_path.parent or not re.search(f"(?i){LABEL_FILE}$", path.name):
        return False
    return bool(_label_name(recording_path).fullmatch(path.name))


def _label_name(recording_path: Path) -> re.Pattern[str]:
    name = recording_path.name
    names = {stem(recording_path), name, Path(name.removesuffix(".gz")).stem}
    names |= {re.sub(r"(?i)_motion$", "", each) for each in names}
    return re.compile(f"(?:{'|'.join(map(re.escape, names))}){LABEL_FILE}", re.IGNORECASE)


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
