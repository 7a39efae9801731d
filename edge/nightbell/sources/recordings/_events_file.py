"""Events in SzCORE's TSV: the labels of a recording, and the alarms of a replay."""

import csv
import math
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from nightbell._errors import InputError
from nightbell._files import read_text, write_text
from nightbell.sources.recordings._recording import Recording, Span

COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration".split()  # noqa: SIM905
# Not one of SzCORE's types: an alarm that the carer marked as no seizure.
FALSE_ALARM = "false_alarm"


def stem(path: Path) -> str:
    return path.name.partition(".")[0]


def events_path(recording_path: Path) -> Path:
    return recording_path.with_name(stem(recording_path).removesuffix("_motion") + "_events.tsv")


def labels_of(recording: Recording) -> list[Span] | None:
    """Every labelled span of a recording, or None if nobody has labelled it.

    A seizure's kind starts with `sz`. A night known to be free of seizures has an empty list.
    """
    path = events_path(recording.path)
    return read_events(path) if path.exists() else list(recording.seizures) or None


def read_events(path: Path) -> list[Span]:
    rows = csv.DictReader(read_text(path).splitlines(), delimiter="\t")
    spans = []
    for row in rows:
        try:
            span = Span(float(row["onset"]), float(row["duration"]), row["eventType"].strip())
            if not (span.onset_s >= 0 and span.duration_s >= 0 and math.isfinite(span.end_s)):
                raise ValueError
        except (KeyError, ValueError, TypeError, AttributeError) as error:
            cause = f"line {rows.line_num} has no onset, duration and eventType"
            raise InputError(path, cause, "Give times in seconds, with tabs between.") from error
        if span.kind != "bckg":
            spans.append(span)
    return sorted(spans, key=lambda span: span.onset_s)


def format_events(spans: Sequence[Span], start: datetime | None, duration_s: float) -> str:
    started = f"{start:%Y-%m-%d %H:%M:%S}" if start else "n/a"
    rows = [
        f"{span.onset_s:.2f}\t{span.duration_s:.2f}\t{span.kind}\tn/a\tn/a\t{started}\t{duration_s:.2f}"
        for span in spans or [Span(0, duration_s, "bckg")]
    ]
    return "\n".join(["\t".join(COLUMNS), *rows, ""])


def write_events(
    path: Path, spans: Sequence[Span], start: datetime | None, duration_s: float
) -> None:
    write_text(path, format_events(spans, start, duration_s))
