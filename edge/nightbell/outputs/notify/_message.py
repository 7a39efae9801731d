"""What a contact is told."""

import secrets
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

PAYLOAD_VERSION = 1
# Pushover takes 1,024.
MAX_BODY_CHARACTERS = 1000
# After this many unanswered repeats they slow down, so that the quota lasts the night.
QUICK_REPEATS = 10


class MessageKind(StrEnum):
    """The values are promised to webhooks and MQTT clients, and stored in the outbox."""

    ALARM = "alarm"
    PROLONGED = "prolonged"
    REPEAT = "repeat"
    ACKNOWLEDGED = "acknowledged"
    ENDED = "ended"
    CANNOT_TELL = "cannot_tell"
    RESUMED = "resumed"
    MARKED_FALSE = "marked_false"
    NOT_MONITORING = "not_monitoring"
    STOPPED = "stopped"
    MONITORING = "monitoring"
    STANDBY = "standby"
    """Only after a stop, in place of MONITORING."""
    FAULT = "fault"
    FAULT_CLEARED = "fault_cleared"
    CHECK = "check"


FIRST_ALARMS = {MessageKind.ALARM, MessageKind.PROLONGED}
URGENT = {*FIRST_ALARMS, MessageKind.CANNOT_TELL}
# These need wake nobody. A stop is among them, since every upgrade makes one.
SOFT = {
    MessageKind.STOPPED,
    MessageKind.MONITORING,
    MessageKind.STANDBY,
    MessageKind.FAULT_CLEARED,
    MessageKind.MARKED_FALSE,
}


@dataclass(frozen=True)
class Call:
    """One demand for an answer.

    An episode that sounds again keeps its alarm's id, but is a new call that no old answer ends.
    """

    id: str
    alarm_id: str
    """NO_ALARM if it is for "Not monitoring"."""


@dataclass(frozen=True)
class Message:
    news: MessageKind
    title: str
    body: str
    time: datetime
    alarm_id: str | None = None
    call_id: str | None = None
    """Set while the message should ring until it is answered."""
    fault_keys: tuple[str, ...] = ()
    test: bool = False
    late: bool = False
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    raised: datetime | None = None
    """When its alarm first sounded."""
    repeat: int = 0
    """How often this contact was rung for the call before."""

    @property
    def loud(self) -> bool:
        """It must wake someone whose phone is on Do Not Disturb."""
        return self.call_id is not None or self.news is MessageKind.CHECK

    @property
    def marked_title(self) -> str:
        return "TEST: " * self.test + "LATE: " * self.late + self.title

    @property
    def marked_body(self) -> str:
        test = "This is only a test. " * self.test
        late = f"Delayed: this was written on {self.time:%d %b at %H:%M}. " * self.late
        return clip(test + late + self.body, MAX_BODY_CHARACTERS)

    def payload(self, device: str) -> dict[str, object]:
        """For machines: docs/notifications.md promises these fields."""
        return {
            "version": PAYLOAD_VERSION,
            "id": self.id,
            "device": device,
            "event": self.news,
            "time": self.time.isoformat(timespec="seconds"),
            "title": self.marked_title,
            "message": self.marked_body,
            "alarm_id": self.alarm_id,
            "call_id": self.call_id,
            "fault": next(iter(self.fault_keys), None),
            "fault_keys": list(self.fault_keys),
            "test": self.test,
            "late": self.late,
        }


def clip(text: str, length: int) -> str:
    """Short enough for every service, and valid Unicode even if it quotes an odd file name."""
    text = text.encode(errors="replace").decode()
    return text if len(text) <= length else text[: length - 1] + "…"
