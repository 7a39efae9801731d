"""The table of conditions: what each is called, how urgent it is and how it sounds."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum


class Priority(IntEnum):
    NONE = 0
    LOW = 1
    MEDIUM = 2
    HIGH = 3


class Sound(StrEnum):
    SILENT = "silent"
    FAULT = "fault"
    CANNOT_TELL = "cannot_tell"
    SEIZURE = "seizure"
    PROLONGED = "prolonged"


class Condition(StrEnum):
    """Most urgent first. The first that holds owns the buzzer and the light."""

    PROLONGED = "prolonged"
    SEIZURE = "seizure"
    TEST = "test"
    NOT_SET_UP = "not_set_up"
    STANDBY = "standby"
    CANNOT_TELL = "cannot_tell"
    NOT_MONITORING = "not_monitoring"
    ACKNOWLEDGED = "acknowledged"
    RECOVERING = "recovering"
    STARTING = "starting"
    DEGRADED = "degraded"
    WATCHING = "watching"


@dataclass(frozen=True)
class Alert:
    priority: Priority
    sound: Sound
    headline: str


ALERTS = {
    Condition.PROLONGED: Alert(
        Priority.HIGH, Sound.PROLONGED, "Seizure still going after 5 minutes"
    ),
    Condition.SEIZURE: Alert(Priority.HIGH, Sound.SEIZURE, "Possible seizure"),
    Condition.TEST: Alert(Priority.HIGH, Sound.SEIZURE, "Test alarm"),
    Condition.NOT_SET_UP: Alert(Priority.NONE, Sound.SILENT, "Not set up: not watching"),
    Condition.STANDBY: Alert(Priority.NONE, Sound.SILENT, "Standby: not watching"),
    Condition.CANNOT_TELL: Alert(
        Priority.MEDIUM, Sound.CANNOT_TELL, "Cannot tell whether it has stopped"
    ),
    Condition.NOT_MONITORING: Alert(Priority.MEDIUM, Sound.FAULT, "Not monitoring"),
    Condition.ACKNOWLEDGED: Alert(Priority.LOW, Sound.SILENT, "Acknowledged, still moving"),
    Condition.RECOVERING: Alert(Priority.LOW, Sound.SILENT, "The movement has stopped"),
    Condition.STARTING: Alert(Priority.NONE, Sound.SILENT, "Starting"),
    Condition.DEGRADED: Alert(Priority.LOW, Sound.SILENT, "Watching, with a fault"),
    Condition.WATCHING: Alert(Priority.NONE, Sound.SILENT, "Watching"),
}
WARNINGS = (Condition.CANNOT_TELL, Condition.NOT_MONITORING)
"""Their sounds do not latch. An answer pauses them, and they end with their cause."""
