"""One message for the alarms that a contact missed, in place of several for each."""

from collections.abc import Sequence
from datetime import datetime

from nightbell.outputs.notify._message import FIRST_ALARMS, Message, MessageKind

MOST_LISTED = 5
STEPS = {
    MessageKind.PROLONGED: "over 5 minutes long",
    MessageKind.ACKNOWLEDGED: "acknowledged",
    MessageKind.ENDED: "movement no longer seen",
    MessageKind.CANNOT_TELL: "could not tell whether it had stopped",
    MessageKind.RESUMED: "moving again",
    MessageKind.MARKED_FALSE: "marked as a false alarm",
}


def summary_of(messages: Sequence[Message], now: datetime) -> tuple[MessageKind, str, str]:
    """Its kind, headline and body. It counts as an alarm unless the last one was answered."""
    episodes: dict[str | None, list[Message]] = {}
    for message in messages:
        episodes.setdefault(message.alarm_id, []).append(message)
    lines = [_line(episode, now) for episode in episodes.values()]
    if unlisted := lines[:-MOST_LISTED]:
        lines[: len(unlisted)] = [f"The first {len(unlisted)} are in the diary."]
    turns = [m.news for m in messages if m.news in {*FIRST_ALARMS, MessageKind.ACKNOWLEDGED}]
    answered = turns[-1] is MessageKind.ACKNOWLEDGED
    headline = "Earlier alarm" if len(episodes) == 1 else f"{len(episodes)} earlier alarms"
    body = "\n".join(["This could not be sent at the time.", *lines])
    if answered:
        return MessageKind.ACKNOWLEDGED, f"{headline}, acknowledged", body
    return MessageKind.ALARM, headline, body


def time_of_day(time: datetime, now: datetime) -> str:
    """With its date, unless that is today's."""
    same_day = time.astimezone(now.tzinfo).date() == now.date()
    return f"{time:%H:%M}" if same_day else f"{time:%H:%M on %d %b}"


def _line(episode: Sequence[Message], now: datetime) -> str:
    """When it was raised, and the last message of each other kind."""
    first, last_of = episode[0], {message.news: message for message in episode}
    raised = first.raised or first.time
    later = [each for each in episode if each is last_of[each.news] and each.news in STEPS]
    steps = [f"{STEPS[each.news]} at {time_of_day(each.time, raised)}" for each in later]
    name = "Test alarm" if first.test else "Alarm"
    return ", ".join([f"{name} at {time_of_day(raised, now)}", *steps]) + "."
