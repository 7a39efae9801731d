from ._backlog import Backlog as Backlog
from ._export import (
    copy_with_alarms as copy_with_alarms,
    export_folder as export_folder,
    export_zip as export_zip,
    label_files as label_files,
    recording_key as recording_key,
)
from ._labelled import (
    Excerpt as Excerpt,
    HeartRates as HeartRates,
    StoredRecording as StoredRecording,
    read_heart_rates as read_heart_rates,
    read_recordings as read_recordings,
    signal_around as signal_around,
)
from ._night_file import (
    ANNOTATION_REACH as ANNOTATION_REACH,
    NightFile as NightFile,
    free_path as free_path,
    night_files as night_files,
    night_paths as night_paths,
    recordings_folder as recordings_folder,
    repair_recordings as repair_recordings,
)
from ._night_index import (
    NIGHT_INDEX_VERSION as NIGHT_INDEX_VERSION,
    ListedRecording as ListedRecording,
    NightIndex as NightIndex,
    read_listed_events as read_listed_events,
    read_night_index as read_night_index,
    read_records as read_records,
)
from ._recorder import Recorder as Recorder
from ._size_cap import SPARE_BYTES as SPARE_BYTES
