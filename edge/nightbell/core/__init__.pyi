from ._arguments import (
    argument_names as argument_names,
    bad_argument as bad_argument,
    instance_argument as instance_argument,
    integer_argument as integer_argument,
    number_argument as number_argument,
    path_argument as path_argument,
    samples_argument as samples_argument,
    sensors_argument as sensors_argument,
)
from ._background import in_background as in_background, in_time as in_time, one_ahead as one_ahead
from ._clock import Clock as Clock, SimulatedClock as SimulatedClock, SystemClock as SystemClock
from ._errors import (
    REPORT_REMEDY as REPORT_REMEDY,
    InputError as InputError,
    Refused as Refused,
    unreadable as unreadable,
    unwritable as unwritable,
)
from ._fault import MAY_ALL_BE_OFF as MAY_ALL_BE_OFF, Fault as Fault, FaultKind as FaultKind
from ._files import (
    MAX_TEXT_BYTES as MAX_TEXT_BYTES,
    encoding_of as encoding_of,
    read_text as read_text,
    replacing as replacing,
    replacing_folder as replacing_folder,
    sync_to_disk as sync_to_disk,
    write_text as write_text,
)
from ._hysteresis import Hysteresis as Hysteresis
from ._mqtt import mqtt_client as mqtt_client, mqtt_listen as mqtt_listen
from ._recording import (
    BLOCK_S as BLOCK_S,
    DAY_S as DAY_S,
    MAX_DURATION_S as MAX_DURATION_S,
    MAX_RATE_HZ as MAX_RATE_HZ,
    MIN_RATE_HZ as MIN_RATE_HZ,
    Recording as Recording,
    Span as Span,
    Track as Track,
    block_slots as block_slots,
    check_duration as check_duration,
    check_rate as check_rate,
    check_sensor_count as check_sensor_count,
    recording_of_tracks as recording_of_tracks,
)
from ._samples import (
    IMPOSSIBLE_G as IMPOSSIBLE_G,
    LIMBS as LIMBS,
    MAX_G as MAX_G,
    MAX_SENSORS as MAX_SENSORS,
    RATE_HZ as RATE_HZ,
    STEPS_PER_G as STEPS_PER_G,
    Batch as Batch,
    Flags as Flags,
    Floats as Floats,
    Integers as Integers,
    Sensor as Sensor,
    Touch as Touch,
    mark_invalid as mark_invalid,
    rows_by_name as rows_by_name,
    to_stored_steps as to_stored_steps,
)
from ._worker import Worker as Worker
