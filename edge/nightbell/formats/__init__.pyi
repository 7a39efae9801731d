from ._edf_header import CHANNEL_FIELD_BYTES, FIXED_BYTES, RECORDING_VERSION, RECORDS_AT
from ._edf_writer import (
    ANNOTATION_BYTES,
    save_recording,
    timekeeping,
    to_counts,
    to_header,
    to_records,
)
from ._events_file import EVENT_COLUMNS, events_path, format_events, labels_of, stem, write_events
from ._open import AS_WRITTEN, open_recording, read_recording, recordings_in
from ._options import ReadOptions
from ._seizure_words import FALSE_ALARM

__all__ = [
    "ANNOTATION_BYTES",
    "AS_WRITTEN",
    "CHANNEL_FIELD_BYTES",
    "EVENT_COLUMNS",
    "FALSE_ALARM",
    "FIXED_BYTES",
    "RECORDING_VERSION",
    "RECORDS_AT",
    "ReadOptions",
    "events_path",
    "format_events",
    "labels_of",
    "open_recording",
    "read_recording",
    "recordings_in",
    "save_recording",
    "stem",
    "timekeeping",
    "to_counts",
    "to_header",
    "to_records",
    "write_events",
]
