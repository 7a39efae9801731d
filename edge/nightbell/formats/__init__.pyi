from ._bytes import opened_zip
from ._edf_header import CHANNEL_FIELD_BYTES, FIXED_BYTES, RECORDING_VERSION, RECORDS_AT
from ._edf_writer import (
    ANNOTATION_BYTES,
    save_recording,
    timekeeping,
    to_counts,
    to_header,
    to_records,
)
from ._events_file import EVENT_COLUMNS, events_path, format_events, stem, write_events
from ._export_zip import UnpackedExport, is_export_zip
from ._folders import recordings_in
from ._gaps import ShortenedGaps, missing_s
from ._label_files import own_label_files
from ._open import AS_WRITTEN, open_recording, read_recording
from ._options import ReadOptions
from ._recording_labels import labels_of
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
    "ShortenedGaps",
    "UnpackedExport",
    "events_path",
    "format_events",
    "is_export_zip",
    "labels_of",
    "missing_s",
    "open_recording",
    "opened_zip",
    "own_label_files",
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
