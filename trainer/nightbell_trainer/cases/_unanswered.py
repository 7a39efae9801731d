"""The alarms of a recording that the carer did not answer, or answered with "not sure"."""

import math
from pathlib import Path

from nightbell.core import InputError, Recording, Span, unreadable
from nightbell.formats.labels import EVENT_COLUMNS, events_path

SUFFIX = "_unanswered_alarms.tsv"


def unanswered_alarms(recording: Recording) -> tuple[Span, ...]:
    """From the file that `nightbell export` writes beside the labels."""
    labels = events_path(recording.path)
    path = labels.with_name(labels.name.removesuffix("_events.tsv") + SUFFIX)
    if (lines := _lines(path)) is not None:
        return tuple(_span(path, line) for line in lines[1:])
    # Earlier exports say that some alarm is unanswered, by labels with no row, but not which.
    if _lines(labels) == ["\t".join(EVENT_COLUMNS)]:
        return (Span(0, recording.duration_s),)
    return ()


def _lines(path: Path) -> list[str] | None:
    try:
        text = path.read_text(errors="replace")
    except FileNotFoundError:
        return None
    except OSError as error:
        raise unreadable(path, error) from error
    return [line for line in text.splitlines() if line.strip()]


def _span(path: Path, line: str) -> Span:
    try:
        onset_s, duration_s = map(float, line.split("\t")[:2])
    except ValueError:
        onset_s = duration_s = math.nan
    if not math.isfinite(onset_s + duration_s):
        cause = f"'{line[:40]}' does not start with an onset and a duration"
        raise InputError(path, cause, "Export the nights again.")
    return Span(onset_s, duration_s)
