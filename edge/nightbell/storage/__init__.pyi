from ._calendar import DAY, NOON, local_time, night_bounds, night_of
from ._entries import (
    MAX_NOTE_LENGTH,
    Answer,
    Entry,
    add_missed,
    read_entries,
    read_entry,
    remove_missed,
    set_answer,
)
from ._export import copy_with_alarms, export_folder, export_zip
from ._models import add_model, installed_models, model_folders, remove_model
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
from ._size_cap import SPARE_BYTES
from ._storage_output import StorageOutput
from ._trial_folder import claim_nights_folder, holds_a_trial, nights_folder

__all__ = [
    "DAY",
    "MAX_NOTE_LENGTH",
    "NOON",
    "SPARE_BYTES",
    "Answer",
    "DiarySummary",
    "Entry",
    "Excerpt",
    "HeartRates",
    "Period",
    "PeriodKind",
    "StorageOutput",
    "StoredRecording",
    "Timeline",
    "add_missed",
    "add_model",
    "by_week",
    "claim_nights_folder",
    "copy_with_alarms",
    "export_folder",
    "export_zip",
    "holds_a_trial",
    "installed_models",
    "local_time",
    "model_folders",
    "night_bounds",
    "night_of",
    "nights_folder",
    "read_entries",
    "read_entry",
    "read_heart_rates",
    "read_nights",
    "read_recordings",
    "read_timeline",
    "remove_missed",
    "remove_model",
    "set_answer",
    "signal_around",
]
