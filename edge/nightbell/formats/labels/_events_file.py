"""Events written in SzCORE's TSV: the labels of a recording, and the alarms of a replay."""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from nightbell.core import Span, write_text

EVENT_COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration".split()  # noqa: SIM905
KNOWN_EXTENSION = re.compile(
    r"(?i)(\.(edf|bdf|rec|cwa|gt3x|bin|avro|zip|json|csv|tsv|txt|log|dat))*(\.gz)?$"
)


def stem(path: Path) -> str:
    """The name without its extensions. Other dots, as in a date, belong to it."""
    return KNOWN_EXTENSION.sub("", path.name, count=1) or path.name


def events_path(recording_path: Path) -> Path:
    return recording_path.with_name(stem(recording_path).removesuffix("_motion") + "_events.tsv")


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
