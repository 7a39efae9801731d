from ._controls import (
    Command as Command,
    Controls as Controls,
    NoControls as NoControls,
    Snapshot as Snapshot,
)
from ._detect import (
    DetectedAlarm as DetectedAlarm,
    LiveDetector as LiveDetector,
    Result as Result,
    ResultBuilder as ResultBuilder,
    detect as detect,
)
from ._fault_reporter import FaultReporter as FaultReporter
from ._monitor import Monitor as Monitor
from ._part import Part as Part
from ._tally import AlarmTally as AlarmTally
from ._update import FalseAlarm as FalseAlarm, Output as Output, Update as Update
