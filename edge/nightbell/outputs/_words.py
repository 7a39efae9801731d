"""Events in words, for the terminal and the log."""

import logging

from nightbell._update import Update
from nightbell.alarm._events import Event, Kind

log = logging.getLogger("nightbell")

SENTENCES = {
    Kind.ALARM_RAISED: "SEIZURE ALARM. {alarm.reason}",
    Kind.ALARM_RESTORED: "ALARM from before the restart, still not acknowledged. {alarm.reason}",
    Kind.ALARM_PROLONGED: "SEIZURE STILL GOING after 5 minutes or more.",
    Kind.ALARM_ACKNOWLEDGED: "Acknowledged ({by}).",
    Kind.SEIZURE_ENDED: "The seizure-like movement has ended.",
    Kind.MONITORING_LOST: "NOT MONITORING. {fault}",
    Kind.MONITORING_RESTORED: "Monitoring again.",
    Kind.FAULT_RAISED: "Fault. {fault}",
    Kind.FAULT_CLEARED: "Cleared: {fault.cause}",
    Kind.STANDBY_STARTED: "Standby ({by}): not watching.",
    Kind.STANDBY_ENDED: "Standby ended ({by}).",
}
LEVELS = {
    Kind.ALARM_RAISED: logging.CRITICAL,
    Kind.ALARM_RESTORED: logging.CRITICAL,
    Kind.ALARM_PROLONGED: logging.CRITICAL,
    Kind.MONITORING_LOST: logging.ERROR,
    Kind.FAULT_RAISED: logging.WARNING,
}


def describe(event: Event) -> str:
    if event.kind is Kind.ALARM_RAISED and event.alarm and event.alarm.test:
        return f"TEST ALARM ({event.by})."
    return SENTENCES[event.kind].format(alarm=event.alarm, fault=event.fault, by=event.by)


def elapsed(at_s: float) -> str:
    minutes, seconds = divmod(int(at_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


class EventLog:
    def handle(self, update: Update) -> None:
        for event in update.events:
            log.log(LEVELS.get(event.kind, logging.INFO), "%s", describe(event))

    def close(self) -> None:
        pass
