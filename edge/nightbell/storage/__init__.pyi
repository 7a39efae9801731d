from ._calendar import (
    DAY as DAY,
    NOON as NOON,
    local_time as local_time,
    night_bounds as night_bounds,
    night_of as night_of,
)
from ._live_settings import DURING_ALARM as DURING_ALARM, LiveSettings as LiveSettings
from ._settings import renew_settings_copy as renew_settings_copy, write_settings as write_settings
from ._storage_output import StorageOutput as StorageOutput
from ._trial_folder import (
    claim_nights_folder as claim_nights_folder,
    holds_a_trial as holds_a_trial,
    nights_folder as nights_folder,
)
from ._was_set_up import was_set_up as was_set_up
