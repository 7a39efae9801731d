"""The facts of a message. It is worded as it is sent, by the clock as it is then."""

from typing import NamedTuple

from nightbell.alarm import Alarm, Event, Status
from nightbell.core import Fault
from nightbell.outputs.notify._message import Message, MessageKind
from nightbell.pipeline import FalseAlarm


class AlarmDraft(NamedTuple):
    kind: MessageKind
    alarm: Alarm
    event: Event
    status: Status
    answered: bool = False
    call_id: str | None = None
    repeat: int = 0
    note: str = ""


class FaultDraft(NamedTuple):
    kind: MessageKind
    faults: tuple[Fault, ...]
    since_s: float
    at_s: float
    came_back: bool = False
    call_id: str | None = None
    repeat: int = 0
    answered_by: str = ""


class FalseAlarmDraft(NamedTuple):
    answer: FalseAlarm
    at_s: float


class RestartDraft(NamedTuple):
    status: Status


Draft = AlarmDraft | FaultDraft | FalseAlarmDraft | RestartDraft | Message
"""One from before a restart is a Message already."""


class AddressedDraft(NamedTuple):
    to: str
    """A contact's label."""
    draft: Draft
