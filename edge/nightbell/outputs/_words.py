"""Events in words, for the terminal and the log."""

import logging

from nightbell.alarm import Event, EventKind
from nightbell.pipeline import Part, Update

log = logging.getLogger("nightbell")

SENTENCES = {
    EventKind.ALARM_RAISED: "SEIZURE ALARM. {alarm.reason}",
    EventKind.ALARM_RESTORED: (
        "ALARM from before the restart, still not acknowledged. {alarm.reason}"
    ),
    EventKind.ALARM_RENEWED: "SOUNDING AGAIN. {why}",
    EventKind.ALARM_PROLONGED: "SEIZURE NOT SEEN TO STOP after 5 minutes or more.",
    EventKind.ALARM_ACKNOWLEDGED: "Acknowledged ({by}).",
    EventKind.SEIZURE_ENDED: "The seizure-like movement has stopped.",
    EventKind.SEIZURE_UNHEARD: "{why}",
    EventKind.SEIZURE_RESUMED: "Seizure-like movement is seen again.",
    EventKind.EPISODE_ENDED: "The episode is over, after 90 s with no seizure-like movement.",
    EventKind.MONITORING_LOST: "NOT MONITORING. {fault}",
    EventKind.MONITORING_RESTORED: "Monitoring again.",
    EventKind.FAULT_RAISED: "Fault. {fault}",
    EventKind.FAULT_CLEARED: "Cleared: {fault.cause}",
    EventKind.STANDBY_STARTED: "Standby ({by}): not watching.",
    EventKind.STANDBY_ENDED: "Standby ended ({by}).",
}
ENDED_BY = {
    EventKind.SEIZURE_ENDED: "Taken as stopped ({by}), though its end was not seen.",
    EventKind.EPISODE_ENDED: "The episode is over.",
}
LEVELS = {
    EventKind.ALARM_RAISED: logging.CRITICAL,
    EventKind.ALARM_RESTORED: logging.CRITICAL,
    EventKind.ALARM_RENEWED: logging.CRITICAL,
    EventKind.ALARM_PROLONGED: logging.CRITICAL,
    EventKind.SEIZURE_UNHEARD: logging.ERROR,
    EventKind.MONITORING_LOST: logging.ERROR,
    EventKind.FAULT_RAISED: logging.WARNING,
}


def describe(event: Event) -> str:
    if event.kind is EventKind.ALARM_RAISED and event.alarm and event.alarm.test:
        return f"TEST ALARM ({event.by})."
    if event.by and event.kind in ENDED_BY:
        return ENDED_BY[event.kind].format_map(vars(event))
    return SENTENCES[event.kind].format_map(vars(event))


def elapsed(at_s: float) -> str:
    minutes, seconds = divmod(int(at_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


class EventLog(Part):
    name = "log"

    def handle(self, update: Update) -> None:
        for event in update.events:
            log.log(LEVELS.get(event.kind, logging.INFO), "%s", describe(event))
