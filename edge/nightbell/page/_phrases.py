"""Times, amounts and answers as a carer would say them."""

from datetime import date, datetime, time, timedelta

from nightbell.alarm import Length, plain_reason
from nightbell.storage.diary import Answer, Entry, Period, PeriodKind, SeizureKind

SAME_TIME = timedelta(minutes=1)
ANSWERS = {
    Answer.SEIZURE: "Seizure",
    Answer.FALSE_ALARM: "False alarm",
    Answer.NOT_SURE: "Not sure",
}
# The doctor's term, and what a carer sees.
SEIZURE_KINDS = {
    SeizureKind.TONIC_CLONIC: ("Tonic-clonic", "stiff, then jerking"),
    SeizureKind.TONIC: ("Tonic", "stiff"),
    SeizureKind.CLONIC: ("Clonic", "rhythmic jerking"),
    SeizureKind.MYOCLONIC: ("Myoclonic", "sudden short jerks"),
    SeizureKind.HYPERKINETIC: ("Hyperkinetic", "thrashing"),
    SeizureKind.FOCAL: ("Focal", "one side or one part"),
    SeizureKind.SPASMS: ("Spasms", "brief bending or stretching"),
    SeizureKind.ATONIC: ("Atonic", "suddenly limp"),
    SeizureKind.ABSENCE: ("Absence", "blank and staring"),
    SeizureKind.OTHER: ("Other", "describe it in the note"),
}
LENGTHS = {
    Length.MEASURED: "{}",
    Length.FROM_CARER: "{} (given by a carer)",
    Length.AT_LEAST: "at least {}",
}
STATES = {
    PeriodKind.STANDBY: "Standby",
    PeriodKind.NOT_MONITORING: "Not monitoring",
    PeriodKind.OFF: "Not running",
    PeriodKind.FAULT: "Fault",
}


def clock(moment: datetime | time) -> str:
    return f"{moment:%H:%M}"


def exact_clock(moment: datetime) -> str:
    return f"{moment:%H:%M:%S}"


def day(when: date) -> str:
    return f"{when:%a} {when.day} {when:%b %Y}"


def short_day(when: date) -> str:
    return f"{when.day} {when:%b}"


def span(duration_s: float) -> str:
    """The two largest units, less any that is zero."""
    seconds = round(duration_s)
    if seconds >= 3600:
        parts = zip(divmod(round(seconds / 60), 60), ("h", "min"), strict=True)
    else:
        parts = zip(divmod(seconds, 60), ("min", "s"), strict=True)
    return " ".join(f"{number}\N{NBSP}{unit}" for number, unit in parts if number) or "0\N{NBSP}s"


def rough_span(duration_s: float) -> str:
    return span(duration_s if duration_s < 120 else round(duration_s / 60) * 60)


def hours(duration_s: float) -> str:
    return f"{duration_s / 3600:.1f}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def lasted(entry: Entry) -> str:
    return LENGTHS[entry.length].format(span(entry.duration_s))


def span_of(duration_s: float, entries: list[Entry]) -> str:
    """A sum or a maximum of their lengths."""
    unsure = any(entry.length is Length.AT_LEAST for entry in entries)
    return "at least " * unsure + span(duration_s)


def place(by: str) -> str:
    return {"page": "from a phone", "button": "at the bedside"}.get(by) or f"by {by}"


def kind(entry: Entry) -> str:
    """One word for a style sheet."""
    return "test" if entry.test else "missed" if entry.missed else entry.answer or "unanswered"


def verdict(entry: Entry) -> str:
    if entry.test:
        return "Test alarm"
    if entry.missed:
        return "Daytime seizure" if entry.daytime else "Seizure, with no alarm"
    return ANSWERS[entry.answer] if entry.answer else "Not answered"


def seizure_kind(entry: Entry) -> str:
    """Empty for a false alarm, though its kind is kept in case the answer changes again."""
    known = entry.answer is not Answer.FALSE_ALARM and entry.seizure_kind
    return SEIZURE_KINDS[known][0] if known else ""


def limbs(entry: Entry) -> str:
    """Such as "both ankles, left wrist"."""
    names = []
    for name in entry.limbs:
        side, _, part = name.partition(" ")
        both = side in ("left", "right") and {f"left {part}", f"right {part}"} <= {*entry.limbs}
        names.append(f"both {part}s" if both and part in ("wrist", "ankle") else name)
    return ", ".join(dict.fromkeys(names))


def doses(entry: Entry) -> list[str]:
    return [
        f"{dose.medicine} at {clock(dose.given)}" if dose.given else dose.medicine
        for dose in entry.doses
    ]


def measured(entry: Entry) -> str:
    return ", and ".join(f"{exact_clock(at)} for {span(for_s)}" for at, for_s in entry.measured)


def changes(entry: Entry) -> list[str]:
    words = {"retime": "corrected", "join": "joined", "split": "split"}
    return list(dict.fromkeys(words[correction.action] for correction in entry.corrections))


def gaps(periods: list[Period]) -> list[Period]:
    """All but the watched time, and the faults that are only the cause of a gap."""
    blind = [period for period in periods if period.state is PeriodKind.NOT_MONITORING]

    def told(fault: Period) -> bool:
        return any(
            fault.cause in gap.cause
            and max(abs(fault.start - gap.start), abs(fault.end - gap.end)) < SAME_TIME
            for gap in blind
        )

    return [
        period
        for period in periods
        if period.state is not PeriodKind.WATCHED
        and not (period.state is PeriodKind.FAULT and told(period))
    ]


FILTERS = {
    phrase.__name__: phrase
    for phrase in (
        clock,
        day,
        short_day,
        span,
        rough_span,
        hours,
        counted,
        lasted,
        span_of,
        place,
        kind,
        verdict,
        gaps,
        exact_clock,
        seizure_kind,
        limbs,
        doses,
        measured,
        changes,
        plain_reason,
    )
}
