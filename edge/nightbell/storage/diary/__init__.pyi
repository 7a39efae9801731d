from ._bedtime import Bedtime as Bedtime, Coverage as Coverage, read_coverage as read_coverage
from ._corrections import (
    correct_times as correct_times,
    join_entries as join_entries,
    read_joinable as read_joinable,
    split_entry as split_entry,
    undo_correction as undo_correction,
)
from ._database import (
    diary_path as diary_path,
    diary_transaction as diary_transaction,
    open_to_read as open_to_read,
)
from ._entries import (
    MAX_NOTE_LENGTH as MAX_NOTE_LENGTH,
    add_missed as add_missed,
    read_entries as read_entries,
    read_entry as read_entry,
    remove_missed as remove_missed,
    set_answer as set_answer,
)
from ._entry import Answer as Answer, Entry as Entry, SeizureKind as SeizureKind
from ._entry_rows import (
    corrected_entries as corrected_entries,
    uncorrected_entries as uncorrected_entries,
)
from ._medicines import (
    MAX_MEDICINE_LENGTH as MAX_MEDICINE_LENGTH,
    MedicineChange as MedicineChange,
    add_dose as add_dose,
    add_medicine_change as add_medicine_change,
    read_medicine_changes as read_medicine_changes,
    read_rescue_medicines as read_rescue_medicines,
    remove_dose as remove_dose,
    remove_medicine_change as remove_medicine_change,
)
from ._nights import (
    DiarySummary as DiarySummary,
    Timeline as Timeline,
    by_week as by_week,
    read_nights as read_nights,
    read_timeline as read_timeline,
)
from ._periods import HEARTBEAT_S as HEARTBEAT_S, Period as Period, PeriodKind as PeriodKind
from ._queue import DiaryQueue as DiaryQueue
from ._writer import DiaryWriter as DiaryWriter, Restore as Restore
