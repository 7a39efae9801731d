from ._annotations import LONGEST_PAIR_S as LONGEST_PAIR_S
from ._header import (
    CHANNEL_FIELD_BYTES as CHANNEL_FIELD_BYTES,
    EDF_START as EDF_START,
    FIXED_BYTES as FIXED_BYTES,
    RECORDING_VERSION as RECORDING_VERSION,
    RECORDS_AT as RECORDS_AT,
)
from ._reader import has_accelerometer as has_accelerometer, read_edf as read_edf
from ._writer import (
    ANNOTATION_BYTES as ANNOTATION_BYTES,
    save_recording as save_recording,
    timekeeping as timekeeping,
    to_counts as to_counts,
    to_header as to_header,
    to_records as to_records,
)
