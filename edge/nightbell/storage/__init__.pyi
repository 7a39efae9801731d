from ._bedtime import Bedtime, Coverage, read_coverage
from ._calendar import DAY, NOON, local_time, night_bounds, night_of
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
from ._export import copy_with_alarms, export_folder, export_zip, recording_key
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
from ._was_set_up import was_set_up

__all__ = [
    "DAY",
    "MAX_MEDICINE_LENGTH",
    "MAX_NOTE_LENGTH",
    "NOON",
    "SPARE_BYTES",
    "Answer",
    "Bedtime",
    "Coverage",
    "DiarySummary",
    "Entry",
    "Excerpt",
    "HeartRates",
    "MedicineChange",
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
    "export_folder",
    "export_zip",
    "holds_a_trial",
    "installed_models",
    "join_entries",
    "local_time",
    "model_folders",
    "night_bounds",
    "night_of",
    "nights_folder",
    "read_coverage",
    "read_entries",
    "read_entry",
    "read_heart_rates",
    "read_joinable",
    "read_medicine_changes",
    "read_nights",
    "read_recordings",
    "read_rescue_medicines",
    "read_timeline",
    "recording_key",
    "remove_dose",
    "remove_medicine_change",
    "remove_missed",
    "remove_model",
    "renew_settings_copy",
    "set_answer",
    "signal_around",
    "split_entry",
    "undo_correction",
    "was_set_up",
    "write_settings",
]
