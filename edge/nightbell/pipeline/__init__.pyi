from ._detect import DetectedAlarm, LiveDetector, Result, ResultBuilder, detect
from ._fault_reporter import FaultReporter
from ._monitor import Monitor, watch
from ._tally import AlarmTally
from ._update import Controls, FalseAlarm, NoControls, Output, Update

__all__ = [
    "AlarmTally",
    "Controls",
    "DetectedAlarm",
    "FalseAlarm",
    "FaultReporter",
    "LiveDetector",
    "Monitor",
    "NoControls",
    "Output",
    "Result",
    "ResultBuilder",
    "Update",
    "detect",
    "watch",
]
