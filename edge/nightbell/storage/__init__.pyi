from ._bedtime import Bedtime, Coverage, read_coverage
from ._calendar import DAY, NOON, local_time, night_bounds, night_of
from ._comparison import (
    ComparedEvent,
    Comparison,
    ComparisonState,
    read_comparison,
    write_comparison,
)
from ._corrections import correct_times, join_entries, read_joinable, split_entry, undo_correction
from ._entries import (
    MAX_NOTE_LENGTH,
    add_missed,
    read_entries,
    read_entry,
    remove_missed,
    set_answer,
)
from ._entry import Answer, Entry, SeizureKind
from ._export import copy_with_alarms, export_folder, export_zip, label_files, recording_key
from ._medicines import (
    MAX_MEDICINE_LENGTH,
    MedicineChange,
    add_dose,
    add_medicine_change,
    read_medicine_changes,
    read_rescue_medicines,
    remove_dose,
    remove_medicine_change,
)
from ._models import add_model, installed_models, model_folders, remove_model
from ._night_file import (
    ANNOTATION_REACH,
    NightFile,
    free_path,
    night_files,
    recordings_folder,
    repair_recordings,
)
from ._night_index import (
    NIGHT_INDEX_VERSION,
    ListedRecording,
    NightIndex,
    read_listed_events,
    read_night_index,
    read_records,
)
from ._nights import DiarySummary, Timeline, by_week, read_nights, read_timeline
from ._periods import Period, PeriodKind
from ._recordings import (
    Excerpt,
    HeartRates,
    StoredRecording,
    read_heart_rates,
    read_recordings,
    signal_around,
)
from ._settings import renew_settings_copy, write_settings
from ._size_cap import SPARE_BYTES
from ._storage_output import StorageOutput
from ._trial_folder import claim_nights_folder, holds_a_trial, nights_folder
from ._waiting_model import (
    MAX_MODEL_BYTES,
    discard_waiting_model,
    receiving_model,
    waiting_comparison_path,
    waiting_model,
)
from ._was_set_up import was_set_up

__all__ = [
    "ANNOTATION_REACH",
    "DAY",
    "MAX_MEDICINE_LENGTH",
    "MAX_MODEL_BYTES",
    "MAX_NOTE_LENGTH",
    "NIGHT_INDEX_VERSION",
    "NOON",
    "SPARE_BYTES",
    "Answer",
    "Bedtime",
    "ComparedEvent",
    "Comparison",
    "ComparisonState",
    "Coverage",
    "DiarySummary",
    "Entry",
    "Excerpt",
    "HeartRates",
    "ListedRecording",
    "MedicineChange",
    "NightFile",
    "NightIndex",
    "Period",
    "PeriodKind",
    "SeizureKind",
    "StorageOutput",
    "StoredRecording",
    "Timeline",
    "add_dose",
    "add_medicine_change",
    "add_missed",
    "add_model",
    "by_week",
    "claim_nights_folder",
    "copy_with_alarms",
    "correct_times",
    "discard_waiting_model",
    "export_folder",
    "export_zip",
    "free_path",
    "holds_a_trial",
    "installed_models",
    "join_entries",
    "label_files",
    "local_time",
    "model_folders",
    "night_bounds",
    "night_files",
    "night_of",
    "nights_folder",
    "read_comparison",
    "read_coverage",
    "read_entries",
    "read_entry",
    "read_heart_rates",
    "read_joinable",
    "read_listed_events",
    "read_medicine_changes",
    "read_night_index",
    "read_nights",
    "read_recordings",
    "read_records",
    "read_rescue_medicines",
    "read_timeline",
    "receiving_model",
    "recording_key",
    "recordings_folder",
    "remove_dose",
    "remove_medicine_change",
    "remove_missed",
    "remove_model",
    "renew_settings_copy",
    "repair_recordings",
    "set_answer",
    "signal_around",
    "split_entry",
    "undo_correction",
    "waiting_comparison_path",
    "waiting_model",
    "was_set_up",
    "write_comparison",
    "write_settings",
]
