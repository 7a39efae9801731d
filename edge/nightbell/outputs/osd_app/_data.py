"""The answer to GET /data. Anyone on the network can read it, so it holds the state alone."""

import json
from enum import IntEnum

from nightbell.alarm import Condition, Status


class AppState(IntEnum):
    """Only ALARM is loud. The app pips for a fault, once that has stood for 30 s."""

    OK = 0
    WARNING = 1
    ALARM = 2
    FAULT = 4
    MUTED = 6


SOUNDING = {Condition.SEIZURE, Condition.PROLONGED, Condition.TEST}

# The app takes a missing key or a null for a fault, so what Nightbell does not measure is blank.
ZEROS = (
    *("maxVal", "maxFreq", "specPower", "roiPower", "sdMode", "sampleFreq", "analysisPeriod"),
    *("alarmFreqMin", "alarmFreqMax", "alarmThresh", "alarmRatioThresh", "mlNumModels"),
    *("osdAlgState", "flapAlgState", "fallAlgState", "hrAlgState", "cnnAlgState", "pSeizure"),
    *("hr", "hrThreshMin", "hrThreshMax", "adaptiveHrAv", "averageHrAv", "o2Sat", "o2SatThreshMin"),
)
SWITCHED_OFF = (
    *("hrAlarmActive", "hrAlarmStanding", "o2SatAlarmActive", "o2SatAlarmStanding"),
    *("cnnAlarmActive", "CnnAlarmActive", "OsdAlarmActive", "FlapAlarmActive"),
)
EMPTY_LISTS = ("mlModelNames", "mlModelProbs", "mlModelStates", "mlModelActive")
UNCHANGING: dict[str, object] = {
    **dict.fromkeys(ZEROS, 0),
    **dict.fromkeys(SWITCHED_OFF, False),
    **{key: [] for key in EMPTY_LISTS},
    **dict.fromkeys(("watchConnected", "watchAppRunning", "haveSettings"), True),
    # The Pi is on the mains, and a 0 would read as a flat battery.
    **dict.fromkeys(("batteryPc", "phoneBatteryPc"), 100),
    "simpleSpec": [0] * 10,
}


def data_of(status: Status, *, stalled: bool) -> bytes:
    """`stalled` says that the status is old, because the pipeline is stuck."""
    state = _state_of(status, stalled)
    phrase = "Nightbell has stopped" if stalled and state is AppState.FAULT else status.headline
    own = {
        "alarmState": state,
        "alarmPhrase": phrase,
        "alarmCause": phrase if state is AppState.ALARM else "",
        "faultCause": phrase if state is AppState.FAULT else "",
    }
    return json.dumps(own | UNCHANGING, separators=(",", ":")).encode()


def _state_of(status: Status, stalled: bool) -> AppState:
    if status.condition in SOUNDING:
        return AppState.ALARM
    if status.condition is Condition.STANDBY and not stalled:
        return AppState.MUTED
    if stalled or status.cannot_tell or not status.watching:
        return AppState.FAULT
    return AppState.WARNING if status.moving else AppState.OK
