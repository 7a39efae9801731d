from ._events_file import (
    EVENT_COLUMNS as EVENT_COLUMNS,
    events_path as events_path,
    format_events as format_events,
    stem as stem,
    write_events as write_events,
)
from ._files import (
    diary_files as diary_files,
    is_named_as_labels as is_named_as_labels,
    own_label_files as own_label_files,
)
from ._of_recording import labels_of as labels_of
